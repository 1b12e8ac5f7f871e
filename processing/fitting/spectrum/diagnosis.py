"""Say in words when a fit should not be trusted."""

from collections.abc import Iterator

import numpy as np

from ...core.measured import MEDIAN_SQUARE, Measured
from ..engine.result import minimum_warnings, peak_warnings, statistic_warnings
from .backgrounds import KINDS
from .blends import blend_warnings
from .solution import SpectrumSolution


def fit_warnings(solution: SpectrumSolution, areas: list[Measured]) -> Iterator[str]:
    """What is wrong with a fit, worst first."""
    model, values, bound = solution.model, solution.values, solution.at_bounds
    yield from minimum_warnings(solution, model.names)
    # A bound of the user's, or of a shape's parameter, gets no explanation of its own.
    plain, of_shape = bound & model.at_given_bounds(values), model.slots[2:-1]
    plain[of_shape] = bound[of_shape]
    bound &= ~plain
    if prior := solution.problem.prior:
        # Such as a tail that this line does not show.
        plain[prior.slots] &= model.at_given_bounds(values)[prior.slots]
    for slot in np.flatnonzero(plain):
        advice = "fix it or choose a simpler shape" if slot in of_shape else "fix or free it"
        yield f"The {model.names[slot]} is at its bound of {values[slot]:g}; {advice}."
    if bound[model.widths].any():
        narrow = model.table(values)[1, bound[model.widths]].min() < 1
        limit = "lower bound: the peak is narrower than a channel"
        yield f"The width is at its {limit if narrow else 'upper bound, that of the region'}."
    yield from peak_warnings(areas, "an area", bound[model.areas], bound[model.positions])

    yield from blend_warnings(solution)

    if model.background.has_step and bound[model.levels[-1]]:
        yield "The step is at its bound of zero; choose a background without one."
    if solution.has_negative_background:
        yield "The background goes below zero; choose a simpler one or widen the region."
    if _template_is_noisy(solution):
        yield "The errors leave out the noise of the given background; smooth or subtract it."
    yield from statistic_warnings(solution)

    data, channels = solution.data, model.channels
    if remark := data.remark(channels):
        yield remark
    elif data.variances is not None:
        missing = data.variances[channels] == 0
        if data.has_noisy_variances(channels):
            missing &= data.counts[channels] != 0
        if missing.mean() > 0.1:
            yield "Many channels have no variance, so χ² and the errors are only approximate."


def _template_is_noisy(solution: SpectrumSolution) -> bool:
    """Whether a given background scatters enough, beside the counts, to matter."""
    model = solution.model
    if model.background is not KINDS["given"] or model.x.size < 10:
        return False
    scatter = np.diff(solution.values[model.levels[0]] * model.basis[0], 4) ** 2 / 70
    shares = scatter * solution.statistic.weights(solution.mean)[2:-2]
    return bool(np.median(shares) / MEDIAN_SQUARE > 0.2)
