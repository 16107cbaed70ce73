"""Failure rates that are too small to simulate, built on the lightest failing patterns.

`method.RareFailures` takes the first `engine` that can serve the problem. That on `erasures` lists
the small stopping sets of BP, that on `codewords` the light words that defeat ML decoding, and that
on `flips` the light patterns that defeat a hard decoder. Each then samples the heavier failures
alone. A `soft` decoder has no complete list, so its frames are drawn around its trapping sets.
"""
