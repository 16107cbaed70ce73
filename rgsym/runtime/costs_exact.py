"""The constants of the cost estimates of the exact methods.

They are fixed rather than timed, so that the choice of a method is the same in every run.
"""

# All exact methods, and the folding of trees. tests/benchmarks/exact.py sets each estimate beside
# the time and memory of its job (`trees`, `budgets`).

SECONDS_TO_LOAD_KERNELS = 0.7
"""Seconds to load numba with a warm cache. A shorter job is left to plain Python."""
EXACT_SECONDS_A_BYTE_OF_RESULTS = 3e-8
"""Seconds to change the basis of one byte of the results, and to write it out."""
EXACT_SECONDS_TO_EVALUATE_A_TERM = 2e-6
"""Seconds for one term of a polynomial at one value of a curve. No benchmark measures it."""
TREE_SECONDS_A_BYTE = 6e-9
"""Seconds to compute one byte of a polynomial while trees are folded."""
TREE_COPIES = 4
"""The polynomials of the trees take this many times their size once they are also written out."""
TREE_BLOCK_WORK = 4
"""The recursion for the block takes about this many times the work of the pass inwards."""
RESIDUE_SECONDS_A_VALUE = 1.5e-6
"""Seconds to evaluate one weight at one point modulo one prime. No benchmark measures it alone."""

# The sweep, on a processor with AVX-512. tests/benchmarks/exact.py (`sweeps`, `forty`, `budgets`).

SWEEP_SECONDS_AN_OPERATION = 4e-10
"""Seconds for one operation of a decoder on a vector of 512 erasure patterns."""
SWEEP_WITHOUT_AVX512 = 2
"""A sweep too short to be timed on the spot is taken to be this many times slower."""
SWEEP_SECONDS_A_PYTHON_LANE = 6e-11
"""Seconds for one operation of a decoder on one pattern, in Python's integers."""
SWEEP_SECONDS_A_PLAIN_STEP = 2e-6
"""Seconds for one bit or edge of one pattern, in a decoder that is written in Python."""
SWEEP_SECONDS_TO_START = 0.2
"""Seconds to load LLVM for the compiled sweep."""
SWEEP_SECONDS_TO_COMPILE_AN_EDGE = 5e-4
"""Seconds to compile the kernel, for each edge of the Tanner graph."""
SWEEP_SECONDS_A_LANE_PATTERN = 3e-8
"""Seconds to find the image of one pattern of the lane bits under one symmetry."""
SWEEP_BYTES_A_LANE_PATTERN = 6
"""Bytes for that image."""
SWEEP_SECONDS_TO_COUNT_FLIPS = 6e-8
"""Seconds to count the failures of one bit in a vector of 512 patterns of flips."""

# The subsets of checks. tests/benchmarks/exact.py (`subsets`, `twenty_checks`, `budgets`).

SUBSETS_SECONDS_TO_TEST_AN_EDGE = 6e-10
"""Seconds to test whether one group of bits extends one cover."""
SUBSETS_SECONDS_TO_LIST_AN_EDGE = 3e-9
"""Seconds to list one edge of the graph of covers."""
SUBSETS_SECONDS_TO_GROUP_A_BIT = 1.5e-9
"""Seconds to group one bit by its column, for each check."""
SUBSETS_SECONDS_TO_WEIGH_A_BIT = 5e-9
"""Seconds to add the weight of one bit to its group, in one pass."""
SUBSETS_SECONDS_TO_FETCH_A_STATE = 3e-9
"""Seconds to fetch W for one state of the graph of covers, in one pass."""
SUBSETS_SECONDS_TO_PASS_AN_EDGE = 2e-9
"""Seconds to pass over one edge of that graph."""
SUBSETS_BITS_OVER_BLOCK = 2.2
"""A pass that serves the bits takes this many times as long as one for the block alone."""
SUBSETS_CACHED_STATES = 1000
"""A graph of covers with more states than these outgrows the processor's cache."""
SUBSETS_PAST_THE_CACHE = 2.5
"""A pass over such a graph is this many times slower."""
SUBSETS_SECONDS_A_RESIDUE = 2e-7
"""Seconds to turn one residue back into a coefficient."""
SUBSETS_SECONDS_A_PLAIN_PRODUCT = 2e-6
"""Seconds for one product of short polynomials in the plain recursion."""

# The subcodes. tests/benchmarks/exact.py (`subcodes`, `budgets`).

SUBCODES_SECONDS_A_SUBSPACE = 2e-9
"""Seconds for the kernel to count one subspace."""
SUBCODES_SECONDS_A_PLAIN_SUBSPACE = 4e-6
"""Seconds for plain Python to count one subspace."""
SUBCODES_SECONDS_A_CELL = 4e-6
"""Seconds to weigh the count of the subspaces with one dimension and mark."""
SUBCODES_SECONDS_A_BIT_AND_SPAN = 1e-5
"""Seconds to take one bit modulo one span of the unwatched bits."""

# The neighbourhoods. tests/benchmarks/exact.py (`neighbourhoods`, `budgets`).

NEIGHBOURHOOD_SECONDS_TO_FIND_A_BIT = 3e-6
"""Seconds to find one bit of a neighbourhood."""
NEIGHBOURHOOD_SECONDS_TO_COST_A_BIT = 6e-6
"""Seconds to estimate the cost of a neighbourhood, for each of its bits."""
NEIGHBOURHOOD_BYTES_A_BIT = 250
"""Bytes for one bit of a neighbourhood, which is kept from the estimate until it is solved."""
NEIGHBOURHOOD_SECONDS_A_RESULT = 3e-5
"""Seconds to make the result of one bit."""
NEIGHBOURHOOD_SECONDS_A_JOIN = 6e-6
"""Seconds to start joining two messages of a computation tree."""
NEIGHBOURHOOD_SECONDS_A_PRODUCT = 1e-6
"""Seconds to start one product of polynomials."""
NEIGHBOURHOOD_SECONDS_A_SQUARED_DEGREE = 6e-10
"""Seconds for that product, for each unit of the square of its degree."""

# The frontier. tests/benchmarks/exact.py (`frontiers`, `budgets`).

FRONTIER_SECONDS_TO_ORDER_AN_EDGE = 1.5e-5
"""Seconds for one attempt at an order of removal, for each edge of the Tanner graph."""
FRONTIER_SECONDS_TO_BUILD_A_LAYER = 2e-4
"""Seconds to start one layer of the diagram."""
FRONTIER_SECONDS_TO_BUILD_A_STATE = 1.5e-7
"""Seconds to build one state of the diagram, apart from its flags."""
FRONTIER_SECONDS_TO_BUILD_A_BYTE = 1e-8
"""Seconds to build one byte of the flags of the states."""
FRONTIER_SECONDS_TO_PASS_A_STATE = 6e-9
"""Seconds for the kernels to pass over one state, with one vector of residues."""
FRONTIER_SECONDS_TO_ADD_A_STATE = 5e-6
"""Seconds for plain Python to add up the short polynomials of one state."""
FRONTIER_SECONDS_A_RESIDUE = 1.5e-7
"""Seconds to turn one residue back into a coefficient, apart from the Fourier transform."""
FRONTIER_SECONDS_A_FOURIER_TERM = 1e-9
"""Seconds for one term of that transform."""
FRONTIER_COPIES_WHILE_BUILDING = 16
"""Building a layer takes this many times the bytes of the layer before."""

# The supports. tests/benchmarks/supports.py, and `budgets` of tests/benchmarks/exact.py. The
# seconds of sets, layers, nodes and words also cut the work into chunks: checkpoints need them.

SUPPORTS_SECONDS_TO_LIST_A_SET = 4e-7
"""Seconds to find one closed set of checks."""
SUPPORTS_SECONDS_TO_PLAN_A_LAYER = 6e-8
"""Seconds to order and lay out one layer of a decision diagram."""
SUPPORTS_SECONDS_TO_PASS_A_WIDE_SET = 1e-11
"""Seconds to test one wide set against one check that a closed set lacks."""
SUPPORTS_SECONDS_TO_BUILD_A_NODE = 6e-9
"""Seconds to build one node of a decision diagram, apart from its state."""
SUPPORTS_SECONDS_TO_BUILD_A_WORD = 2e-9
"""Seconds to build one 64-bit word of that state."""
SUPPORTS_CACHED_NODES = 1e6
"""In a diagram that is far larger than this, each node takes twice as long."""
SUPPORTS_SPLITTING = 1.7
"""The work of a diagram that is split to fit its room grows by this power of its size."""
SUPPORTS_SECONDS_A_NODE = 3e-9
"""Seconds to count the paths from one node, in coefficients."""
SUPPORTS_BYTES_A_NODE = 50
"""Bytes for one node and those coefficients."""
SUPPORTS_SECONDS_A_NODE_FOR_BITS = 4e-8
"""Seconds to count the paths from one node and to it, which the failure of each bit needs."""
SUPPORTS_BYTES_A_NODE_FOR_BITS = 260
"""Bytes for one node and the coefficients of both counts."""
SUPPORTS_SECONDS_A_NODE_IN_RESIDUES = 4e-9
"""Seconds to pass over one node with one vector of residues."""
SUPPORTS_BYTES_A_NODE_IN_RESIDUES = 120
"""Bytes for one node and its vectors of residues."""
SUPPORTS_SECONDS_TO_ADD_A_BYTE = 1e-9
"""Seconds to merge one byte of the tally of a chunk."""
SUPPORTS_BYTES_A_WIDE_SET = 200
"""Bytes to list one wide set."""
SUPPORTS_SECONDS_TO_SURVEY = 0.1
"""Seconds to survey the closed sets."""
SUPPORTS_SECONDS_A_SMALL_SET = 1e-4
"""Seconds for the terms of one set of checks, in a code that is too small to survey first."""
SUPPORTS_SECONDS_A_PLAIN_PRODUCT = 1e-6
"""Seconds for one product of short polynomials in the plain sum."""
