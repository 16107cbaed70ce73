"""The constants of the cost estimates of the error floor."""

# tests/benchmarks/floor.py times the whole searches, but none of these by itself.

STOPPING_SETS_SECONDS_A_STEP = 1e-7
"""Seconds for the branch and bound to add one bit to a set, in a sparse graph."""
STOPPING_SETS_USUAL_NEIGHBOURS = 150
"""A step updates each bit that shares a check with the new one, and up to this many add no time."""
SHORTENING_SECONDS_AN_EDGE = 3e-6
"""Seconds to build a shortened code, for each bit and each edge of its graph."""
PATTERNS_SECONDS_A_FLIP = 7e-9
"""Seconds to write one flip of a pattern into a batch."""
PATTERNS_SECONDS_A_WRONG_BIT = 2e-9
"""Seconds to tally one bit of a pattern that fails."""
PATTERNS_SECONDS_A_PLAIN_STEP = 4e-6
"""Seconds that a decoder in plain Python takes on a pattern, for each bit and each edge."""
