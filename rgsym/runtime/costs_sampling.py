"""The constants of the cost estimates of simulation."""

# Simulation. `python -m tests.benchmarks.simulation costs` sets these beside what it measures.
SIMULATION_SECONDS_A_STEP = 3e-9
"""Seconds for one step of a simulation: about one edge, in one order or one iteration."""
FRAMES_STEPS_IN_PYTHON = 300
"""A decoder in Python takes so many steps for what a compiled one does in one."""
FRAMES_QUICK_A_STEP = 4
"""A kernel that is `quick`, as min-sum is, takes so many frames through one step."""
FRAMES_LANES_A_STEP = 32
"""A bit-sliced kernel takes one step for each so many of its lanes."""
FRAMES_BYTES_A_BIT = 16
"""Bytes for one bit of one frame in a chunk: its noise, what arrives, and whether it is wrong."""
FRAMES_BYTES_A_QUICK_BIT = 8
"""The same, where the LLRs of the zero word are drawn straight into single precision."""
FRAMES_BYTES_A_MESSAGE = 120
"""Bytes that a decoder holds for each bit and each edge, over all its lanes."""
FRAMES_BYTES_AN_EDGE = 10
"""The same for a decoder that passes no messages, such as a search for the nearest codeword."""
ORDERS_BYTES_A_CELL = 40
"""Bytes for one bit at one value of x: the binomial chances, and the counts so far."""
ORDERS_BYTES_A_CELL_A_THREAD = 24
"""Bytes that each thread adds to that, for the counts of its chunks."""
REPLICA_BYTES_A_RESULT = 2_500
"""Bytes on one thread for one target at one value of x, in rare-failure sampling."""
REPLICA_BYTES_A_CELL = 40
"""Bytes on one thread for one bit or lane at one value of x, in rare-failure sampling."""
