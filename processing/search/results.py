"""What the searches return."""

from dataclasses import dataclass, fields

from ..arrays import Floats, freeze


@dataclass(frozen=True, eq=False)
class FoundPeaks:
    """The peaks that a search found, tallest first."""

    positions: Floats
    """In channels, of shape (peaks, ndim)."""

    def __post_init__(self) -> None:
        for item in fields(self):
            freeze(getattr(self, item.name))


@dataclass(frozen=True, eq=False)
class DeconvolvedPeaks(FoundPeaks):
    """The peaks that the high-resolution search found, and the spectrum it found them in."""

    deconvolved: Floats
    """In counts, shaped like the data."""


@dataclass(frozen=True, eq=False)
class SignificantPeaks(FoundPeaks):
    """The peaks that `find_peaks` found, with their widths and how sure each one is."""

    sigmas: Floats
    """In channels, of shape (peaks, ndim)."""
    significances: Floats
    """In standard deviations of the noise, of shape (peaks,)."""
