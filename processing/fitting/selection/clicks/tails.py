"""Decide by trial fits whether the lines of a region have tails, and of which shape."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...engine.constraints import Constraint
from ...engine.diagnosis import SIGNIFICANT
from ...shapes import SHAPES
from ...spectrum.data import SpectrumData
from ...spectrum.editing import with_background, with_shape
from ...spectrum.request import FitRequest
from ...spectrum.solution import SpectrumSolution, solve
from .candidates import PeakCandidate
from .peaks import RESOLVED, trial
from .regions import reach_below
from .score_tests import Leftovers

# The fall in chi-square that each further parameter must bring; a tail has two.
_PRICE = 7.0
# Sigmas. A longer tail would not end within a clicked region, and could pass for its background.
_LONGEST = {"low tail length": 3.0, "high tail length": 2.0}
# A peak with under this share of a neighbor's area, within so many sigmas, may be only its tail.
_SLIGHT, _TAIL_REACH = 0.15, 8.0
# An alpha line: its tail moves its mean by this many sigmas, and next to nothing lies above it.
_ALPHA_SKEW, _ALPHA_FLOOR = 0.9, 0.02
# Sigmas that the region of an alpha line reaches below it.
_ALPHA_MARGIN = 20.0


def with_best_shape(
    plain: SpectrumSolution,
    data: SpectrumData,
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
            start = _for_alphas(start, plain, data, others)
        if plain.freedom < len(SHAPES[shape].parameters) + 1:
            return replace(plain, request=start)
        return _leanest(trial(start, data), data, keep)

    tailed = _with_tail(plain, "tail", data, keep)
    if _looks_like_alphas(tailed) and (alphas := _as_alphas(tailed, data, keep, others)):
        return alphas
    best = _better(tailed, plain)
    left = Leftovers(best)
    if best.freedom > 8 and left.fall(left.tails) > 2 * _PRICE:
        best = _better(_with_tail(best, "tails", data, keep), best)
    if best is plain:
        return plain
    if split := _with_shoulder(plain, best, data):
        return split
    # A tail that leaves most of a misfit is standing in for something else.
    excess = best.cost - best.freedom
    if best.is_poor and excess > 0.5 * (plain.cost - plain.freedom):
        return plain
    return _settled(best, data)


def _better(tailed: SpectrumSolution, other: SpectrumSolution) -> SpectrumSolution:
    wins = _score(tailed) < _score(other) and _is_sound(tailed) and _tails_end(tailed)
    return tailed if wins else other


def _may_have_tails(plain: SpectrumSolution) -> bool:
    if plain.freedom < 8:
        return False
    left = Leftovers(plain)
    return left.fall(left.tails, left.step) > 1.5 * _PRICE or bool(_slight_peaks(plain, None))


def _with_tail(
    solution: SpectrumSolution, shape: str, data: SpectrumData, keep: float | None
) -> SpectrumSolution:
    """The best fit in a tailed shape, from a background that leaves the tail nothing to imitate."""
    start = with_shape(solution.restart(), shape)
    limits = [Constraint(n, upper=_LONGEST[n]) for n in SHAPES[shape].parameters if n in _LONGEST]
    start = replace(start, constraints=(*start.constraints, *limits))
    backgrounds = ["linear_step", *["quadratic"] * (start.background == "quadratic")]
    fits = (trial(with_background(start, background), data) for background in backgrounds)
    return _leanest(min(fits, key=_score), data, keep)


def _leanest(
    solution: SpectrumSolution, data: SpectrumData, keep: float | None
) -> SpectrumSolution:
    """The fit without the peaks and the terms of the background that a tail makes needless."""
    for position in _slight_peaks(solution, keep):
        rest = np.delete(solution.positions, np.abs(solution.positions - position).argmin())
        without = trial(solution.restart(positions=tuple(rest)), data)
        roughness = solution.overdispersion
        if without.cost - solution.cost < 2 * _PRICE * roughness:
            solution = without
    if solution.request.background != "linear_step":
        return solution
    levels = solution.model.levels
    values, covariance = solution.values[levels], solution.covariance[levels][:, levels]
    if not np.isfinite(covariance).all():
        return solution
    needs = {
        name: (values @ term) ** 2 / (term @ covariance @ term)
        for name, term in (("step", np.array([1.0, -1, 0])), ("linear", np.array([0, 0, 1.0])))
    }
    # A rising line would let the step grow to imitate the tail.
    if values[1] > values[0] and needs["linear"] > _PRICE:
        return trial(with_background(solution.restart(), "step"), data)
    simpler = min(needs, key=lambda name: needs[name])
    if needs[simpler] > _PRICE:
        return solution
    return min(trial(with_background(solution.restart(), simpler), data), solution, key=_score)


def _slight_peaks(solution: SpectrumSolution, keep: float | None) -> list[float]:
    """The positions of small peaks that lie in the tail of a large one, smallest first."""
    positions, areas = solution.positions, solution.areas
    below = (positions - positions[:, None]) / solution.sigma
    near = (below > -_TAIL_REACH / 2) & (below < _TAIL_REACH)
    slight = np.count_nonzero(near & (areas[:, None] < _SLIGHT * areas), axis=1)
    if keep is not None:
        slight[np.abs(positions - keep).argmin()] = 0
    return [float(positions[index]) for index in np.argsort(areas) if slight[index]]


def _looks_like_alphas(tailed: SpectrumSolution) -> bool:
    share, length = tailed.table[2:4, 0]
    mean, model = tailed.mean, tailed.model
    bare = mean[-1] < _ALPHA_FLOOR * mean.max()
    room = tailed.freedom > 12 and model.x[-1] > tailed.positions.max() + tailed.sigma
    return bool(share * length > _ALPHA_SKEW and bare and room)


def _as_alphas(
    tailed: SpectrumSolution,
    data: SpectrumData,
    keep: float | None,
    others: Sequence[PeakCandidate] | None,
) -> SpectrumSolution | None:
    """A good fit of generalized exponentials, with Gaussian slopes unless the data forbid them."""
    start = _for_alphas(with_shape(tailed.restart(), "exponential"), tailed, data, others)
    slopes = tuple(Constraint(f"{side} slope power", fixed=True) for side in ("low", "high"))
    solution = _leanest(trial(replace(start, constraints=slopes), data), data, keep)
    if solution.is_poor:
        start = solution.restart()
        freed = tuple(replace(constraint, fixed=False) for constraint in start.constraints)
        solution = trial(replace(start, constraints=freed), data)
    solution = _settled(solution, data)
    good = _is_sound(solution) and not solution.is_poor
    return solution if good else None


def _for_alphas(
    start: FitRequest,
    plain: SpectrumSolution,
    data: SpectrumData,
    others: Sequence[PeakCandidate] | None,
) -> FitRequest:
    """`start` with room for a long tail, on a background that cannot take that tail's place."""
    first, last = start.region
    if others is not None:
        lowest, sigma = min(start.positions), start.sigma or plain.sigma
        first = min(first, reach_below(lowest, sigma, others, data, _ALPHA_MARGIN))
    mean = plain.mean
    bare = mean[-1] < _ALPHA_FLOOR * mean.max()
    return replace(start, region=(first, last), background="constant" if bare else "linear")


def _settled(solution: SpectrumSolution, data: SpectrumData) -> SpectrumSolution:
    """The exact fit, with any parameter of the shape fixed at the bound that it reaches."""
    start = solution.restart()
    while True:
        solution = solve(start, data)
        model, values = solution.model, solution.values
        bound = solution.at_bounds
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
        start = solution.restart()
        start = replace(start, constraints=(*start.constraints, *held))


def _with_shoulder(
    plain: SpectrumSolution, tailed: SpectrumSolution, data: SpectrumData
) -> SpectrumSolution | None:
    """A good fit of one more Gaussian, if that is clearly better than the tail."""
    place, fall = Leftovers(plain).likeliest_peak()
    if fall < 2 * _PRICE:
        return None
    start = with_background(plain.restart(), tailed.request.background)
    split = trial(replace(start, positions=(*start.positions, place)), data)
    apart = np.diff(np.sort(split.positions)).min() > RESOLVED * split.sigma
    inside = not split.at_bounds[split.model.slots].any()
    better = _score(split) < _score(tailed) - _PRICE and not split.is_poor
    return split if apart and inside and better else None


def _tails_end(solution: SpectrumSolution) -> bool:
    """Whether the peaks sink into the background within the region, and so do not replace it."""
    model, mean = solution.model, solution.mean
    peaks = solution.areas @ model.shape.profile(model.x, solution.table[:-1, :, None])[0]
    ends = [0, -1]
    return bool((peaks[ends] < np.maximum(mean[ends] / 3, 0.005 * peaks.max())).all())


def _is_sound(solution: SpectrumSolution) -> bool:
    """Whether the fit converged, found each of its tails and still knows its largest area."""
    problem, minimum = solution.problem, solution.minimum
    area = problem.model.areas[solution.areas.argmax()]
    known = minimum.values[area] > 2 * SIGNIFICANT * np.sqrt(solution.covariance[area, area])
    shares = [
        v for name, v in zip(problem.model.names, minimum.values, strict=True) if "share" in name
    ]
    return bool(
        minimum.converged and known and all(shares) and not solution.has_negative_background
    )


def _score(solution: SpectrumSolution) -> float:
    return solution.cost - _PRICE * solution.freedom
