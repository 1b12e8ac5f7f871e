"""A fit's ties in the unit of the axis, and the edits that their editor makes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ....processing import Axis
from ....processing.fitting.engine.constraints import Key
from ....processing.fitting.engine.ties import Tie, read_ties, resolved
from ...document import BoxFit, RegionFit
from ...document.results import peak_sizes
from ...tables.numbering import peak_numbers, renumbered
from ...wording import unit_of
from .parameters import Request

_AXIS_OF = {"position": 0, "x": 0, "y": 1}
"""The parameters that are tied by a distance. Others are by a ratio."""
_KINDS_1D = {"position": "Distance", "area": "Area ratio", "fwhm": "FWHM ratio"}
_KINDS_2D = {"x": "Distance in x", "y": "Distance in y", "volume": "Volume ratio"}


@dataclass(frozen=True)
class FitTies:
    found: RegionFit | BoxFit
    axes: Sequence[Axis]

    @property
    def kinds(self) -> dict[str, str]:
        """By parameter, what can be tied between two peaks."""
        return _KINDS_1D if isinstance(self.found, RegionFit) else _KINDS_2D

    @property
    def ties(self) -> list[Tie]:
        """From left to right."""
        numbers, ties = peak_numbers(self.found.fit), read_ties(self.found.request.ties)
        return sorted(ties, key=lambda tie: (numbers[tie.target[1] or 0], tie.target[0] == "area"))

    def title(self, tie: Tie) -> str:
        """What `value` is."""
        if self.value(tie) is None:
            return renumbered(str(tie), self.found.fit)
        sign = "−" if self._is_distance(tie) else "/"
        return f"{self._name(tie.target, tie)} {sign} {self._name(tie.source, tie)}"

    def unit(self, tie: Tie) -> str:
        return unit_of(self.axes[_AXIS_OF[tie.target[0]]]) if self._is_distance(tie) else ""

    def value(self, tie: Tie) -> float | None:
        """The distance or the ratio; `None` for a tie from a script that is neither."""
        if self._is_distance(tie):
            axis, start = self._along(tie.source)
            return float(axis.energy(start + tie.offset) - axis.energy(start))
        return None if tie.offset else tie.factor

    def with_value(self, tie: Tie, value: float) -> Tie:
        """The reverse of `value`."""
        if self._is_distance(tie):
            axis, start = self._along(tie.source)
            return replace(tie, offset=float(axis.channel(axis.energy(start) + value)) - start)
        if value <= 0:
            raise ValueError("A ratio must be above 0.")
        return replace(tie, factor=value)

    def as_fitted(self, name: str, peak: int, other: int) -> Tie:
        """The tie that would leave both peaks as they are; of ratio 1 if one of them is empty."""
        tie = Tie((name, peak), (name, other))
        if name in _AXIS_OF:
            return replace(tie, offset=self._along(tie.target)[1] - self._along(tie.source)[1])
        widths = [fwhm[0] for _, fwhm in self.found.peaks]
        sizes = widths if name == "fwhm" else list(map(float, peak_sizes(self.found.fit)))
        filled = min(sizes[peak], sizes[other]) > 0
        return replace(tie, factor=sizes[peak] / sizes[other]) if filled else tie

    @property
    def loose(self) -> list[Tie]:
        """The ties that are lacking for all peaks to move as one."""
        tied, numbers = resolved(self.ties), peak_numbers(self.found.fit)
        order = sorted(range(len(numbers)), key=numbers.__getitem__)
        lacking = []
        for name in filter(_AXIS_OF.__contains__, self.kinds):
            free = [peak for peak in order if (name, peak) not in tied]
            lacking += [self.as_fitted(name, peak, free[0]) for peak in free[1:]]
        return lacking

    def with_distances_fixed(self, request: Request, fixed: bool) -> Request:
        kept = [tie for tie in self.ties if fixed or tie.target[0] not in _AXIS_OF]
        return replace(request, ties=tuple(map(str, kept + self.loose * fixed)))

    def _is_distance(self, tie: Tie) -> bool:
        return tie.target[0] == tie.source[0] in _AXIS_OF and tie.factor == 1

    def _along(self, key: Key) -> tuple[Axis, float]:
        index = _AXIS_OF[key[0]]
        return self.axes[index], self.found.peaks[key[1] or 0][0][index]

    def _name(self, key: Key, tie: Tie) -> str:
        name, peak = key
        if name == "position" and not self._is_distance(tie):
            name = "channel"
        elif name == "position" and self.axes[0].unit.endswith("eV"):
            name = "energy"
        name = {"fwhm": "FWHM", "x": "x", "y": "y"}.get(name, name.capitalize())
        return name if peak is None else f"{name} {peak_numbers(self.found.fit)[peak]}"


def without_tie(request: Request, tie: Tie) -> Request:
    return replace(request, ties=tuple(text for text in request.ties if text != str(tie)))
