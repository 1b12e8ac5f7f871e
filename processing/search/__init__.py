"""Peak searches in spectra, matrices and cubes."""

from .high_resolution import search_high_resolution

__all__ = ["search_high_resolution"]
