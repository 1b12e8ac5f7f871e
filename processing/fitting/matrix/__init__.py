"""Fit peaks and their ridges in a matrix.

The modules match those of `spectrum`. The `model` is made of a `line_shape` on each axis and of
`ridges`, and `candidates` gives a starting width where the request has none.
"""
