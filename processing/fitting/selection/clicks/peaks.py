"""Decide by likelihood-ratio tests how many peaks a region holds, and on which background."""

from dataclasses import replace

import numpy as np

from ...engine.minimizer import minimize
from ...engine.result import SIGNIFICANT
from ...spectrum.request import FitRequest
from ...spectrum.solution import SpectrumSolution, solve_roughly
from .. import SCREENING
from .score_tests import LinearizedFit

# Δχ² thresholds. One more term of the background needs three standard deviations. A peak needs
# more, since it could have been anywhere in the region, but a little less if it was clicked.
_BACKGROUND_DELTA_CHI2, _PEAK_DELTA_CHI2, _CLICKED_DELTA_CHI2 = 9.0, 16.0, 14.0
# Distances between peaks, in sigmas.
_UNRESOLVED = 1.5  # Any closer, two peaks cannot be told from one that is not quite Gaussian.
RESOLVED = 1.9  # Any closer, two peaks are accepted only if they fit well.
_LOW_TAIL = 3.2  # Any closer, a slight peak below a large one cannot be told from its tail.
_APART = 4.0  # Any further, a peak is clear of its neighbor's flank.
# Shares of a neighbor's area, under which a peak may be only a flaw in that one's shape: in a poor
# fit, in its low tail, and anywhere in its flanks.
_TRACE, _SLIGHT, _SMALL = 0.02, 0.07, 0.15
# Errors by which an area is so small that it is no peak, and so large that it needs no refit.
_ABSENT, _OBVIOUS = 2.0, 10.0
# Sigmas that a region must span, and that a new peak must keep from its ends.
_LEAST_SPAN, _EDGE = 4.5, 1.5
# Degrees of freedom that a fit needs, to be tried with one more peak or one more term.
_ROOM_FOR_PEAK, _ROOM_FOR_TERM = 6, 3
# The share of a misfit that tails must explain, or else the continuum is the cause.
_DUE_TO_TAILS = 0.7
_MOST_HIDDEN = 3


def with_best_background(solution: SpectrumSolution) -> SpectrumSolution:
    """A fit on a line, refitted on a step or a parabola if the data clearly ask for one."""
    if solution.freedom < _ROOM_FOR_TERM:
        return solution
    linear = LinearizedFit(solution)
    step, sag, hump = map(linear.score_test, (linear.step, linear.sag, -linear.sag))
    # The wings of a strong line imitate a hump, which would then take area from it.
    if _BACKGROUND_DELTA_CHI2 < hump < linear.score_test(linear.tails) + _BACKGROUND_DELTA_CHI2 / 2:
        hump = 0
    if max(step, sag, hump) < _BACKGROUND_DELTA_CHI2:
        return solution

    if step < max(sag, hump):
        best = solution.refit(background="quadratic")
    else:
        best, x = solution.refit(background="step"), solution.model.x
        # Only a falling line: a rising one would let the step grow to imitate a low tail.
        if LinearizedFit(best).score_test(x[-1] - x) > _BACKGROUND_DELTA_CHI2:
            best = solution.refit(background="linear_step")
    valid = has_enough_background(best) and not best.has_negative_background
    return best if valid and best.cost < solution.cost else solution


def with_hidden_peaks(solution: SpectrumSolution) -> SpectrumSolution:
    """The fit with any further peaks that its residuals hide, last in order."""
    for _ in range(_MOST_HIDDEN):
        if solution.freedom < _ROOM_FOR_PEAK:
            break
        linear = LinearizedFit(solution)
        if (start := _with_one_more(solution, linear)) is None:
            break
        split = solve_roughly(start, solution.data)
        if not (_is_distinct(split, solution) and _beats_any_tail(split, linear)):
            break
        solution = split
    return solution


def without_redundant_peaks(
    solution: SpectrumSolution, keep: float | None = None
) -> SpectrumSolution:
    """Drop peaks that are insignificant, at the edge or part of another; not that at `keep`."""
    while solution.positions.size > 1:
        model, positions, areas = solution.model, solution.positions, solution.areas
        errors = solution.errors[model.areas]
        redundant = (areas < SIGNIFICANT * errors) | solution.at_bounds[model.positions]
        gaps = np.abs(positions[:, None] - positions) / solution.sigma
        if solution.is_poor:
            redundant |= ((gaps < _APART) & (areas[:, None] < _TRACE * areas)).any(axis=1)
        if keep is not None:
            redundant[solution.nearest(keep)] = False
        redundant |= ((gaps < 1) & (areas[:, None] < areas)).any(axis=1)
        if not redundant.any():
            break
        smallest = np.where(redundant, areas, np.inf).argmin()
        solution = solution.refit(positions=np.delete(positions, smallest))
    return solution


def with_shoulder(solution: SpectrumSolution, channel: float) -> SpectrumSolution:
    """The fit with one more peak at `channel`, unless a tail explains that place as well.

    The place was chosen beforehand, so its threshold is lower than that of a hidden peak.
    """
    first, last = solution.request.region
    if solution.freedom < _ROOM_FOR_PEAK or not first <= channel <= last:
        return solution
    split = solution.refit(positions=(*solution.positions, channel))
    gap = np.abs(split.positions[:-1] - split.positions[-1]).min() / split.sigma
    if gap < _LOW_TAIL or not _is_distinct(split, solution):
        return solution
    better = _unexplained(LinearizedFit(solution)) - _unexplained(LinearizedFit(split))
    return split if better > _PEAK_DELTA_CHI2 / 4 * split.overdispersion else solution


def has_enough_background(solution: SpectrumSolution) -> bool:
    """Whether the peaks are narrow enough for their region to tell them from the background."""
    return _LEAST_SPAN * solution.sigma < solution.model.x.size


def continuum_misfits(solution: SpectrumSolution) -> bool:
    """Whether a fit is poor for another reason than the tails of its peaks."""
    if not solution.is_poor:
        return False
    linear = LinearizedFit(solution)
    return linear.score_test(linear.tails) < _DUE_TO_TAILS * (linear.chi2 - solution.freedom)


def is_peak(solution: SpectrumSolution, index: int, *, too_wide: bool) -> bool:
    """Whether the fit is clearly worse without this peak. A `too_wide` one must be obvious."""
    problem, model, values = solution.problem, solution.model, solution.values
    area = model.areas[index]
    wald_z = values[area] / solution.errors[area]
    if wald_z > _OBVIOUS * np.sqrt(solution.overdispersion if too_wide else 1):
        return True
    # A spike in one channel leaves its width, and so its area's error, undetermined.
    if too_wide or (wald_z < _ABSENT and solution.sigma > 0.5):
        return False
    # Wald's test understates a few counts on no background, so compare the likelihoods.
    lower, upper, start = problem.lower.copy(), problem.upper.copy(), values.copy()
    lower[model.slots[:-1]] = upper[model.slots[:-1]] = values[model.slots[:-1]]
    upper[area] = 0
    start[model.levels] += values[area] / model.x.size
    empty = minimize(replace(problem, lower=lower, upper=upper), start, solution.request.solver)
    return empty.cost - solution.cost > _CLICKED_DELTA_CHI2


def _with_one_more(solution: SpectrumSolution, linear: LinearizedFit) -> FitRequest | None:
    """The start with one more peak that has the best score test, if that nears the threshold."""
    place, by_adding = linear.likeliest_peak()
    index, by_halving = linear.flattest_peak()
    if max(by_adding, by_halving) < SCREENING * _PEAK_DELTA_CHI2:
        return None
    start = solution.restart()
    if by_adding > by_halving:
        return replace(start, positions=(*start.positions, place))
    # Two lines of this width and distance have the variance of the one that they replace.
    sigma = solution.sigma / np.sqrt(2)
    positions = np.append(solution.positions, solution.positions[index] + sigma)
    positions[index] -= sigma
    return replace(start, positions=tuple(np.clip(positions, *start.region)), sigma=sigma)


def _is_distinct(split: SpectrumSolution, whole: SpectrumSolution) -> bool:
    """Whether the last peak of `split` improves on `whole`, and has a place of its own."""
    first, last = split.request.region
    # Half a peak at the region's edge is only the continuum rising there.
    room = min(split.positions[-1] - first, last - split.positions[-1]) / split.sigma
    return bool(
        split.minimum.converged
        and whole.cost - split.cost > _PEAK_DELTA_CHI2
        and has_enough_background(split)
        and room > _EDGE
        and np.diff(np.sort(split.positions)).min() > _UNRESOLVED * split.sigma
    )


def _beats_any_tail(split: SpectrumSolution, before: LinearizedFit) -> bool:
    """Whether the last peak of `split` explains the residuals better than any tail could."""
    gaps = np.abs(split.positions[:-1] - split.positions[-1]) / split.sigma
    pair = np.array([gaps.argmin(), gaps.size])
    minor, major = pair[np.argsort(split.areas[pair])]
    gap, share = gaps.min(), split.areas[minor] / (split.areas[major] + 1e-30)
    below = split.positions[minor] < split.positions[major]
    if below and gap < _LOW_TAIL and share < _SLIGHT:
        return False

    after = LinearizedFit(split)
    with_it = _unexplained(after)
    without = min(_unexplained(before), _unexplained(LinearizedFit(split, without=minor)))
    overdispersion = max(with_it / max(split.freedom - 3, 1), 1)
    by_chance = split.freedom + SIGNIFICANT * np.sqrt(2 * split.freedom)
    good = after.chi2 - after.score_test(after.step) < by_chance
    # Nearly every line has a low tail, but few have a high one.
    if without - with_it < (_PEAK_DELTA_CHI2 * overdispersion if below or not good else 2):
        return False
    # No shape is exact for a strong line, and a peak in its flank always helps a little.
    if gap < RESOLVED or (gap < _APART and share < _SMALL):
        return good
    # Nor may a row of peaks stand in for a continuum that the background cannot follow.
    return overdispersion < 2 or with_it < without / 4


def _unexplained(linear: LinearizedFit) -> float:
    """The chi-square that would be left with tails, a step and a curved continuum allowed."""
    return linear.chi2 - linear.score_test(linear.tails, linear.step, linear.sag, -linear.sag)
