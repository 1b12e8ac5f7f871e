"""What the searches return."""

from collections.abc import Iterable
from dataclasses import dataclass, fields

from ..core import Floats, Located, freeze
from ..core.printing import Printable, Printout, several


@dataclass(frozen=True, eq=False, repr=False)
class FoundPeaks(Located, Printable):
    """The peaks that a search found, tallest first."""

    positions: Floats
    """In channels, of shape (peaks, ndim)."""

    def __post_init__(self) -> None:
        for item in fields(self):
            freeze(getattr(self, item.name))

    @property
    def energy(self) -> Floats:
        """`positions` in the units of the axes, if a `Spectrum` was searched."""
        return self._energies(self.positions)

    def _printout(self) -> Printout:
        return found_printout(self.positions)


@dataclass(frozen=True, eq=False, repr=False)
class DeconvolvedPeaks(FoundPeaks):
    """The peaks that the high-resolution search found, and the spectrum it found them in."""

    deconvolved: Floats
    """In counts, shaped like the data."""


@dataclass(frozen=True, eq=False, repr=False)
class SignificantPeaks(FoundPeaks):
    """The peaks that `find_peaks` found, with their widths and how sure each one is."""

    sigmas: Floats
    """In channels, of shape (peaks, ndim)."""
    significances: Floats
    """In standard deviations of the noise, of shape (peaks,)."""

    def _printout(self) -> Printout:
        return found_printout(self.positions, self.sigmas, self.significances)


def found_printout(
    positions: Floats, sigmas: Floats | None = None, significances: Floats | None = None
) -> Printout:
    """A search gives no errors, and is good to about a tenth of a channel."""
    columns: dict[str, Iterable[object]] = {"Peak": range(1, len(positions) + 1)}
    for name, values in (("Position", positions), ("Sigma", sigmas)):
        if values is not None:
            axes = [""] if values.shape[1] == 1 else [" x", " y", " z"]
            for axis, column in zip(axes, values.T, strict=False):
                columns[f"{name}{axis} (ch)"] = [f"{value:.1f}" for value in column]
    if significances is not None:
        columns["Significance (σ)"] = [f"{value:.1f}" for value in significances]
    rows = list(zip(*columns.values(), strict=True))
    return Printout(f"{several(len(rows), 'peak')} found", tuple(columns), rows)
