"""Decide by trial fits how many peaks a region holds and what they stand on."""

from dataclasses import replace

import numpy as np

from .data import Data
from .diagnosis import is_poor
from .fit import Solution, solve
from .leftovers import Leftovers
from .minimizer import levenberg_marquardt
from .request import FitRequest

# Falls in chi-square. A peak could have been anywhere in the region, so it must do more.
_NEW_BACKGROUND = 9.0
_CLICKED_PEAK = 14.0
_NEW_PEAK = 16.0
# Gaps in sigmas.
_RESOLVED = 1.8  # Any closer, two peaks cannot be told from one that is not quite Gaussian.
_LOW_TAIL = 3.2  # Any closer, a small peak below a large one cannot be told from its tail.
_APART = 4.0  # Any further, a peak is clear of its neighbor's flank.
_MOST_HIDDEN = 3


def trial(request: FitRequest, data: Data) -> Solution:
    """A quick fit that is good enough to compare with others."""
    return solve(request, data, rough=True)


def with_best_background(solution: Solution, data: Data) -> Solution:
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

    def refit(background: str) -> Solution:
        return trial(replace(solution.restart(), background=background), data)

    if step < max(sag, hump):
        best = refit("quadratic")
    else:
        best = refit("step")
        rest, x = Leftovers(best), solution.problem.model.x
        # Only a falling line: a rising one would let the step grow to imitate a low tail.
        if rest.fall(x[-1] - x) > _NEW_BACKGROUND:
            best = refit("linear_step")
    return best if best.minimum.cost < solution.minimum.cost and fits_in(best) else solution


def with_hidden_peaks(solution: Solution, data: Data) -> Solution:
    """The fit with any further peaks that its residuals hide, last in order."""
    for _ in range(_MOST_HIDDEN):
        if solution.freedom < 6:
            break
        left = Leftovers(solution)
        place, promised = left.likeliest_peak()
        if promised < 0.6 * _NEW_PEAK or _unexplained(left) < solution.freedom / 2:
            break
        start = solution.restart()
        split = trial(replace(start, positions=(*start.positions, place)), data)
        if solution.minimum.cost - split.minimum.cost < _NEW_PEAK or not _is_real(split, left):
            break
        solution = split
    return solution


def fits_in(solution: Solution) -> bool:
    """Whether the peaks are narrow enough for their region to tell them from the background."""
    return 4.5 * solution.sigma < solution.problem.model.x.size


def continuum_misfits(solution: Solution) -> bool:
    """Whether a fit is poor for another reason than the tails of its peaks."""
    if not is_poor(solution.problem, solution.minimum):
        return False
    left = Leftovers(solution)
    return left.fall(left.tails) < 0.7 * (left.chi2 - solution.freedom)


def is_peak(solution: Solution, index: int, *, suspect: bool) -> bool:
    """Whether the fit is clearly worse without this peak. A `suspect` one must be beyond doubt."""
    problem, minimum = solution.problem, solution.minimum
    area = problem.model.areas[index]
    ratio = minimum.values[area] / np.sqrt(solution.covariance()[area, area])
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
    empty = levenberg_marquardt(replace(problem, lower=lower, upper=upper), start)
    return empty.cost - minimum.cost > _CLICKED_PEAK


def _is_real(split: Solution, before: Leftovers) -> bool:
    """Whether the last peak of `split` explains the residuals better than any tail could."""
    if not split.minimum.converged or not fits_in(split):
        return False
    # Half a peak at the region's edge is only the continuum rising there.
    ends = np.array(split.request.region) + np.array([1.5, -1.5]) * split.sigma
    closest = np.diff(np.sort(split.positions)).min() / split.sigma
    if closest < _RESOLVED or not ends[0] < split.positions[-1] < ends[1]:
        return False
    gaps = np.abs(split.positions[:-1] - split.positions[-1]) / split.sigma
    pair = np.array([gaps.argmin(), gaps.size])
    minor, major = pair[np.argsort(split.areas[pair])]
    after = Leftovers(split)
    with_it = _unexplained(after)
    without = min(_unexplained(before), _unexplained(Leftovers(split, without=minor)))
    roughness = max(with_it / max(split.freedom - 3, 1), 1)
    if without - with_it < _NEW_PEAK * roughness:
        return False
    # No shape is exact for a strong line, and a small peak in its flank always helps a little.
    if gaps.min() < _APART and split.areas[minor] < 0.15 * split.areas[major]:
        if gaps.min() < _LOW_TAIL and split.positions[minor] < split.positions[major]:
            return False
        return after.chi2 - after.fall(after.step) < split.freedom + 4 * np.sqrt(2 * split.freedom)
    # Nor may a row of peaks stand in for a continuum that the background cannot follow.
    return roughness < 2 or with_it < without / 4


def _unexplained(left: Leftovers) -> float:
    """The chi-square that would be left with tails, a step and a curved continuum allowed."""
    return left.chi2 - left.fall(left.tails, left.step, left.sag, -left.sag)
