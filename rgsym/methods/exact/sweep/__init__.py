"""The sweep: decoding every pattern, with one in each bit of a wide word."""
