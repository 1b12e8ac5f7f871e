"""Starting values from rough positions, and perhaps a rough width."""

import numpy as np

from ...core import progress
from ...core.arrays import Floats
from ..engine.minimizer import linear_least_squares
from ..engine.problem import Problem


def start_at(problem: Problem, positions: Floats, fwhm: float) -> tuple[Floats, float]:
    """Parameters with the areas and background that best suit these peaks, and their misfit."""
    model, statistic = problem.model, problem.statistic
    values = model.start(_apart(positions, fwhm), fwhm)
    values = np.clip(values, problem.lower, problem.upper)

    # The model is linear in areas and levels, so one weighted least-squares step finds them.
    counts = statistic.counts
    typical = np.abs(counts).mean() or 1.0
    weights = statistic.weights(np.maximum(counts, 0) + min(typical, 1.0))
    linear = np.concatenate([model.areas, model.levels])
    best, errors, misfit = linear_least_squares(problem, model.predict(values), linear, weights)
    values[linear] = best

    # The position of a peak without area has no gradient, and a likelihood needs a positive model.
    least_areas = np.minimum(errors[: positions.size], typical * fwhm)
    values[model.areas] = np.maximum(values[model.areas], least_areas)
    if not statistic.signed:
        least = 0.05 * min(typical, 1.0) / (np.abs(model.basis.sum(0)).mean() or 1.0)
        values[model.levels] = np.maximum(values[model.levels], least)
    return np.clip(model.with_given(values), problem.lower, problem.upper), misfit


def start_at_any_width(problem: Problem, positions: Floats) -> Floats:
    """The best of `start_at` over widths from one channel up to what the region has room for."""
    first, last = problem.model.region
    room = (last - first + 1) / max(2.5, positions.size / 2)
    widths = 1.6 ** np.arange(max(np.log(room) / np.log(1.6), 0) + 0.5)
    best: Floats = np.empty(0)
    least, rises = np.inf, 0
    for index, fwhm in enumerate(widths):
        progress.report(index / widths.size)
        values, misfit = start_at(problem, positions, fwhm)
        if misfit < least:
            best, least, rises = values, misfit, 0
        # Far beyond a clear optimum, a wide peak could only be standing in for the continuum.
        rises += misfit > least + 25
        if rises == 2:
            break
    return best


def start_drifted(problem: Problem, positions: Floats, fwhm: float) -> Floats | None:
    """The best of `start_at` with all peaks moved alike, as by a drift, if moving helps."""
    shifts = 0.5 * fwhm * np.array([0, -1, 1, -2, 2, -3, 3])
    starts = [start_at(problem, positions + shift, fwhm) for shift in shifts]
    best = int(np.argmin([misfit for _, misfit in starts]))
    return starts[best][0] if best else None


def _apart(positions: Floats, fwhm: float) -> Floats:
    """Nudge apart peaks that start in one place, since nothing else would tell them apart."""
    order = np.argsort(positions, kind="stable")
    ladder = 0.02 * fwhm * np.arange(positions.size)
    spread = np.empty_like(positions)
    spread[order] = np.maximum.accumulate(positions[order] - ladder) + ladder
    return spread
