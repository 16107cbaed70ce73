"""The author's own simulator: soft ML decoding of the Golay code, by trying every codeword.

python soft_ml.py > soft_ml.csv
"""

import itertools

import numpy as np

GENERATOR = [1, 0, 1, 0, 1, 1, 1, 0, 0, 0, 1, 1]  # of the cyclic (23,12) code
FRAMES_AT_ONCE, FRAME_ERRORS = 5_000, 200

rows = np.array([np.roll(GENERATOR + [0] * 11, shift) for shift in range(12)])
rows = np.column_stack([rows, rows.sum(axis=1)])
codewords = np.array(list(itertools.product((0, 1), repeat=12))) @ rows % 2
symbols = (1 - 2 * codewords).astype(np.float32)

rng = np.random.default_rng(1)
print("Eb/N0,frames,frame errors")
for ebn0 in np.arange(0.5, 6):
    sigma, frames, errors = 10 ** (-ebn0 / 20), 0, 0  # the rate is 1/2
    while errors < FRAME_ERRORS:
        received = 1 + sigma * rng.standard_normal((FRAMES_AT_ONCE, 24), np.float32)
        errors += np.count_nonzero((received.astype(np.float32) @ symbols.T).argmax(axis=1))
        frames += FRAMES_AT_ONCE
    print(f"{ebn0},{frames},{errors}")
