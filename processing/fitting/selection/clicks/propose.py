"""Turn a gesture into a request: find the peaks, their width, a region and a background."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ....core import progress
from ....core.arrays import Range
from ....core.checks import as_range, number
from ...shapes import FWHM_PER_SIGMA, check_shape_name
from ...spectrum.data import SpectrumData
from ...spectrum.editing import restart, with_peaks, with_region, with_shape
from ...spectrum.request import FitRequest
from ...spectrum.result import Fit
from ...spectrum.solution import SpectrumSolution, solve_roughly
from . import peaks
from .candidates import WIDEST_SIGMA, PeakCandidate, is_continuum
from .dips import Dip, beside_dips, candidates_beside, dips_alone, find_dips, is_below_zero
from .regions import (
    has_similar_width,
    least_channels,
    neighbors,
    region_around,
    with_masked,
    with_room,
)
from .tails import with_best_shape

# Sigmas from the outer peaks to the region's ends: as a rule, and where the continuum bends.
_MARGIN, _TIGHT_MARGIN = 6.0, 3.5
# Sigmas by which a click may miss: a little over one FWHM.
_MISS = 3.0
# Sigmas from a dip within which a click is on it.
_ON_DIP = 2.0
# With more peaks than this, tests by refitting are slow, and one width hardly suits them.
_MOST_TRIED = 20
# Sigmas of a peak that a chosen region must span. Anything wider is its background.
_LEAST_SPAN = 2.5
# Ratios to its seed's width, between which a fit still describes that seed.
_SHRUNK, _GROWN = 0.3, 3.0
# The tight region is taken if its χ²/ndf is under this share of the usual one's.
_TIGHT_GAIN = 0.6


def propose_fit(
    counts: ArrayLike,
    channel: float,
    variances: ArrayLike | None = None,
    *,
    reach: float = 0.0,
    shape: str | None = None,
) -> FitRequest:
    """The fit that a double-click at `channel` means, with the clicked peak first.

    The click may miss by about one FWHM. `reach` is how many channels the pointer cannot tell
    apart, as when zoomed out; the most prominent peak within it is meant. Without a `shape`, the
    data choose it. Raises `ValueError` where there is no peak, as on a dip.
    """
    check_shape_name("gaussian" if shape is None else shape)
    data = SpectrumData.checked(counts, variances)
    channel, reach = _channel(channel, data), number(reach, "reach", least=0)
    span = round(min(reach, data.counts.size) + 8 * WIDEST_SIGMA)
    within = round(channel) - span, round(channel) + span
    with progress.stage(0, 0.1):
        dips = find_dips(data, within)
    with progress.stage(0.1, 0.3):
        candidates = candidates_beside(dips, data, within)
    near = _ranked(dips, channel, reach)
    under = data.channels(round(channel) - 1, round(channel) + 1)
    on_peak = any(abs(c.position - channel) <= reach + c.sigma for c in candidates)
    # A trough of any shape, or one among many, is no line that `find_dips` would know.
    if not on_peak and is_below_zero(data.counts[under], data.noise(under)):
        raise ValueError(f"There is no peak near channel {round(channel)}{_dip_advice(channel)}")
    advice = _dip_advice(near[0].position) if near else "; click on one, or choose a region."
    pointed_at = [dip for dip in near if abs(dip.position - channel) <= reach + _ON_DIP * dip.sigma]
    for attempt, seed in enumerate(_ranked([*candidates, *pointed_at], channel, reach)[:3]):
        if isinstance(seed, Dip):
            break
        with progress.stage(0.3 + 0.2 * attempt, 0.35 + 0.2 * attempt):
            if is_continuum(seed, data):
                if abs(seed.position - channel) < reach + seed.sigma:
                    advice = ", only a bump far wider than the lines; to fit it, choose a region."
                continue
        with progress.stage(0.35 + 0.2 * attempt, 0.5 + 0.2 * attempt):
            choose = partial(_clicked_request, seed, candidates, channel, reach, shape)
            beside = [
                dip
                for dip in dips
                if has_similar_width(dip, seed.sigma)
                and abs(dip.position - seed.position) < 2 * _MARGIN * seed.sigma
            ]
            request = beside_dips(choose, data, beside, (0, data.counts.size - 1)) or choose(data)
        if request is not None:
            return request
    raise ValueError(f"There is no peak near channel {round(channel)}{advice}")


def _dip_advice(position: float) -> str:
    return (
        f", but a dip at {round(position)}, where too much was subtracted; to fit it as a "
        "negative peak, choose a region."
    )


def propose_in_region(
    counts: ArrayLike,
    region: Range,
    variances: ArrayLike | None = None,
    *,
    shape: str | None = None,
) -> FitRequest:
    """The significant peaks of a chosen region, in order of position, and their background.

    Where none is significant, the likeliest place is proposed, and the fit will say so. Without a
    `shape`, the data choose it. Dips in subtracted data come last, as peaks of negative area.
    """
    check_shape_name("gaussian" if shape is None else shape)
    data = SpectrumData.checked(counts, variances)
    first, last = region = as_range(region, "region")
    data.check_range(region, "The region")
    if (size := last - first + 1) < (least := least_channels(1)):
        raise ValueError(f"A fit needs at least {least} channels, not {size}; widen the region.")
    with progress.stage(0, 0.1):
        dips = find_dips(data, (first - 3 * size, last + 3 * size))
    with progress.stage(0.1, 0.3):
        around = candidates_beside(dips, data, (first - size, last + size))
    dips = [dip for dip in dips if first <= dip.position <= last and dip.sigma < size / _LEAST_SPAN]
    inside = [c for c in around if first <= c.position <= last and c.sigma < size / _LEAST_SPAN]
    # Humps of the continuum give way to the sharp lines on them.
    inside = [c for c in inside if not c.too_wide and c.is_clear] or inside
    most = (size - least_channels(0)) // 2
    if dips and not any(c.is_clear for c in inside):
        return with_shape(dips_alone(region, dips[:most]), shape or "gaussian")
    if not inside:
        return with_shape(_likeliest(data, region), shape or "gaussian")

    best, *others = sorted(inside, key=lambda candidate: -candidate.significance)
    alike = [c.position for c in others if c.is_clear and has_similar_width(c, best.sigma)]
    start = FitRequest(region, (best.position, *alike)[:most], best.sigma)
    choose = partial(_from_start, start, shape)
    with progress.stage(0.3, 1):
        return beside_dips(choose, data, dips, region) or choose(data)


def _from_start(request: FitRequest, shape: str | None, data: SpectrumData) -> FitRequest:
    if len(request.positions) <= _MOST_TRIED:
        request = _refined(peaks.with_hidden_peaks(solve_roughly(request, data)), shape)
    ordered = replace(request, positions=tuple(sorted(request.positions)))
    return with_shape(ordered, shape or request.shape)


def propose_from_seeds(
    counts: ArrayLike,
    seeds: FitRequest,
    variances: ArrayLike | None = None,
    *,
    shape: str | None = None,
) -> FitRequest:
    """`seeds` without the peaks that a fit does not need, on the background that suits them.

    Without a `shape`, the data choose it, and a seed that stands for another's tail is dropped.
    """
    data = SpectrumData.checked(counts, variances)
    if len(seeds.positions) > _MOST_TRIED:
        return with_shape(seeds, shape or "gaussian")
    return _refined(solve_roughly(seeds, data), shape)


def _refined(solution: SpectrumSolution, shape: str | None) -> FitRequest:
    solution = peaks.without_redundant_peaks(peaks.with_best_background(solution))
    return with_best_shape(solution, shape).restart()


def add_peak(
    request: FitRequest,
    fit: Fit,
    channel: float,
    counts: ArrayLike,
    variances: ArrayLike | None = None,
) -> FitRequest:
    """`request`, whose result is `fit`, with one more peak at or near `channel`, last in order.

    The region is widened if the new peak lacks background beside it.
    """
    data = SpectrumData.checked(counts, variances)
    channel = _channel(channel, data)
    neighbor = min(fit.peaks, key=lambda peak: abs(peak.position.value - channel))
    sigma = neighbor.fwhm.value / FWHM_PER_SIGMA
    old = np.clip([peak.position.value for peak in fit.peaks], *request.region)
    span = round(20 * sigma) + 10
    within = round(channel) - span, round(channel) + span
    dips = find_dips(data, within)
    if any(abs(dip.position - channel) < dip.sigma for dip in dips):
        raise ValueError(f"There is no peak near channel {round(channel)}{_dip_advice(channel)}")
    candidates = candidates_beside(dips, data, within)
    unfitted = [
        c.position
        for c in candidates
        if has_similar_width(c, sigma)
        and abs(c.position - channel) < min(_MISS * sigma, np.abs(old - channel).min())
        and np.abs(old - c.position).min() > sigma
    ]
    new = min(unfitted, key=lambda position: abs(position - channel), default=channel)
    positions = [*old, new]

    nearest = np.abs(old - new).argmin()
    if abs(offset := new - old[nearest]) < sigma and not fit.peaks[nearest].position.fixed:
        # One Gaussian has been covering two lines, so they lie on either side of it.
        half = np.copysign(sigma / 2, offset)
        positions[nearest], positions[-1] = old[nearest] - half, old[nearest] + half

    first, last = request.region
    wanted = region_around(positions, sigma, candidates, data, _MARGIN)
    if new < old.min() and new - first < _TIGHT_MARGIN * sigma:
        first = min(first, wanted[0])
    if new > old.max() and last - new < _TIGHT_MARGIN * sigma:
        last = max(last, wanted[1])
    first, last = with_room((first, last), len(positions), data)
    if request.template is not None:
        first, last = max(first, request.template.first), min(last, request.template.last)
    request = with_region(restart(request, fit), (first, last))
    return with_peaks(request, np.clip(positions, first, last).tolist(), [*range(old.size), None])


def _channel(channel: float, data: SpectrumData) -> float:
    channel, last = number(channel, "channel"), data.counts.size - 1
    if not -0.5 <= channel <= last + 0.5:
        raise ValueError(f"Channel {channel:g} is outside the spectrum, channels 0 to {last}.")
    return channel


def _ranked(
    candidates: Sequence[PeakCandidate], channel: float, reach: float
) -> list[PeakCandidate]:
    """The candidates that a click could mean, likeliest first."""

    def rank(candidate: PeakCandidate) -> tuple[int, float]:
        miss = abs(candidate.position - channel)
        doubtful = not candidate.is_clear or candidate.too_wide
        if miss <= reach:
            return 2 * doubtful, -candidate.height * candidate.significance
        if miss <= reach + _MISS * candidate.sigma:
            return 1 + 2 * doubtful, miss
        return 4 + doubtful, miss  # The clicked peak may be hidden in this one's flank.

    near = [c for c in candidates if abs(c.position - channel) <= reach + 2 * _MISS * c.sigma]
    return sorted(near, key=rank)


def _clicked_request(
    seed: PeakCandidate,
    candidates: Sequence[PeakCandidate],
    channel: float,
    reach: float,
    shape: str | None,
    data: SpectrumData,
) -> FitRequest | None:
    """The request around `seed`, if a fit confirms a peak where the click was."""
    solution = _fit_around(seed, candidates, data)
    if solution is None:
        return None
    allowed = reach + _MISS * solution.sigma + 0.5
    if np.abs(solution.positions - channel).min() > allowed:
        solution = peaks.with_shoulder(solution, channel)
    misses = np.abs(solution.positions - channel)
    within = misses <= reach
    clicked = int(np.argmax(solution.areas * within) if within.any() else misses.argmin())
    if misses[clicked] > allowed or not peaks.is_peak(solution, clicked, too_wide=seed.too_wide):
        return None
    place = float(solution.positions[clicked])
    solution = with_best_shape(solution, shape, keep=place, others=candidates)
    clicked = solution.nearest(place)
    others = np.sort(np.delete(solution.positions, clicked))
    return solution.restart(positions=(solution.positions[clicked], *others))


def _fit_around(
    seed: PeakCandidate, candidates: Sequence[PeakCandidate], data: SpectrumData
) -> SpectrumSolution | None:
    """The best fit of a candidate and its neighbors, or `None` if the fit does not confirm it."""

    def fit_of(
        positions: Sequence[float], sigma: float, margin: float, cleared: Range = (0, -1)
    ) -> SpectrumSolution:
        """`cleared` channels are known to hold no other peak that the region must avoid."""
        positions = positions[: (data.counts.size - least_channels(0)) // 2]
        others = [c for c in candidates if not cleared[0] <= c.position <= cleared[1]]
        region = region_around(positions, sigma, others, data, margin)
        region = with_room(region, len(positions), data)
        return solve_roughly(FitRequest(region, tuple(np.clip(positions, *region)), sigma), data)

    def fit_with_neighbors(position: float, sigma: float, margin: float) -> SpectrumSolution:
        return fit_of([position, *neighbors(position, sigma, candidates, margin)], sigma, margin)

    def finished(first: SpectrumSolution, margin: float) -> SpectrumSolution:
        plain = fit_with_neighbors(first.positions[0], first.sigma, margin)
        full = peaks.with_hidden_peaks(plain)
        if full is not plain:
            full = fit_of(full.positions.tolist(), full.sigma, margin)
        full = peaks.with_best_background(full)
        reduced = peaks.without_redundant_peaks(full, keep=seed.position)
        if reduced is full:
            return full
        reduced = fit_of(reduced.positions.tolist(), reduced.sigma, margin, full.request.region)
        return peaks.without_redundant_peaks(
            peaks.with_best_background(reduced), keep=seed.position
        )

    def matches_seed(solution: SpectrumSolution) -> bool:
        near = np.abs(solution.positions - seed.position).min() < 2 * seed.sigma
        return bool(
            near and _SHRUNK * seed.sigma - 0.2 < solution.sigma < _GROWN * seed.sigma + 0.2
        )

    if data.counts.size < least_channels(1):
        return None
    first = fit_with_neighbors(seed.position, seed.sigma, _TIGHT_MARGIN)
    if not matches_seed(first):
        return None
    candidates = with_masked(candidates, first)
    wide = finished(first, _MARGIN)
    if matches_seed(wide) and not peaks.continuum_misfits(wide):
        return wide
    tight = finished(first, _TIGHT_MARGIN)
    if not matches_seed(wide):
        return tight if matches_seed(tight) else None
    better = tight.cost / tight.freedom < _TIGHT_GAIN * wide.cost / wide.freedom
    return tight if better and matches_seed(tight) and peaks.has_enough_background(tight) else wide


def _likeliest(data: SpectrumData, region: Range) -> FitRequest:
    """One peak where the smoothed counts stand highest above a straight line."""
    counts = data.counts[region[0] : region[1] + 1]
    x = np.arange(counts.size)
    sigma = max(counts.size / 12, 0.5)
    net = counts - np.polyval(np.polyfit(x, counts, 1), x)
    smooth = np.convolve(net, np.ones(max(round(2 * sigma), 1)), "same")
    return FitRequest(region, (region[0] + float(smooth.argmax()),), sigma)
