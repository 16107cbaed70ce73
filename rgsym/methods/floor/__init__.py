"""The error floor: the smallest sets of bits that defeat a decoder, and the series they settle."""
