"""The constants of the cost estimates of the error floor."""

# `forecasts` in tests/benchmarks/floor.py compares whole searches with their estimates. No
# benchmark measures one of these constants by itself.

STOPPING_SETS_SECONDS_A_STEP = 1e-7
"""Seconds for the branch and bound to add one bit to a set, in a sparse graph."""
STOPPING_SETS_USUAL_NEIGHBOURS = 150
"""A step updates each bit that shares a check with the new one, and up to this many add no time."""
SYMMETRIES_SECONDS_AN_EDGE = 4e-6
"""Seconds to find the symmetries of a connected Tanner graph, for each of its edges."""
SYMMETRIES_SECONDS_A_BIT_AND_COPY = 5e-6
"""Seconds that each further copy of a component adds to that, for each bit of the code."""
SHORTENING_SECONDS_AN_EDGE = 3e-6
"""Seconds to build a shortened code, for each bit and each edge of its graph."""
PATTERNS_SECONDS_A_FLIP = 7e-9
"""Seconds to write one flip of a pattern into a batch."""
PATTERNS_SECONDS_A_WRONG_BIT = 2e-9
"""Seconds to tally one bit of a pattern that fails."""
PATTERNS_SECONDS_A_PLAIN_STEP = 4e-6
"""Seconds that a decoder in plain Python takes on a pattern, for each bit and each edge."""
LISTING_SECONDS_A_SET = 2.5e-5
"""Seconds to put one set into a floor's list, and then to write it in a table."""
