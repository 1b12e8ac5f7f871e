"""From an entry's fits to its calibration curves, and those curves onto entries."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....processing import Peak, Spectrum, calibration
from ....processing.calibration import Curve, Point, efficiency_points, fit_curve
from ....processing.calibration.axes import kev_factor, polynomial_of
from ....processing.calibration.parts import Part, kind_of
from ....processing.core.counting_time import counting_time
from ....processing.core.energy_scales import Polynomial
from ....processing.fitting import WIDTH_FACTOR
from ...document import SpectrumEntry
from ...wording import number_in
from .activities import activities

KINDS = {"energy": "Energy", "width": "Peak shape", "efficiency": "Efficiency"}
_ADVICE = {
    "energy": "Name the source and match its lines, or fit peaks and give their energies here.",
    "width": "Fit some strong peaks first, or analyze the spectrum.",
    "efficiency": "Fit the source's peaks first, or analyze the spectrum.",
}
_MEASURED = (
    0.9  # of its prior's error; a width with a larger one is the response's, not the counts'
)
_REAL_TIME = "There is no live time, so the real time is used, with no allowance for dead time."
_ONE_NUCLIDE = "Without activities, only the nuclide with the most lines is used."


@dataclass(frozen=True)
class Candidate:
    """A line of the panel's list. Without a `point` it is a peak that has no energy assigned."""

    x: float
    point: Point | None
    x_error: float = 0.0
    used: bool = True


@dataclass(frozen=True)
class Proposal:
    """The curve that the candidates give, or why they give none."""

    candidates: tuple[Candidate, ...] = ()
    curve: Curve | None = None
    remarks: tuple[str, ...] = ()


@dataclass(frozen=True)
class CurveRequest:
    """`source` and `activity` are as the user typed them."""

    kind: str
    model: str | None = None
    source: str = ""
    activity: str = ""

    def propose(self, entry: SpectrumEntry, spectrum: Spectrum) -> Proposal:
        candidates: tuple[Candidate, ...] = ()
        left_out = entry.calibration.left_out
        try:
            candidates = tuple(
                replace(each, used=not any(_leaves_out(self.kind, each, o) for o in left_out))
                for each in self._candidates(entry, spectrum)
            )
            if not (points := [each.point for each in candidates if each.point and each.used]):
                raise ValueError(_ADVICE[self.kind])
            absolute = bool(self.activity.strip()) if self.kind == "efficiency" else None
            axis = calibration.original_axis(spectrum.axes[0], entry.curves.get("energy"))
            curve = fit_curve(self.kind, points, self.model, absolute=absolute, axis=axis)
        except ValueError as error:
            return Proposal(candidates, None, (str(error),))
        remarks = curve.warnings
        if absolute is False and calibration.parse_source(self.source)[1:]:
            remarks = (_ONE_NUCLIDE, *remarks)
        if absolute and (time := counting_time(spectrum)) and time.kind == "real":
            remarks = (_REAL_TIME, *remarks)
        return Proposal(candidates, curve, remarks)

    def _candidates(self, entry: SpectrumEntry, spectrum: Spectrum) -> list[Candidate]:
        if spectrum.ndim > 1:
            raise ValueError(
                "Calibrate a gate or a projection first. Then give that to one axis by Project ▸ "
                "Calibrate an axis, or save it and load it here for all axes."
            )
        peaks, axis, time = _peaks(entry), spectrum.axes[0], counting_time(spectrum)
        if self.kind == "energy":
            return _assigned(peaks, entry.calibration.assignments)
        if not peaks:
            return []
        if kev_factor(axis) is None:
            raise ValueError("Calibrate the energy first.")
        if self.kind == "width":
            points = calibration.width_points(_with_own_widths(entry), axis)
        elif not self.source.strip():
            raise ValueError("Name the source.")
        elif not self.activity.strip():
            points = efficiency_points(peaks, axis, self.source)
        elif time:
            names = calibration.parse_source(self.source)
            known = activities(self.activity, names, spectrum.start_time)
            points = efficiency_points(peaks, axis, names, live_time=time.seconds, activity=known)
        else:
            raise ValueError("The spectrum has no live or real time; leave the activity out.")
        return [Candidate(point.x, point) for point in points]


def _energy_of(kind: str, point: Point) -> float:
    return point.y if kind == "energy" else point.x


def _leaves_out(kind: str, candidate: Candidate, left_out: tuple[str, float]) -> bool:
    """A point is known by its energy, which a new fit of its peak hardly changes."""
    if (point := candidate.point) is None or left_out[0] != kind:
        return False
    return abs(_energy_of(kind, point) - left_out[1]) <= (point.y / 2 if kind == "width" else 1e-6)


def using(entry: SpectrumEntry, kind: str, candidate: Candidate, used: bool) -> SpectrumEntry:
    others = [each for each in entry.calibration.left_out if not _leaves_out(kind, candidate, each)]
    if candidate.point and not used:
        others.append((kind, _energy_of(kind, candidate.point)))
    return entry.with_calibration(left_out=tuple(others))


def _peaks(entry: SpectrumEntry) -> list[Peak]:
    return [peak for region in entry.regions for peak in region.fit.peaks]


def _with_own_widths(entry: SpectrumEntry) -> Iterator[Peak]:
    """Widths that follow a curve within one fit are one measurement: that of its largest peak."""
    for region in entry.regions:
        peaks, factor = region.fit.peaks, region.fit.width_factor
        priors = [error for name, _, error in region.request.priors if name == WIDTH_FACTOR]
        if factor and priors and factor.error > _MEASURED * priors[0]:
            continue
        yield from [max(peaks, key=lambda p: p.area.value)] if region.request.width_curve else peaks


def _peak_of(point: Point, peaks: Iterable[Peak]) -> Peak | None:
    near = (p for p in peaks if abs(p.position.value - point.x) < p.fwhm.value / 2)
    return min(near, key=lambda peak: abs(peak.position.value - point.x), default=None)


def _assigned(peaks: list[Peak], assignments: Iterable[Point]) -> list[Candidate]:
    """An assignment follows its peak when that is fitted again."""
    free, candidates = list(peaks), []
    for point in assignments:
        if peak := _peak_of(point, free):
            free.remove(peak)
            x, fwhm = peak.position, peak.fwhm.value
            point = replace(point, x=x.value, x_error=_known(x.error), fwhm=fwhm)
        candidates.append(Candidate(point.x, point, point.x_error))
    candidates += [Candidate(p.position.value, None, _known(p.position.error)) for p in free]
    # In a long list, the few that are assigned must not be lost among the rest.
    long = len(candidates) > 12
    return sorted(candidates, key=lambda each: (long and each.point is None, each.x))


def _known(error: float) -> float:
    return error if np.isfinite(error) else 0.0


def assigning(entry: SpectrumEntry, channel: float, point: Point | None) -> SpectrumEntry:
    """With another energy, or none, for the candidate at `channel`."""
    candidates = _assigned(_peaks(entry), entry.calibration.assignments)
    points = (each.point for each in candidates if each.x != channel)
    return entry.with_calibration(assignments=tuple(filter(None, (*points, point))))


def curves_in_use(entry: SpectrumEntry, spectrum: Spectrum) -> dict[str, Part]:
    """The entry's curves, with the file's own polynomial if there is no other for the energy."""
    axis, curves = spectrum.axes[0], entry.calibration_parts
    if isinstance(axis.calibration, Polynomial) and (factor := kev_factor(axis)):
        own = Curve.given("energy", np.multiply(axis.calibration.coefficients, factor))
        curves.setdefault("energy", own)
    return curves


def change_text(kind: str, assignments: Sequence[tuple[SpectrumEntry, Collection[Part]]]) -> str:
    """What the curves of one kind would do to their entries, or "" if they replace nothing."""
    changes = [
        (*change, entry.name)
        for entry, curves in assignments
        for curve in curves
        if kind_of(curve) == kind and (change := _change(entry, curve))
    ]
    if not changes:
        return ""
    _, text, name = max(changes)
    return text if len(assignments) == 1 else f"{len(changes)} replaced. In {name}, {text}"


def _change(entry: SpectrumEntry, curve: Part) -> tuple[float, str] | None:
    """The size of the largest change that `curve` makes to `entry`, and the words for it."""
    if kind_of(curve) == "width" and entry.calibration.response:
        return 0.0, "the detector response that it keeps is replaced."
    if not isinstance(curve, Curve):
        return (0.0, "its FWHM curve is replaced.") if "width" in entry.curves else None
    if curve.kind == "energy":
        axes = [axis for axis in entry.spectrum.axes if axis.calibrated] if entry.spectrum else []
        own = (calibration.original_axis(axis, entry.curves.get("energy")) for axis in axes)
        shifts = [
            calibration.largest_shift(axis, calibration.adapted_curve(curve, original))
            for axis, original in zip(axes, own, strict=True)
            if kev_factor(axis)
        ]
        if not shifts:
            return (0.0, "the axis loses its present scale.") if axes else None
        old, new = max(shifts, key=lambda pair: abs(pair[1] - pair[0]))
        size = abs(new - old)
        text = f"energies move by up to {size:.{2 if size < 10 else 0}f} keV"
        return size, f"{text} ({old:.1f} becomes {new:.1f})."
    if (present := entry.curves.get(curve.kind)) is None:
        return None
    energies = np.array([point.x for point in present.points or curve.points] or [1000.0])
    before, after = present(energies), curve(energies)
    at = np.argmax(sizes := np.abs(after - before) / np.maximum(before, 1e-30))
    return sizes[at], f"{before[at]:.3g} becomes {after[at]:.3g} at {energies[at]:.0f} keV."


def typed_curve(kind: str, text: str, entry: SpectrumEntry, spectrum: Spectrum) -> Curve:
    """The curve whose coefficients the user has typed, the constant first."""
    words = re.split(r"[,;]?\s+|;", text.strip())
    if len(words) == 1 and (kind == "energy" or text.count(",") > 1):
        words = words[0].split(",")  # elsewhere a comma between digits is a decimal one
    terms = []
    for word in filter(None, words):
        if (term := number_in(word)) is None:
            raise ValueError(f"“{word}” is not a number.")
        terms.append(term)
    if kind == "energy" and not any(terms[1:]):
        raise ValueError("Give an offset and a gain that is not 0, such as 0 0.5.")
    if kind == "width" and max(terms, default=0) <= 0:
        raise ValueError("FWHM² needs a coefficient above 0.")
    if not terms:
        raise ValueError("Give at least one coefficient.")
    curve, old = Curve.given(kind, terms), entry.curves.get(kind)
    if kind != "energy":
        return replace(curve, absolute=bool(old and old.absolute))
    own = polynomial_of(calibration.original_axis(spectrum.axes[0], old))
    return replace(curve, original=own)


def coefficients_text(curve: Part | None) -> str:
    return (
        "  ".join(f"{term:.7g}" for term in curve.coefficients) if isinstance(curve, Curve) else ""
    )
