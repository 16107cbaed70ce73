"""The renormalization group (RG) of Yedidia and Bouchaud, MERL TR 2001-19.

`method` has the methods `RG` and `DensityRG`. `transformations` has the paper's rules, and
`renormalization` applies them in the order of its schedule, over any arithmetic. `values` and
`polynomials` choose that arithmetic, `compiled` is the twin for large jobs in floats, and `costs`
estimates them all.
"""
