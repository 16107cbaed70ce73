"""Another engine's error rates against ours. Start at `api.verify_results`, and read on in order.

1. `formats.results` reads each `Run` of a file, with a `Measurement` for each of their rates.
2. `setup` says what the run is taken to compute, as a `Setup`.
3. `judge` gives the verdict on a run, by the steps that follow.
4. `reference` works out our rates under a setup, by `methods.auto` and its `Sampler`. It calls
   `compare` after each round of sampling, to learn where more is needed.
5. `compare` makes a `PointTest` of each measurement, from the `margins` that chance allows, and
   then tests the run as a whole.
6. `causes` tries each usual mistake as another setup, if the run disagrees.
"""
