"""Scenes of 1D spectra, with their fits, sums, gates and reference lines."""
