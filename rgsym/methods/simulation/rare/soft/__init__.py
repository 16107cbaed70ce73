"""The error floor of a soft decoder, by importance sampling around its trapping sets.

`sets` grows candidates on the Tanner graph, and `search` finds how far the noise on each must lean
before the decoder fails. A `mixture` leans on one set in each frame, and weighs the failures
back to the true channel. A `census` finds the sets on which they end. The `study` compares all
that with plain simulation, and makes the curve for the `engine` and the `floor`. All decode through
`frames`.

The method follows Richardson, *Error floors of LDPC codes* (2003), and Cole, Wilson, Hall and
Giallorenzi, *A general method for finding low error rates of LDPC codes* (2006).
"""
