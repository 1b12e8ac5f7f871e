"""Find and fit every peak of a 1D spectrum, with no settings.

The search gives `lines`, which are cut into `regions`. `refining` improves each region's guess by
one `trial` after another, and the `judge` says which is better. Trials are `guided` by the line
shape that `response` has learned from the other regions, and add to it in turn. `settling` makes an
ordinary request of the best trial.
"""

from .automatic import analyze
from .result import Analysis

__all__ = ["Analysis", "analyze"]
