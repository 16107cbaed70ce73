"""Exact polynomials on the bit-flip channel, for a decoder that goes by the syndrome alone."""
