"""Pictures of spectra: `plot` for scripts and notebooks, and all that the window draws with."""

from .plotting import plot

__all__ = ["plot"]
