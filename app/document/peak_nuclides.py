"""Which nuclide each fitted peak is known to come from. Nothing here guesses."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from math import isfinite

from ...processing import Axis, Peak, nuclides
from ...processing.calibration.axes import kev_factor
from ..wording import calibrated
from .items import Item

_WEAKEST_LINE = 1e-3  # per decay; weaker lines lie so close together that some match by chance


@dataclass(frozen=True)
class PeakNuclide(Item):
    """What the user has typed for the peak at a channel. It outlasts a new fit of that peak."""

    kind = "peak nuclide"
    channel: float
    name: str

    def check(self, shape: tuple[int, ...]) -> None:
        if len(shape) != 1 or not isfinite(self.channel):
            raise ValueError("The nuclide of a peak does not lie on its spectrum.")


def peak_at(peaks: Iterable[Peak], channel: float, reach: float = 0.5) -> Peak | None:
    """The nearest one, if the channel is within `reach` times its FWHM."""
    near = (p for p in peaks if abs(p.position.value - channel) < reach * p.fwhm.value)
    return min(near, key=lambda peak: abs(peak.position.value - channel), default=None)


def by_channel(
    peaks: Sequence[Peak], axis: Axis, source: str, named: Iterable[tuple[float, str]]
) -> dict[float, str]:
    """By the channel of each peak. Names at channels beat the source's lines; later ones win."""
    found = {peak.position.value: "" for peak in peaks} | dict(from_source(peaks, axis, source))
    for channel, name in named:
        if peak := peak_at(peaks, channel):
            found[peak.position.value] = name
    return found


def from_source(peaks: Sequence[Peak], axis: Axis, source: str) -> Iterator[tuple[float, str]]:
    """The strongest of its lines within half of a peak's FWHM names that peak."""
    if not (source and (factor := kev_factor(axis))):
        return
    try:
        lines = [line for name in nuclides.parse_source(source) for line in nuclides.lines_of(name)]
    except ValueError:
        return
    lines = [line for line in lines if line.intensity >= _WEAKEST_LINE]
    for peak in peaks:
        energy, fwhm = (factor * each.value for each in calibrated(peak, axis))
        if near := [line for line in lines if abs(line.energy - energy) < fwhm / 2]:
            yield peak.position.value, max(near, key=lambda line: line.intensity).nuclide
