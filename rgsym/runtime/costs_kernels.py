"""The costs of the compiled decoders and samplers."""

# No benchmark measures these alone. tests/benchmarks/bit_flips.py times whole jobs of the first.
VOTING_SECONDS_A_STEP = 4.5e-9
"""Seconds for one step of Gallager's decoders on 512 words: about one edge in one iteration."""
SPLITTING_SECONDS_A_WEIGHT = 3e-8
"""Seconds, for each edge of the graph, to take 512 failing patterns down by one erasure."""
SPLITTING_SECONDS_A_CLONING = 8e-7
"""Seconds, for each edge of the graph, to clone the failing patterns and set the clones apart."""

# No benchmark measures this.
DESIGN_SECONDS_AN_EXACT_CURVE = 0.5
"""Seconds that a search keeps back to measure one code of up to 28 sent bits exactly."""
