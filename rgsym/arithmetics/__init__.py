"""The values that the RG and density evolution can run over.

`probabilities` says what an arithmetic is. The others are `polynomials`, `numbers` (erasure
probabilities in floats), `gaussian` (means, through `phi` and `phi_table`) and `densities`.
"""
