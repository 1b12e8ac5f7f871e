"""Find and fit every peak of a 1D spectrum, with no settings."""

from .automatic import analyze
from .result import Analysis

__all__ = ["Analysis", "analyze"]
