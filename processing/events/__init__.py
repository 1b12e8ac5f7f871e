"""Sorting list-mode events into spectra, matrices and cubes.

`complete` fills in a `Sort` from the data. `fill` then sorts one table by it, and the `Sorted` of
several tables add up exactly. `sort` does all three.
"""
