"""Monte Carlo simulation.

`method.Simulation` makes a curve from what the `sampler` draws. The sampler has two engines.
`orders` serves every erasure probability with one random order of arrival, and `frames` sends
words through any channel. Each gives a `Sample`, which has its 95% intervals, at each channel
value. A seed settles the result, whatever the number of threads, unless time runs out first.

`rare` reaches failures that are too rare for either engine.
"""
