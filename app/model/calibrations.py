"""From an entry's fits to its calibration curves, and those curves onto entries."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

import numpy as np

from ...processing import Peak, Spectrum, calibrating
from ...processing.calibrating import Curve, Point
from ...processing.calibration import Polynomial
from ...widgets.scenes.curve import CurvePicture
from .data import Data
from .units import kev_factor
from .workspace import Entry

KINDS = {"energy": "Energy", "width": "FWHM", "efficiency": "Efficiency"}
TITLES = {
    "energy": ("Channel", "Energy (keV)"),
    "width": ("Energy (keV)", "FWHM (keV)"),
    "efficiency": ("Energy (keV)", "Efficiency"),
}


@dataclass(frozen=True)
class Candidate:
    """A line of the panel's list. Without a `point` it is a peak that has no energy assigned."""

    x: float
    point: Point | None
    x_error: float = 0.0


@dataclass(frozen=True)
class Proposal:
    """The curve that the candidates give, or else the one in use, or why there is none."""

    candidates: tuple[Candidate, ...] = ()
    curve: Curve | None = None
    problem: str = ""


@dataclass(frozen=True)
class Recipe:
    """`left_out` has the x of points that the user has unticked. `activity` is in Bq."""

    kind: str
    model: str | None = None
    source: str = ""
    activity: float | None = None
    left_out: frozenset[float] = frozenset()

    def propose(self, entry: Entry, spectrum: Spectrum) -> Proposal:
        in_use = entry.curves.get(self.kind)
        candidates: tuple[Candidate, ...] = ()
        try:
            candidates = tuple(self._candidates(entry, spectrum))
            points = [c.point for c in candidates if c.point and c.x not in self.left_out]
            if not points:
                raise ValueError(_ADVICE[self.kind])
            return Proposal(candidates, calibrating.fit_curve(self.kind, points, self.model))
        except ValueError as error:
            return Proposal(candidates, in_use, "" if in_use and not candidates else str(error))

    def _candidates(self, entry: Entry, spectrum: Spectrum) -> list[Candidate]:
        if spectrum.ndim > 1:
            raise ValueError("Calibrate a 1D spectrum, save that, and load it here.")
        peaks, axis = _peaks(entry), spectrum.axes[0]
        if self.kind == "energy":
            return _assigned(peaks, entry.assignments)
        if not peaks:
            return []
        if kev_factor(axis) is None:
            raise ValueError("Calibrate the energy first.")
        if self.kind == "width":
            points = calibrating.width_points(peaks, axis)
        elif not self.source.strip():
            raise ValueError("Name the source.")
        else:
            time = spectrum.live_time
            points = calibrating.efficiency_points(
                peaks, axis, self.source, live_time=time, activity=self.activity if time else None
            )
        return [Candidate(point.x, point) for point in points]


_ADVICE = {
    "energy": "Name the source and match its lines, or fit peaks and give their energies here.",
    "width": "Fit some strong peaks first, or analyze the spectrum.",
    "efficiency": "Fit the source's peaks first, or analyze the spectrum.",
}


def _peaks(entry: Entry) -> list[Peak]:
    return [peak for region in entry.regions for peak in region.fit.peaks]


def _peak_of(point: Point, peaks: Iterable[Peak]) -> Peak | None:
    near = (p for p in peaks if abs(p.position.value - point.x) < p.fwhm.value / 2)
    return min(near, key=lambda peak: abs(peak.position.value - point.x), default=None)


def _assigned(peaks: list[Peak], assignments: Iterable[Point]) -> list[Candidate]:
    """An assignment follows its peak when that is fitted again."""
    free, candidates = list(peaks), []
    for point in assignments:
        if peak := _peak_of(point, free):
            free.remove(peak)
            point = replace(point, x=peak.position.value, x_error=_known(peak.position.error))
        candidates.append(Candidate(point.x, point, point.x_error))
    candidates += [Candidate(p.position.value, None, _known(p.position.error)) for p in free]
    # In a long list, the few that are assigned must not be lost among the rest.
    long = len(candidates) > 12
    return sorted(candidates, key=lambda each: (long and each.point is None, each.x))


def _known(error: float) -> float:
    return error if np.isfinite(error) else 0.0


def assigning(entry: Entry, channel: float, point: Point | None) -> Entry:
    """With another energy, or none, for the candidate at `channel`."""
    points = (c.point for c in _assigned(_peaks(entry), entry.assignments) if c.x != channel)
    return replace(entry, assignments=tuple(filter(None, (*points, point))))


def with_curves(entry: Entry, spectrum: Spectrum, curves: Collection[Curve]) -> Entry:
    """An energy curve becomes the calibration of every axis. The counts are shared."""
    data = entry.data
    for curve in curves:
        if curve.kind == "energy" and data:
            axes = [calibrating.calibrated_axis(axis, curve) for axis in spectrum.axes]
            data = Data.of(replace(spectrum, axes=tuple(axes)), data.address)
    return replace(entry, data=data, curves={**entry.curves, **{c.kind: c for c in curves}})


def curves_in_use(entry: Entry, spectrum: Spectrum) -> dict[str, Curve]:
    """The entry's curves, with the file's own polynomial if there is no other for the energy."""
    axis, curves = spectrum.axes[0], dict(entry.curves)
    if isinstance(axis.calibration, Polynomial) and (factor := kev_factor(axis)):
        own = Curve.given("energy", np.multiply(axis.calibration.coefficients, factor))
        curves.setdefault("energy", own)
    return curves


def curve_picture(curve: Curve, spectrum: Spectrum) -> CurvePicture:
    axis, points = spectrum.axes[0], curve.points
    x, y = np.array([(point.x, point.y) for point in points]).reshape(-1, 2).T
    if len(points):
        span = (0.8 * x.min(), 1.1 * x.max() + 1)
    else:
        span = (0.0, float(axis.size)) if curve.kind == "energy" else (40.0, 2000.0)
    along, residuals = np.linspace(*span, 200), curve.residuals()
    errors, misses = (
        np.array([getattr(r, part) for r in residuals]) for part in ("error", "value")
    )
    with np.errstate(all="ignore"):
        drawn = (curve(along), curve.error(along))
    return CurvePicture(along, *drawn, x, y, errors, misses, *TITLES[curve.kind])
