"""Everyday arithmetic on spectra of any dimension, with variances carried through.

Each function takes a `Spectrum`, or an array of Poisson counts, and returns a `Spectrum` with the
first operand's name and metadata. Sums are made in float64, so integers cannot overflow.
"""
