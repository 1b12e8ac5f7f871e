"""Put known lines into a fit, with their distances and the ratios of their areas tied."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from ..engine.ties import Tie, read_ties, resolved, with_tie, without_ties_on
from .editing import with_peaks
from .request import FitRequest
from .result import Fit

# In FWHM. Closer lines widen their sum by under 2%, and become one peak.
_BLENDED = 0.15
# In FWHM: how far from a line the peak may lie that is taken for it.
_SAME_PEAK = 0.5
# Lines below this share of the strongest are left out: they are lost in its tail.
_FAINTEST = 0.004
# A peak with this many times a line's expected area is another's, beside which the line is added.
_TOO_STRONG = 4.0


@dataclass(frozen=True)
class KnownLine:
    """Areas are tied among the lines of one `group`."""

    channel: float
    intensity: float
    group: str = ""


def distinct(lines: Sequence[KnownLine], fwhm: float) -> list[KnownLine]:
    """Strongest first, without the faint ones, and with those that no fit tells apart as one."""
    kept: list[KnownLine] = []
    for line in sorted(lines, key=lambda each: -each.intensity):
        for index, old in enumerate(kept):
            if abs(old.channel - line.channel) < _BLENDED * fwhm:
                total = old.intensity + line.intensity
                channel = (old.channel * old.intensity + line.channel * line.intensity) / total
                # The sum of two groups' lines has no known ratio to either.
                alike = old.group == line.group or line.intensity < 0.05 * total
                kept[index] = KnownLine(channel, total, old.group if alike else f"{index}")
                break
        else:
            kept.append(line)
    kept.sort(key=lambda each: -each.intensity)
    return [line for line in kept if line.intensity >= _FAINTEST * kept[0].intensity]


def loosened(multiplets: Sequence[Sequence[KnownLine]], fwhm: float) -> list[list[KnownLine]]:
    """With a group of their own for the lines that stand clear, whose area the data can give."""

    def regrouped(lines: Sequence[KnownLine]) -> list[KnownLine]:
        channels = np.array([line.channel for line in lines])
        others = [x.channel for each in multiplets if each is not lines for x in each]
        blended = np.abs(np.subtract.outer(channels, others)).min(axis=1, initial=np.inf) < fwhm
        ordered = np.sort(channels)
        clusters = np.searchsorted(ordered[1:][np.diff(ordered) > 2 * fwhm], channels, "right")
        held = {clusters[0], *clusters[blended]}
        pairs = zip(lines, clusters, strict=True)
        return [x if at in held else replace(x, group=f"{x.group} {at}") for x, at in pairs]

    return list(map(regrouped, multiplets))


def with_multiplets(
    request: FitRequest,
    fit: Fit,
    multiplets: Sequence[Sequence[KnownLine]],
    tolerance: float = _SAME_PEAK,
    *,
    proportional: bool = False,
) -> FitRequest:
    """`request`, whose result is `fit`, with a peak for each line of `distinct` multiplets.

    A line takes over a peak that is there, unless that belongs to another multiplet. Positions are
    tied by their distances or, if they are only known to be `proportional` to energies, by ratios.
    A strongest line looks for its peak within `tolerance`, in FWHM.
    """
    positions = [peak.position.value for peak in fit.peaks]
    areas = [peak.area.value for peak in fit.peaks]
    fwhm = float(np.median([peak.fwhm.value for peak in fit.peaks]))
    free = set(range(len(positions))) - _of_other_multiplets(
        request, fit, multiplets, fwhm, tolerance
    )

    # A peak that follows another is no strongest line, unless all were simply made to move as one.
    targets = [tie.target for tie in read_ties(request.ties)]
    as_one = sum(name == "position" for name, _ in targets) == len(positions) - 1 > 1
    followers = {peak for name, peak in targets if name == "area" or not as_one}

    def peak_for(channel: float, most: float = np.inf) -> int:
        allowed, reach = (free - followers, tolerance) if most == np.inf else (free, _SAME_PEAK)
        near = [i for i in allowed if abs(positions[i] - channel) < reach * fwhm]
        if near := [i for i in near if areas[i] <= most]:
            free.remove(found := max(near, key=areas.__getitem__))
            return found
        positions.append(float(np.clip(channel, *request.region)))
        areas.append(0.0)
        return len(positions) - 1

    # All strongest lines choose first, so that no weak one takes their peak.
    mains = [peak_for(lines[0].channel) for lines in multiplets]
    ties: list[Tie] = []
    for main, lines in zip(mains, multiplets, strict=True):
        first, peaks = lines[0], [main]
        for line in lines[1:]:
            distance, expected = line.channel - first.channel, line.intensity / first.intensity
            peak = peak_for(positions[main] + distance, _TOO_STRONG * expected * areas[main])
            link = (line.channel / first.channel, 0) if proportional else (1, distance)
            ties.append(Tie(("position", peak), ("position", main), *map(_rounded, link)))
            peaks.append(peak)
        by_group = sorted(zip(lines, peaks, strict=True), key=lambda pair: pair[0].group)
        for _, group in groupby(by_group, lambda pair: pair[0].group):
            (strongest, source), *others = group
            for line, peak in others:
                ratio = _rounded(line.intensity / strongest.intensity)
                ties.append(Tie(("area", peak), ("area", source), ratio))

    added = len(positions) - len(fit.peaks)
    starts = (*request.positions, *positions[len(fit.peaks) :])
    request = with_peaks(request, starts, [*range(len(fit.peaks)), *[None] * added])
    own = {(name, tie.target[1]) for tie in ties for name in ("position", "area")}
    request = replace(request, ties=without_ties_on(request.ties, own))
    for tie in ties:
        request = with_tie(request, tie)
    return request


def _rounded(value: float) -> float:
    return float(f"{value:.6g}")


def _of_other_multiplets(
    request: FitRequest,
    fit: Fit,
    multiplets: Sequence[Sequence[KnownLine]],
    fwhm: float,
    tolerance: float,
) -> set[int]:
    """The peaks whose areas are tied, unless as those of one of these multiplets are."""
    groups: dict[int, list[int]] = {}
    for tie in resolved(read_ties(request.ties)).values():
        (name, peak), (_, source) = tie.keys
        if name == "area" and peak is not None and source is not None:
            groups.setdefault(source, [source]).append(peak)

    def are_of(peaks: list[int], lines: Sequence[KnownLine]) -> bool:
        places = [fit.peaks[peak].position.value for peak in peaks]
        channels = np.array([line.channel for line in lines])
        shifts = (places[0] - x for x in channels if abs(places[0] - x) < tolerance * fwhm)
        misses = (np.abs(np.subtract.outer(places, channels + by)).min(axis=1) for by in shifts)
        return any(each.max() < _BLENDED * fwhm for each in misses)

    others = (g for g in groups.values() if not any(are_of(g, lines) for lines in multiplets))
    return {peak for group in others for peak in group}
