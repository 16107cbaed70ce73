"""The constants in the cost estimates of weights, cosets and the decoders of hard decisions."""

# Weights and coset leaders: tests/benchmarks/weights.py.

LISTING_SECONDS_A_WORD = 1e-9
"""Seconds to weigh one word of a code, for each byte that its weight takes."""
LISTING_BYTES_A_THREAD = 2e6
"""Bytes of counters that each thread of the listing holds."""
LISTING_BYTES_A_BIT = 200
"""Bytes that each thread of the listing holds for each bit of the code."""
MACWILLIAMS_SECONDS_A_DIGIT = 3e-8
"""Seconds to find and write out one binary digit of the dual's weight distribution."""
MACWILLIAMS_SECONDS_A_BIT = 2e-6
"""Seconds that MacWilliams' identity takes for each bit of the code, however few the digits."""
MACWILLIAMS_BYTES_A_DIGIT = 3
"""Bytes held for one binary digit of the dual's weight distribution."""
COSETS_SECONDS_A_CELL = 1e-10
"""Seconds for one column to update the least weight of one syndrome."""
COSETS_SECONDS_TO_COUNT = 2e-9
"""Seconds to enter one syndrome in the table of least weights, and to count it at the end."""

# The syndromes method: tests/benchmarks/bit_flips.py.

SYNDROMES_BYTES_A_CELL = 40
"""Bytes that one syndrome takes in the shared tables, and again in those of each thread."""
SYNDROMES_SECONDS_A_PASS = 1.5e-8
"""Seconds that one syndrome takes in one pass of numpy over the tables."""
SYNDROMES_SECONDS_A_STEP = 1.5e-9
"""Seconds that one syndrome takes in one stage of the Walsh-Hadamard transform."""
SYNDROMES_SECONDS_A_TRANSFORM = 1e-4
"""Seconds that a transform takes however small it is."""
SYNDROMES_SECONDS_A_SUM = 1e-6
"""Seconds to write and read back one of the n sums from which a bit's polynomial is made."""
SYNDROMES_BYTES_A_SUM = 60
"""Bytes that one of those sums takes as text, with its copies."""
SYNDROMES_SECONDS_AN_EDGE = 4e-6
"""Seconds to build a shortened code and its basis, for each one in H."""

# The lists from which a word's nearest codeword is found. No benchmark measures these.

NEAREST_SECONDS_A_COSET = 1e-8
"""Seconds to get and clear the memory for the number of one syndrome's leaders."""
NEAREST_BYTES_A_COSET = 9
"""Bytes for the least weight of one syndrome, and for the number of its leaders."""
NEAREST_SECONDS_A_PATTERN = 1.5e-6
"""Seconds to enter one pattern of flips in a dictionary, under its syndrome."""
NEAREST_BYTES_A_PATTERN = 200
"""Bytes that one pattern takes in that dictionary, apart from the digits of its syndrome."""
