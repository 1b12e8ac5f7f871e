"""Fit peaks in a 1D spectrum.

A `request` says what to fit, and `editing` changes one. Its `parameters`, shape and one of the
`backgrounds` make a `model` of the `data`. `solution` minimizes that, and `fit` reports the
`result` with its `diagnosis`.
"""
