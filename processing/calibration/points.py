"""Width and efficiency points from the fitted peaks of a calibrated spectrum."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from math import hypot

import numpy as np

from ..core.axis import Axis
from ..core.checks import number, positive
from ..fitting import Peak
from ..nuclides import Line, lines_of, parse_source
from ..nuclides.lookup import ELECTRON_MASS
from ..nuclides.table import name_of
from .axes import kev_per_unit
from .least_squares import Point
from .regression import without_outliers

_LEAST_SIGNIFICANCE = 5.0  # of an area, in standard deviations
_LEAST_SHARE = 0.01  # of a source's strongest gamma ray: weaker ones are often disturbed


def usable(peaks: Iterable[Peak], significance: float) -> list[Peak]:
    """The peaks that are well determined and stand out by so many errors, by position."""
    good = [peak for peak in peaks if peak.area.value > significance * peak.area.error]
    good = [peak for peak in good if peak.position.error < peak.fwhm.value]
    return sorted(good, key=lambda peak: peak.position.value)


def merged(peaks: Iterable[Peak]) -> list[Peak]:
    """The peaks, largest first, each joined with those on its flanks, at their centroid.

    A fit may spend a second peak on a tail, and cannot be trusted to share the counts between two
    so close. The errors of the two areas are anticorrelated, so the larger peak's stands for both.
    """
    kept: list[Peak] = []
    for peak in sorted(peaks, key=lambda peak: -peak.area.value):
        for index, host in enumerate(kept):
            if abs(peak.position.value - host.position.value) < 0.7 * host.fwhm.value:
                area = replace(host.area, value=host.area.value + peak.area.value)
                shift = (peak.position.value - host.position.value) * peak.area.value / area.value
                position = replace(host.position, value=host.position.value + shift)
                kept[index] = replace(host, area=area, position=position)
                break
        else:
            kept.append(peak)
    return kept


def width_points(peaks: Iterable[Peak], axis: Axis) -> tuple[Point, ...]:
    """FWHM against energy, in keV, for the peaks that show the detector's resolution.

    Left out are weak peaks, the Doppler-broadened 511 keV line, and widths far off the trend of the
    rest, such as those of unresolved doublets. Peaks that shared one width in a fit count once.
    """
    scale = kev_per_unit(axis)
    points: dict[float, Point] = {}
    for peak in sorted(usable(peaks, _LEAST_SIGNIFICANCE), key=lambda peak: -peak.area.value):
        energy = scale * axis.energy(peak.position.value)
        gain = scale * abs(axis.gain(peak.position.value))
        width, error = gain * peak.fwhm.value, gain * peak.fwhm.error
        if energy > 0 and 0 < error < 0.2 * width and abs(energy - ELECTRON_MASS) > width / 2:
            # A shared width, even one that follows a curve, has one relative error.
            points.setdefault(round(error / width, 12), Point(energy, width, y_error=error))
    found = sorted(points.values(), key=lambda point: point.x)
    # No width is trusted to better than 3%, or one strong doublet would set the trend.
    floors = [0.03 * point.y for point in found]
    return without_outliers("width", "quadratic", found, floors, least=max(4, len(found) / 2))


def efficiency_points(
    peaks: Iterable[Peak],
    axis: Axis,
    nuclides: str | Sequence[str],
    *,
    live_time: float | None = None,
    activity: float | Mapping[str, float] | None = None,
) -> tuple[Point, ...]:
    """Full-energy efficiency against energy, from the gamma rays of a source.

    With `live_time` (s) and `activity` (Bq during the measurement: one for every nuclide, or a
    mapping by nuclide) they are absolute. Otherwise the highest is 100. Without activities the
    nuclides of a mixture cannot be compared, and only the one with the most lines is used. The
    errors are those of areas and intensities; coincidence summing is not corrected.
    """
    scale, names = kev_per_unit(axis), parse_source(nuclides)
    activities = _activities(names, activity)
    live_time = None if live_time is None else positive(live_time, "live_time")
    found = usable(merged(usable(peaks, 2)), _LEAST_SIGNIFICANCE)
    channels = np.array([peak.position.value for peak in found])
    energies = scale * axis.energy(channels)
    widths = scale * np.abs(axis.gain(channels)) * [peak.fwhm.value for peak in found]
    under: list[list[tuple[str, Line]]] = [[] for _ in found]
    least = {}
    for name in names if found else ():
        lines = [line for line in lines_of(name) if line.kind != "alpha"]
        gammas = (line.intensity for line in lines if line.kind == "gamma")
        least[name] = _LEAST_SHARE * max(gammas, default=1)
        for line in lines:
            nearest = int(np.argmin(np.abs(energies - line.energy)))
            if abs(energies[nearest] - line.energy) < widths[nearest]:
                under[nearest].append((name, line))

    by_source: dict[str, list[Point]] = {name: [] for name in names}
    for peak, energy, width, blend in zip(found, energies, widths, under, strict=True):
        if not blend:
            continue
        rates = np.array([activities[name] * line.intensity for name, line in blend])
        source, main = blend[int(np.argmax(rates))]
        # X-rays and annihilation photons are poorly known, or do not start at the source.
        sure = [line.kind == "gamma" and (bool(activity) or name == source) for name, line in blend]
        center = float(np.average([line.energy for _, line in blend], weights=rates))
        if (
            rates[sure].sum() > 0.98 * rates.sum()
            and main.intensity >= least[source]
            and abs(center - energy) < width / 2
        ):
            value = peak.area.value / rates.sum()
            spread = hypot(*(activities[name] * line.intensity_error for name, line in blend))
            error = value * hypot(peak.area.error / peak.area.value, spread / rates.sum())
            by_source[source].append(Point(center, value, y_error=error, label=main.nuclide))

    groups = list(by_source.values())
    points = [point for group in groups for point in group] if activity else max(groups, key=len)
    if not points:
        raise ValueError(
            f"No fitted peak lies at a gamma ray of {', '.join(names)}; check the energy curve."
        )
    highest = max(point.y for point in points)
    factor = 1 / live_time if activity and live_time else 100 / highest
    if activity and live_time and factor * highest > 1:
        raise ValueError("There are more counts than photons; check the activity, which is in Bq.")
    scaled = (replace(p, y=factor * p.y, y_error=factor * p.y_error) for p in points)
    return tuple(sorted(scaled, key=lambda point: point.x))


def _activities(
    names: tuple[str, ...], activity: float | Mapping[str, float] | None
) -> dict[str, float]:
    if isinstance(activity, Mapping):
        given = {name_of(name): value for name, value in activity.items()}
    else:
        given = dict.fromkeys(names, 1.0 if activity is None else activity)
    for name in names:
        if name not in given or number(given[name], f"The activity of {name}") <= 0:
            raise ValueError(f"{name} needs an activity above 0, in Bq.")
    return given
