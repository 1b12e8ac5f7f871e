"""Decide by trial fits how many peaks a region holds and what they stand on."""

from dataclasses import replace

import numpy as np

from ...engine.diagnosis import SIGNIFICANT
from ...engine.minimizer import minimize
from ...spectrum.data import SpectrumData
from ...spectrum.request import FitRequest
from ...spectrum.solution import SpectrumSolution, solve
from .score_tests import Leftovers

# Falls in chi-square. A peak could have been anywhere in the region, so it must do more.
_NEW_BACKGROUND = 9.0
_CLICKED_PEAK = 14.0
_NEW_PEAK = 16.0
# Gaps in sigmas.
_UNRESOLVED = 1.5  # Any closer, two peaks cannot be told from one that is not quite Gaussian.
RESOLVED = 1.9
_LOW_TAIL = 3.2  # Any closer, a slight peak below a large one cannot be told from its tail.
_APART = 4.0  # Any further, a peak is clear of its neighbor's flank.
# Areas, as shares of the neighbor's.
_TRACE, _SLIGHT, _SMALL = 0.02, 0.07, 0.15
_MOST_HIDDEN = 3


def trial(request: FitRequest, data: SpectrumData) -> SpectrumSolution:
    """A quick fit that is good enough to compare with others."""
    return solve(request, data, rough=True)


def with_best_background(solution: SpectrumSolution, data: SpectrumData) -> SpectrumSolution:
    """A fit on a line, refitted on a step or a parabola if the data clearly ask for one."""
    if solution.freedom < 3:
        return solution
    left = Leftovers(solution)
    step, sag, hump = left.fall(left.step), left.fall(left.sag), left.fall(-left.sag)
    # The wings of a strong line imitate a hump, which would then take area from it.
    if hump > _NEW_BACKGROUND and hump < left.fall(left.tails) + _NEW_BACKGROUND / 2:
        hump = 0
    if max(step, sag, hump) < _NEW_BACKGROUND:
        return solution

    def refit(background: str) -> SpectrumSolution:
        return trial(solution.restart(background=background), data)

    if step < max(sag, hump):
        best = refit("quadratic")
    else:
        best, x = refit("step"), solution.model.x
        # Only a falling line: a rising one would let the step grow to imitate a low tail.
        if Leftovers(best).fall(x[-1] - x) > _NEW_BACKGROUND:
            best = refit("linear_step")
    sound = fits_in(best) and not best.has_negative_background
    return best if sound and best.cost < solution.cost else solution


def with_hidden_peaks(solution: SpectrumSolution, data: SpectrumData) -> SpectrumSolution:
    """The fit with any further peaks that its residuals hide, last in order."""
    for _ in range(_MOST_HIDDEN):
        if solution.freedom < 6:
            break
        left = Leftovers(solution)
        start = _with_one_more(solution, left)
        if start is None:
            break
        split = trial(start, data)
        if not (_is_sound(split, solution) and _is_real(split, left)):
            break
        solution = split
    return solution


def without_idle_peaks(
    solution: SpectrumSolution, data: SpectrumData, keep: float | None = None
) -> SpectrumSolution:
    """The fit without the peaks that it did not bear out, except the one nearest to `keep`."""
    while solution.positions.size > 1 and (idle := _idlest(solution, keep)) is not None:
        rest = tuple(np.delete(solution.positions, idle).tolist())
        solution = trial(solution.restart(positions=rest), data)
    return solution


def with_shoulder(
    solution: SpectrumSolution, channel: float, data: SpectrumData
) -> SpectrumSolution:
    """The fit with one more peak at `channel`, unless a tail explains that place as well.

    Someone pointed there, so it needs less proof than a hidden peak.
    """
    first, last = solution.request.region
    if solution.freedom < 6 or not first <= channel <= last:
        return solution
    start = solution.restart()
    split = trial(replace(start, positions=(*start.positions, channel)), data)
    gap = np.abs(split.positions[:-1] - split.positions[-1]).min() / split.sigma
    if gap < _LOW_TAIL or not _is_sound(split, solution):
        return solution
    better = _unexplained(Leftovers(solution)) - _unexplained(Leftovers(split))
    return split if better > _NEW_PEAK / 4 * split.overdispersion else solution


def fits_in(solution: SpectrumSolution) -> bool:
    """Whether the peaks are narrow enough for their region to tell them from the background."""
    return 4.5 * solution.sigma < solution.model.x.size


def continuum_misfits(solution: SpectrumSolution) -> bool:
    """Whether a fit is poor for another reason than the tails of its peaks."""
    if not solution.is_poor:
        return False
    left = Leftovers(solution)
    return left.fall(left.tails) < 0.7 * (left.chi2 - solution.freedom)


def is_peak(solution: SpectrumSolution, index: int, *, suspect: bool) -> bool:
    """Whether the fit is clearly worse without this peak. A `suspect` one must be beyond doubt."""
    problem, minimum = solution.problem, solution.minimum
    area = problem.model.areas[index]
    ratio = minimum.values[area] / np.sqrt(solution.covariance[area, area])
    roughness = max(minimum.cost / solution.freedom, 1) if suspect else 1
    if ratio > 10 * np.sqrt(roughness):
        return True
    # A spike in one channel leaves its width, and so its area's error, undetermined.
    if suspect or (ratio < 2 and solution.sigma > 0.5):
        return False
    # Area over error understates a few counts on no background, so compare the likelihoods.
    lower, upper = problem.lower.copy(), problem.upper.copy()
    forms = problem.model.slots[:-1]
    lower[forms] = upper[forms] = minimum.values[forms]
    upper[area] = 0
    start = minimum.values.copy()
    start[problem.model.levels] += minimum.values[area] / problem.model.x.size
    empty = minimize(replace(problem, lower=lower, upper=upper), start, solution.request.solver)
    return empty.cost - minimum.cost > _CLICKED_PEAK


def _idlest(solution: SpectrumSolution, keep: float | None) -> int | None:
    """The smallest peak that is insignificant, at the region's edge or only part of another."""
    problem = solution.problem
    positions, areas = solution.positions, solution.areas
    errors = np.sqrt(solution.covariance.diagonal()[problem.model.areas])
    idle = (areas < SIGNIFICANT * errors) | solution.at_bounds[problem.model.positions]
    gaps = np.abs(positions[:, None] - positions) / solution.sigma
    if solution.is_poor:
        idle |= ((gaps < _APART) & (areas[:, None] < _TRACE * areas)).any(axis=1)
    if keep is not None:
        idle[np.abs(positions - keep).argmin()] = False
    idle |= ((gaps < 1) & (areas[:, None] < areas)).any(axis=1)
    return int(np.where(idle, areas, np.inf).argmin()) if idle.any() else None


def _with_one_more(solution: SpectrumSolution, left: Leftovers) -> FitRequest | None:
    """The most promising start with one more peak, if any is worth a fit."""
    place, by_adding = left.likeliest_peak()
    index, by_halving = left.flattest_peak()
    if max(by_adding, by_halving) < 0.6 * _NEW_PEAK:
        return None
    start = solution.restart()
    if by_adding > by_halving:
        return replace(start, positions=(*start.positions, place))
    # Two lines of this width and distance have the variance of the one that they replace.
    sigma = solution.sigma / np.sqrt(2)
    positions = np.append(solution.positions, solution.positions[index] + sigma)
    positions[index] -= sigma
    return replace(start, positions=tuple(np.clip(positions, *start.region)), sigma=sigma)


def _is_sound(split: SpectrumSolution, whole: SpectrumSolution) -> bool:
    """Whether the last peak of `split` improves on `whole`, and has a place of its own."""
    first, last = split.request.region
    # Half a peak at the region's edge is only the continuum rising there.
    room = min(split.positions[-1] - first, last - split.positions[-1]) / split.sigma
    return bool(
        split.minimum.converged
        and whole.cost - split.cost > _NEW_PEAK
        and fits_in(split)
        and room > 1.5
        and np.diff(np.sort(split.positions)).min() > _UNRESOLVED * split.sigma
    )


def _is_real(split: SpectrumSolution, before: Leftovers) -> bool:
    """Whether the last peak of `split` explains the residuals better than any tail could."""
    gaps = np.abs(split.positions[:-1] - split.positions[-1]) / split.sigma
    pair = np.array([gaps.argmin(), gaps.size])
    minor, major = pair[np.argsort(split.areas[pair])]
    gap, share = gaps.min(), split.areas[minor] / (split.areas[major] + 1e-30)
    below = split.positions[minor] < split.positions[major]
    if below and gap < _LOW_TAIL and share < _SLIGHT:
        return False

    after = Leftovers(split)
    with_it = _unexplained(after)
    without = min(_unexplained(before), _unexplained(Leftovers(split, without=minor)))
    roughness = max(with_it / max(split.freedom - 3, 1), 1)
    good = after.chi2 - after.fall(after.step) < split.freedom + 3 * np.sqrt(2 * split.freedom)
    # Nearly every line has a low tail, but few have a high one.
    if without - with_it < (_NEW_PEAK * roughness if below or not good else 2):
        return False
    # No shape is exact for a strong line, and a peak in its flank always helps a little.
    if gap < RESOLVED or (gap < _APART and share < _SMALL):
        return good
    # Nor may a row of peaks stand in for a continuum that the background cannot follow.
    return roughness < 2 or with_it < without / 4


def _unexplained(left: Leftovers) -> float:
    """The chi-square that would be left with tails, a step and a curved continuum allowed."""
    return left.chi2 - left.fall(left.tails, left.step, left.sag, -left.sag)
