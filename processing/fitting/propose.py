"""Turn a gesture into a request: find the peaks, their width, a region and a background."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .. import progress
from ..arrays import number
from .candidates import WIDEST_SIGMA, Candidate, find_candidates
from .choices import (
    continuum_misfits,
    fits_in,
    is_peak,
    trial,
    with_best_background,
    with_hidden_peaks,
)
from .data import Data, Range
from .fit import Solution
from .request import FitRequest, as_range
from .result import Fit
from .shapes import FWHM_PER_SIGMA
from .surroundings import NOTABLE, is_like, is_too_wide, neighbors, region_around

# Sigmas from the outer peaks to the region's ends: as a rule, and where the continuum bends.
_MARGIN, _TIGHT_MARGIN = 6.0, 3.5
# Sigmas by which a click may miss: a little over one FWHM.
_MISS = 3.0
# With more peaks than this, trial fits would be slow and one width would hardly suit them.
_MOST_TRIED = 20
_LEAST_CHANNELS = 7


def propose_fit(
    counts: ArrayLike, channel: float, variances: ArrayLike | None = None, *, reach: float = 0.0
) -> FitRequest:
    """The fit that a double-click at `channel` means, with the clicked peak first.

    The click may miss by about one FWHM. `reach` is how many channels the pointer cannot tell
    apart, as when zoomed out; the most prominent peak within it is meant. Raises `ValueError` where
    there is no peak.
    """
    data = Data.checked(counts, variances)
    channel, reach = _channel(channel, data), number(reach, "reach", least=0)
    span = round(min(reach, data.counts.size) + 8 * WIDEST_SIGMA)
    candidates = find_candidates(data, (round(channel) - span, round(channel) + span))
    for anchor in _meant(candidates, channel, reach)[:3]:
        solution = _grow(anchor, candidates, data)
        if solution is None:
            continue
        misses = np.abs(solution.positions - channel)
        within = misses <= reach
        clicked = int(np.argmax(solution.areas * within) if within.any() else misses.argmin())
        hit = misses[clicked] <= reach + _MISS * solution.sigma + 0.5
        suspect = is_too_wide(anchor.position, solution.sigma, candidates)
        if hit and is_peak(solution, clicked, suspect=suspect):
            request = solution.restart()
            others = sorted(np.delete(request.positions, clicked))
            return replace(request, positions=(request.positions[clicked], *others))
    raise ValueError(
        f"There is no peak near channel {round(channel)}; click on one, or choose a region."
    )


def propose_in_region(
    counts: ArrayLike, region: Range, variances: ArrayLike | None = None
) -> FitRequest:
    """The significant peaks of a chosen region, in order of position, and their background.

    Where none is significant, the likeliest place is proposed, and the fit will say so.
    """
    data = Data.checked(counts, variances)
    first, last = region = as_range(region, "region")
    data.check_range(region, "The region")
    size = last - first + 1
    if size < _LEAST_CHANNELS - 1:
        raise ValueError(f"A fit needs at least 6 channels, not {size}; widen the region.")
    inside = [
        candidate
        for candidate in find_candidates(data, (first - size, last + size))
        if first <= candidate.position <= last and candidate.sigma < size / 2.5
    ]
    if not inside:
        return _likeliest(data, region)
    inside.sort(key=lambda candidate: -candidate.significance)
    sigma = inside[0].sigma
    alike = [c for c in inside[1:] if c.significance > NOTABLE + 0.5 and is_like(c, sigma)]
    positions = tuple(c.position for c in [inside[0], *alike][: max((size - 5) // 3, 1)])
    request = FitRequest(region, positions, sigma)
    if len(positions) <= _MOST_TRIED:
        with progress.stage(0.1, 1):
            solution = with_hidden_peaks(trial(request, data), data)
            request = with_best_background(solution, data).restart()
    return replace(request, positions=tuple(sorted(request.positions)))


def add_peak(
    request: FitRequest,
    fit: Fit,
    channel: float,
    counts: ArrayLike,
    variances: ArrayLike | None = None,
) -> FitRequest:
    """`request`, whose result is `fit`, with one more peak near `channel`, last in order.

    The region is widened if the new peak lacks background beside it.
    """
    data = Data.checked(counts, variances)
    channel = _channel(channel, data)
    sigma = fit.peaks[0].fwhm.value / FWHM_PER_SIGMA
    old = [peak.position.value for peak in fit.peaks]
    span = round(20 * sigma) + 10
    candidates = find_candidates(data, (round(channel) - span, round(channel) + span))
    unfitted = [
        c.position
        for c in candidates
        if is_like(c, sigma)
        and abs(c.position - channel) < min(_MISS * sigma, *(abs(p - channel) for p in old))
        and min(abs(c.position - p) for p in old) > sigma
    ]
    new = min(unfitted, key=lambda position: abs(position - channel), default=channel)

    first, last = request.region
    wanted = region_around([*old, new], sigma, candidates, data, _MARGIN)
    if new < min(old) and new - first < _TIGHT_MARGIN * sigma:
        first = min(first, wanted[0])
    if new > max(old) and last - new < _TIGHT_MARGIN * sigma:
        last = max(last, wanted[1])
    region = _at_least((first, last), 2 * len(old) + _LEAST_CHANNELS, data)
    return replace(request, region=region, positions=(*old, new), sigma=sigma)


def _channel(channel: float, data: Data) -> float:
    channel = number(channel, "channel")
    if not -0.5 <= channel <= data.counts.size - 0.5:
        raise ValueError(
            f"Channel {channel:g} is outside the spectrum, channels 0 to {data.counts.size - 1}."
        )
    return channel


def _meant(candidates: Sequence[Candidate], channel: float, reach: float) -> list[Candidate]:
    """The candidates that a click could mean, likeliest first."""

    def rank(candidate: Candidate) -> tuple[int, float]:
        miss = abs(candidate.position - channel)
        doubtful = candidate.significance < NOTABLE
        if miss <= reach:
            return 2 * doubtful, -candidate.height * candidate.significance
        if miss <= reach + _MISS * candidate.sigma:
            return 1 + 2 * doubtful, miss
        return 4, miss  # The clicked peak may be hidden in this one's flank.

    near = [c for c in candidates if abs(c.position - channel) <= reach + 2 * _MISS * c.sigma]
    return sorted(near, key=rank)


def _grow(anchor: Candidate, candidates: Sequence[Candidate], data: Data) -> Solution | None:
    """The best fit of a candidate and its neighbors, or `None` if there is no room for one."""

    def laid_out(positions: Sequence[float], sigma: float, margin: float) -> FitRequest:
        region = region_around(positions, sigma, candidates, data, margin)
        region = _at_least(region, 2 * len(positions) + _LEAST_CHANNELS - 2, data)
        return FitRequest(region, tuple(np.clip(positions, *region)), sigma)

    def group(position: float, sigma: float, margin: float) -> list[float]:
        return [position, *neighbors([position], sigma, candidates, margin)]

    if data.counts.size < _LEAST_CHANNELS:
        return None
    solution = trial(
        laid_out(group(anchor.position, anchor.sigma, _TIGHT_MARGIN), anchor.sigma, _TIGHT_MARGIN),
        data,
    )
    strayed = abs(solution.positions[0] - anchor.position) > 2 * anchor.sigma
    if strayed or not 0.3 * anchor.sigma - 0.2 < solution.sigma < 3 * anchor.sigma:
        return None

    def fitted(margin: float) -> Solution:
        positions = group(solution.positions[0], solution.sigma, margin)
        plain = trial(laid_out(positions, solution.sigma, margin), data)
        full = with_hidden_peaks(plain, data)
        if full is not plain:
            full = trial(laid_out(full.positions.tolist(), full.sigma, margin), data)
        return with_best_background(full, data)

    wide = fitted(_MARGIN)
    if not continuum_misfits(wide):
        return wide
    tight = fitted(_TIGHT_MARGIN)
    better = tight.minimum.cost / tight.freedom < 0.6 * wide.minimum.cost / wide.freedom
    return tight if better and fits_in(tight) else wide


def _at_least(region: Range, size: int, data: Data) -> Range:
    """`region`, widened to `size` channels if it is narrower and the spectrum allows."""
    first, last = region
    if (missing := size - (last - first + 1)) <= 0:
        return region
    first = max(min(first - missing // 2, data.counts.size - size), 0)
    return first, min(first + size, data.counts.size) - 1


def _likeliest(data: Data, region: Range) -> FitRequest:
    """One peak where the smoothed counts stand highest above a straight line."""
    counts = data.counts[region[0] : region[1] + 1]
    x = np.arange(counts.size)
    sigma = max(counts.size / 12, 0.5)
    net = counts - np.polyval(np.polyfit(x, counts, 1), x)
    smooth = np.convolve(net, np.ones(max(round(2 * sigma), 1)), "same")
    return FitRequest(region, (region[0] + float(smooth.argmax()),), sigma)
