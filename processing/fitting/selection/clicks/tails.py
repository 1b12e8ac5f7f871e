"""Decide by likelihood-ratio tests whether the lines of a region have tails, and of which shape."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...engine.constraints import Constraint
from ...engine.result import SIGNIFICANT
from ...shapes import SHAPES
from ...spectrum.editing import with_background, with_shape
from ...spectrum.request import FitRequest
from ...spectrum.solution import SpectrumSolution, solve, solve_roughly
from .candidates import CLEAR_PEAK, PeakCandidate
from .peaks import RESOLVED
from .regions import region_around
from .score_tests import LinearizedFit

# The Δχ² threshold for each further parameter. For a tail's two, chance passes it once in 1000.
_PER_PARAMETER = 7.0
# Sigmas. A longer tail would not end within a clicked region, and could pass for its background.
_LONGEST = {"low tail length": 3.0, "high tail length": 2.0}
# A peak with under this share of a neighbor's area, within so many sigmas, may be only its tail.
_MINOR, _TAIL_REACH = 0.15, 8.0
# An alpha line: its tail moves its mean by this many sigmas, and next to nothing lies above it.
_ALPHA_SKEW, _ALPHA_FLOOR = 0.9, 0.02
# Sigmas that the region of an alpha line reaches below it.
_ALPHA_MARGIN = 20.0
# Degrees of freedom that a fit needs, to be tried with one more tail and with an alpha line's.
_ROOM_FOR_TAIL, _ROOM_FOR_ALPHAS = 8, 12
# A tail that leaves more than this share of a misfit is standing in for something else.
_MOST_LEFT = 0.5


def with_best_shape(
    plain: SpectrumSolution,
    shape: str | None,
    *,
    keep: float | None = None,
    others: Sequence[PeakCandidate] | None = None,
) -> SpectrumSolution:
    """A fit of Gaussians, refitted in `shape` or else in the one that the data clearly ask for.

    The peak nearest to `keep` stays. With the `others` around it, the region may grow.
    """
    if shape == "gaussian" or (shape is None and not _may_have_tails(plain)):
        return plain
    if shape is not None:
        start = with_shape(plain.restart(), shape)
        if shape.startswith("exponential"):
            start = _for_alphas(start, plain, others)
        if plain.freedom < len(SHAPES[shape].parameters) + 1:
            return replace(plain, request=start)
        return _simplified(solve_roughly(start, plain.data), keep)

    tailed = _with_tail(plain, "tail", keep)
    if _looks_like_alphas(tailed) and (alphas := _as_alphas(tailed, keep, others)):
        return alphas
    best = _better(tailed, plain)
    linear = LinearizedFit(best)
    if best.freedom > _ROOM_FOR_TAIL and linear.score_test(linear.tails) > 2 * _PER_PARAMETER:
        best = _better(_with_tail(best, "tails", keep), best)
    if best is plain:
        return plain
    if split := _with_shoulder(plain, best):
        return split
    if best.is_poor and best.cost - best.freedom > _MOST_LEFT * (plain.cost - plain.freedom):
        return plain
    return _with_bounds_fixed(best)


def _better(tailed: SpectrumSolution, other: SpectrumSolution) -> SpectrumSolution:
    wins = _information_criterion(tailed) < _information_criterion(other)
    return tailed if wins and _is_determined(tailed) and _tails_end(tailed) else other


def _may_have_tails(plain: SpectrumSolution) -> bool:
    if plain.freedom < _ROOM_FOR_TAIL:
        return False
    linear = LinearizedFit(plain)
    score = linear.score_test(linear.tails, linear.step)
    return score > 1.5 * _PER_PARAMETER or bool(_minor_peaks(plain, None))


def _with_tail(solution: SpectrumSolution, shape: str, keep: float | None) -> SpectrumSolution:
    """The best fit in a tailed shape, from a background that leaves the tail nothing to imitate."""
    start = with_shape(solution.restart(), shape)
    limits = [Constraint(n, upper=_LONGEST[n]) for n in SHAPES[shape].parameters if n in _LONGEST]
    start = replace(start, constraints=(*start.constraints, *limits))
    backgrounds = ["linear_step", *["quadratic"] * (start.background == "quadratic")]
    fits = (solve_roughly(with_background(start, name), solution.data) for name in backgrounds)
    return _simplified(min(fits, key=_information_criterion), keep)


def _simplified(solution: SpectrumSolution, keep: float | None) -> SpectrumSolution:
    """The fit without the peaks and the terms of the background that a tail makes needless."""
    for position in _minor_peaks(solution, keep):
        rest = np.delete(solution.positions, solution.nearest(position))
        without = solution.refit(positions=rest)
        if without.cost - solution.cost < 2 * _PER_PARAMETER * solution.overdispersion:
            solution = without
    if solution.request.background != "linear_step":
        return solution
    levels = solution.model.levels
    values, covariance = solution.values[levels], solution.covariance[levels][:, levels]
    if not np.isfinite(covariance).all():
        return solution
    wald_tests = {
        name: (values @ term) ** 2 / (term @ covariance @ term)
        for name, term in (("step", np.array([1.0, -1, 0])), ("linear", np.array([0, 0, 1.0])))
    }
    # A rising line would let the step grow to imitate the tail.
    if values[1] > values[0] and wald_tests["linear"] > _PER_PARAMETER:
        return solution.refit(background="step")
    simpler = min(wald_tests, key=lambda name: wald_tests[name])
    if wald_tests[simpler] > _PER_PARAMETER:
        return solution
    return min(solution.refit(background=simpler), solution, key=_information_criterion)


def _minor_peaks(solution: SpectrumSolution, keep: float | None) -> list[float]:
    """The positions of small peaks that lie in the tail of a large one, smallest first."""
    positions, areas = solution.positions, solution.areas
    below = (positions - positions[:, None]) / solution.sigma
    near = (below > -_TAIL_REACH / 2) & (below < _TAIL_REACH)
    minor = np.count_nonzero(near & (areas[:, None] < _MINOR * areas), axis=1)
    if keep is not None:
        minor[solution.nearest(keep)] = 0
    return [float(positions[index]) for index in np.argsort(areas) if minor[index]]


def _looks_like_alphas(tailed: SpectrumSolution) -> bool:
    share, length = tailed.table[2:4, 0]
    mean, model = tailed.mean, tailed.model
    bare = mean[-1] < _ALPHA_FLOOR * mean.max()
    room = tailed.freedom > _ROOM_FOR_ALPHAS and model.x[-1] > tailed.positions.max() + tailed.sigma
    return bool(share * length > _ALPHA_SKEW and bare and room)


def _as_alphas(
    tailed: SpectrumSolution, keep: float | None, others: Sequence[PeakCandidate] | None
) -> SpectrumSolution | None:
    """A good fit of generalized exponentials, with Gaussian slopes unless the data forbid them."""
    start = _for_alphas(with_shape(tailed.restart(), "exponential"), tailed, others)
    slopes = tuple(Constraint(f"{side} slope power", fixed=True) for side in ("low", "high"))
    solution = _simplified(solve_roughly(replace(start, constraints=slopes), tailed.data), keep)
    if solution.is_poor:
        freed = [replace(constraint, fixed=False) for constraint in solution.restart().constraints]
        solution = solution.refit(constraints=freed)
    solution = _with_bounds_fixed(solution)
    return solution if _is_determined(solution) and not solution.is_poor else None


def _for_alphas(
    start: FitRequest, plain: SpectrumSolution, others: Sequence[PeakCandidate] | None
) -> FitRequest:
    """`start` with room for a long tail, on a background that cannot take that tail's place."""
    first, last = start.region
    if others is not None:
        lowest, sigma = min(start.positions), start.sigma or plain.sigma
        strong = [c for c in others if c.significance > 2 * CLEAR_PEAK]
        first = min(first, region_around([lowest], sigma, strong, plain.data, _ALPHA_MARGIN)[0])
    bare = plain.mean[-1] < _ALPHA_FLOOR * plain.mean.max()
    return replace(start, region=(first, last), background="constant" if bare else "linear")


def _with_bounds_fixed(solution: SpectrumSolution) -> SpectrumSolution:
    """The exact fit, with any parameter of the shape fixed at the bound that it reaches."""
    held: list[Constraint] = []
    while True:
        start = solution.restart()
        solution = solve(replace(start, constraints=(*start.constraints, *held)), solution.data)
        model, values, bound = solution.model, solution.values, solution.at_bounds
        # Where one tail has taken the whole peak, nothing depends on the other.
        lost = ~np.isfinite(solution.covariance.diagonal())
        held = []
        for slot in model.slots[2:-1, 0]:
            name, value = model.names[slot], float(values[slot])
            # Near 1 a share has next to no effect, and every refit would creep on toward it.
            if name.endswith("share") and 0.9 < value < 1:
                held.append(Constraint(name, value=1, fixed=True))
            elif bound[slot] or (lost[slot] and "tail" in name):
                held.append(Constraint(name, value=value, fixed=True))
        if not held:
            return solution


def _with_shoulder(plain: SpectrumSolution, tailed: SpectrumSolution) -> SpectrumSolution | None:
    """A good fit of one more Gaussian, if that is clearly better than the tail."""
    place, delta_chi2 = LinearizedFit(plain).likeliest_peak()
    if delta_chi2 < 2 * _PER_PARAMETER:
        return None
    split = plain.refit(background=tailed.request.background, positions=(*plain.positions, place))
    apart = np.diff(np.sort(split.positions)).min() > RESOLVED * split.sigma
    inside = not split.at_bounds[split.model.slots].any()
    better = _information_criterion(split) < _information_criterion(tailed) - _PER_PARAMETER
    return split if apart and inside and better and not split.is_poor else None


def _tails_end(solution: SpectrumSolution) -> bool:
    """Whether the peaks sink into the background within the region, and so do not replace it."""
    peaks, mean, ends = solution.peaks_at(solution.model.x), solution.mean, [0, -1]
    return bool((peaks[ends] < np.maximum(mean[ends] / 3, 0.005 * peaks.max())).all())


def _is_determined(solution: SpectrumSolution) -> bool:
    """Whether the fit converged, found each of its tails and still knows its largest area."""
    model, values = solution.model, solution.values
    area = model.areas[solution.areas.argmax()]
    known = values[area] > 2 * SIGNIFICANT * solution.errors[area]
    tails = all(value for name, value in zip(model.names, values, strict=True) if "share" in name)
    valid = solution.minimum.converged and not solution.has_negative_background
    return bool(valid and known and tails)


def _information_criterion(solution: SpectrumSolution) -> float:
    """χ² plus the threshold for each parameter, less a constant: the lower, the better."""
    return solution.cost - _PER_PARAMETER * solution.freedom
