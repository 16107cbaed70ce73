"""The constants of the cost estimates of the RG, density evolution and thresholds."""

# The RG. tests/benchmarks/rg.py measures these (`estimates`).

RG_SECONDS_A_NODE = 2.5e-7
"""Seconds for the compiled RG to schedule and remove one node."""
RG_SECONDS_A_ROW = 9e-9
"""Seconds for the compiled RG to start one operation on a row of channel values."""
RG_CACHED_NODES = 40_000
"""A graph of about so many nodes outgrows the caches of a processor, and each node takes longer."""
RG_SECONDS_A_PLAIN_STEP = 1.5e-6
"""Seconds for one step of the RG in plain Python, without its arithmetic."""
RG_SECONDS_A_FINISH_STATE = 2e-5
"""Seconds for one state of the RG's exact finish, without its arithmetic."""
RG_SECONDS_TO_LOAD = 0.7
"""Seconds to load the compiled RG. A shorter job is left to plain Python."""
RG_BYTES_A_NODE = 1000
"""Bytes for one node of the graph that the RG shrinks, with its place in the schedule."""
RG_BYTES_A_RATE = 32
"""Bytes for the error rate of one bit at one channel value, with its passing copies."""

# The curve of either method. No benchmark measures this.

PREDICTION_BYTES_A_POINT = 450
"""Bytes for one point of a predicted curve, with the fields from which it is made."""

# One operation of an arithmetic. tests/benchmarks/rg.py measures these (`estimates`).

ERASURE_SECONDS_PLAIN = 1e-6
"""Seconds to join two erasure probabilities in plain Python."""
ERASURE_SECONDS_COMPILED = 2e-10
"""Seconds to join two erasure probabilities in a kernel."""
GAUSSIAN_SECONDS_PLAIN = 4e-5
"""Seconds to join two Gaussian means in plain Python."""
GAUSSIAN_SECONDS_COMPILED = 9e-9
"""Seconds to join two Gaussian means in a kernel."""
DENSITY_SECONDS_A_JOIN = 6e-5
"""Seconds to join two whole densities, however small their grid."""
DENSITY_SECONDS_A_PAIR = 6e-10
"""Seconds that each pair of magnitudes on the grid adds to that."""
DENSITY_BYTES_AN_ENTRY = 72
"""Bytes for one entry of the table of a check's rule, at the peak while it is made."""

# One operation of an exact arithmetic. No benchmark measures these.

RING_SECONDS_A_JOIN = 5e-6
"""Seconds to join two polynomials, however short."""
RING_SECONDS_A_DIGIT = 5e-11
"""Seconds that each binary digit of the RG's result adds to that. Few joins are of full degree."""
RING_SECONDS_A_DIGIT_CUT_OFF = 1e-9
"""The same for a series, whose joins nearly all reach the order at which it is cut off."""
RING_BYTES_A_DIGIT = 0.5
"""Bytes for each binary digit of the RG's polynomials, which are held in several forms."""
EXPRESSION_SECONDS_A_JOIN = 1e-4
"""Seconds to join two sympy expressions."""
MPMATH_SECONDS_A_JOIN = 5e-6
"""Seconds to join two mpmath numbers, however short."""
MPMATH_SECONDS_A_DIGIT = 1e-8
"""Seconds that each binary digit of their precision adds to that."""
FRACTION_SECONDS_A_JOIN = 1e-5
"""Seconds to join two fractions, however short."""
FRACTION_SECONDS_A_DIGIT_SQUARED = 1e-13
"""Seconds that they add to that, for the square of the binary digits of the RG's result."""
TAPE_SECONDS_A_JOIN = 6e-6
"""Seconds to record one assignment of a nested form."""

# Density evolution. tests/benchmarks/rg.py measures these (`estimates`).

EVOLUTION_SECONDS_PLAIN = 1e-5
"""Seconds for one iteration in plain Python, without its arithmetic."""
EVOLUTION_SECONDS_AN_EDGE = 3.6e-9
"""Seconds for the kernel to visit one end of an edge, without its arithmetic."""
EVOLUTION_SECONDS_TO_LOAD = 0.4
"""Seconds to load the kernel of density evolution. A shorter job is left to plain Python."""

# Thresholds. No benchmark measures these.

SCAN_SECONDS = 0.02
"""Seconds for each degree of an ensemble, to find its threshold in floats by a scan."""
FLOOR_TEST_SECONDS_A_JOIN = 2e-6
"""Seconds for one operation of the test for an error floor under a scale."""
ALGEBRAIC_SECONDS_A_STEP = 2e-10
"""Seconds to factor a threshold's polynomial, for its squared degree times its binary digits."""
ALGEBRAIC_VOTES_TAKE_LONGER = 20
"""Gallager's decoders take so many times as long, since their coefficients are longer."""
RESULTANT_SECONDS_A_DIGIT = 1e-6
"""Seconds for each binary digit of one resultant, of those that give a minimal polynomial."""
RESULTANT_SECONDS_A_DIGIT_SQUARED = 1e-11
"""Seconds that the square of those digits adds to that."""
