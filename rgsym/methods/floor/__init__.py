"""The error floor: the smallest sets of bits that defeat a decoder, and the series they settle.

Start at `method`, which builds a `Floor` from a search. `deepening` drives every search order by
order: `stopping_sets` on erasures, with its kernels in `branching` and the shortcuts of ML decoding
in `ml_series`, and `trapping_sets` on bit flips. `listing` lists the sets that they keep.
"""
