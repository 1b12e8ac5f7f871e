"""From a gesture on a map to a request: the peaks, their width, the region and the model."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ....core import progress
from ....core.arrays import Bounds, Floats
from ....core.checks import number, per_axis
from ....core.measured import MEDIAN_SQUARE
from ...engine.result import SIGNIFICANT
from ...matrix.candidates import (
    candidate_near,
    filtered,
    is_single_peak,
    significance_at,
    strongest_spot,
)
from ...matrix.data import BoxData, MatrixData
from ...matrix.editing import with_options
from ...matrix.request import (
    MatrixFitRequest,
    Pair,
    as_box,
    as_positions,
    as_sigma,
    box_text,
    holds,
    point_text,
)
from ...matrix.result import MatrixFit
from ...matrix.solution import MatrixSolution, solve_roughly
from .dips import refuse_dip

# Limits on the work for one gesture: cells of a box, channels of reach, rounds of adding peaks, and
# peaks for which each alternative gets a fit of its own.
_MOST_BOX_CELLS, _MOST_REACH, _MOST_ROUNDS, _FEW = 512**2, 100.0, 6, 12
# Standard deviations that a peak needs: where the user points, and anywhere else.
_POINTED_AT, _FOUND = 4.0, 4.5
# Those by which it, or a peak that it adjoins, must show in the counts themselves.
_VISIBLE = 2.5
# The Δχ² threshold of each option, which grows with its number of parameters.
_DELTA_CHI2 = {"correlation": 9.0, "steps": 14.0, "tails": 20.0}
# χ²/ndf above which the shape is plainly wrong, and more peaks are accepted only if they halve it.
_WRONG_SHAPE = 10.0
# In sigmas: the region of a click, the margin of a neighbor, and how far neighbors are sought.
_CORE, _MARGIN, _SEARCHED = 4.5, 2.0, 8.0
# Wide peaks are summed into cells until their sigma is under twice this.
_COARSE_SIGMA = 1.4
# Sigmas within which two peaks are one, share their counts, may be one and a flaw in its shape,
# and may show as a single maximum.
_SAME, _SHARING, _FLANK, _ADJOINING = 1.2, 2.5, 3.5, 5.0
_FLAW = 0.03  # of a peak's volume; a neighbor with less cannot be told from a flaw in its shape
_DRAWN_OUT = 1.3  # the ratio of a lone peak's variances from which it is tried as two
_FILLED = 0.7  # the share of cells with counts from which each row and column can have a level

Chosen = TypeVar("Chosen", bound=MatrixFitRequest | None)
_CROSSING = "; ridges that merely cross do not make one."


def propose_matrix_fit(
    counts: ArrayLike,
    point: Pair,
    variances: ArrayLike | None = None,
    *,
    reach: float | Pair = 0.0,
) -> MatrixFitRequest:
    """The fit that a double-click at `point` means, with the clicked peak first.

    `reach` is how many channels the pointer covers, or that for each axis. Only the cells
    around the click are read. Raises `ValueError` if there is no peak, as on a dip.
    """
    matrix, (point,) = MatrixData(counts, variances), as_positions(point)
    matrix.check_point(point)
    reaches = [number(value, "reach", least=0) for value in per_axis(reach, "reach", 2)]
    within = np.minimum(reaches, _MOST_REACH)
    no_peak = ValueError(f"There is no peak near channels {point_text(point)}{_CROSSING}")
    candidate = candidate_near(matrix, point, within)
    refuse_dip(matrix, point, within, candidate)
    if candidate is None:
        raise no_peak

    with progress.stage(0.1, 0.6):
        searched = matrix.cells(matrix.around(candidate.position, _SEARCHED * candidate.sigma + 2))
        found = _coarsely(_with_all_peaks, searched, candidate.position[None], candidate.rounded)
    if found is None:
        raise no_peak
    positions, sigma = np.array(found.positions), np.array(found.sigma)
    pointed = (np.abs(positions - point) <= within + 3 * sigma + 0.5).all(axis=1)
    if not pointed.any():
        raise no_peak
    # Zoomed out, the click means the candidate under the pointer; zoomed in, the nearest peak.
    aim = np.where(within > 2 * sigma, candidate.position, point)
    positions = positions[np.lexsort((np.hypot(*((positions - aim) / sigma).T), ~pointed))]
    # A fit that is far wider than the candidate may describe the continuum instead.
    widened = replace(candidate, position=positions[0], sigma=sigma)
    if (sigma > 2 * candidate.sigma).any() and not is_single_peak(matrix, widened):
        raise no_peak

    core = _CORE * sigma + 1.5
    kept = positions[(np.abs(positions - positions[0]) < core + _MARGIN * sigma).all(axis=1)]
    corners = [kept - _MARGIN * sigma, kept + _MARGIN * sigma, kept[0] - core, kept[0] + core]
    cells = matrix.cells(matrix.around(np.vstack(corners), 0))
    low, high = np.transpose(cells.box)  # the neighbors' margins may have taken in further peaks
    kept = positions[((positions >= low - 0.5) & (positions <= high + 0.5)).all(axis=1)]
    with progress.stage(0.6, 1):
        return _coarsely(_best_model, cells, kept, sigma)


def propose_in_box(
    counts: ArrayLike, bounds: Bounds, variances: ArrayLike | None = None
) -> MatrixFitRequest:
    """The fit of all the peaks within `bounds`. Raises `ValueError` if there is none."""
    matrix, box = MatrixData(counts, variances), as_box(bounds)
    width, height = (last - first + 1 for first, last in box)
    if min(width, height) < 5:
        raise ValueError(f"A box of {width} × {height} channels is too small to fit; widen it.")
    if width * height > _MOST_BOX_CELLS:
        raise ValueError(
            f"A box of {width} × {height} channels is too large for peaks of one width on one "
            "background; choose a smaller one."
        )
    cells = matrix.cells(box)
    candidate = candidate_near(matrix, strongest_spot(cells))
    found = None
    if candidate is not None:
        refuse_dip(matrix, candidate.position, 0, candidate)
        with progress.stage(0.1, 0.7):
            found = _coarsely(_with_all_peaks, cells, candidate.position[None], candidate.rounded)
    if found is None:
        reach = np.minimum((width / 2, height / 2), _MOST_REACH)
        refuse_dip(matrix, np.mean(box, axis=1), reach, None)
        raise ValueError(f"There is no peak within {box_text(box)}{_CROSSING}")
    with progress.stage(0.7, 1):
        return _coarsely(
            _best_model, cells, np.array(sorted(found.positions)), np.array(found.sigma)
        )


def add_matrix_peak(
    request: MatrixFitRequest,
    fit: MatrixFit,
    point: Pair,
    counts: ArrayLike,
    variances: ArrayLike | None = None,
) -> MatrixFitRequest:
    """`request` with one more peak, where `fit` leaves most counts unexplained near `point`."""
    matrix, (point,) = MatrixData(counts, variances), as_positions(point)
    matrix.check_point(point)
    refuse_dip(matrix, point, 0, candidate_near(matrix, point))
    sigma = tuple(fit.shape_parameters[f"sigma {axis}"].value for axis in "xy")
    positions = [(peak.position[0].value, peak.position[1].value) for peak in fit.peaks]
    if holds(fit.region, point):
        cells = matrix.cells(fit.region)
        scores = filtered(cells.counts - fit.model(), cells, np.array(sigma)).significance
        spots = np.argwhere(scores > 2) + np.min(fit.region, axis=1)
        near = (np.abs(spots - point) <= np.maximum(sigma, 1)).all(axis=1)
        if near.any():
            point = tuple(spots[near][scores[scores > 2][near].argmax()])
    return replace(request, positions=(*positions, point), sigma=(sigma[0], sigma[1]))


def _coarsely(
    choose: Callable[[MatrixFitRequest, BoxData], Chosen],
    cells: BoxData,
    positions: Floats,
    sigma: Floats,
) -> MatrixFitRequest | Chosen:
    """Let `choose` improve on these peaks, in blocks of cells if they are wide.

    A choice takes many fits, and needs no more than a few cells to a sigma.
    """
    factors = np.clip(sigma // _COARSE_SIGMA, 1, np.array(cells.counts.shape) // 10 + 1)
    coarse = cells.binned(factors.astype(np.intp))
    origin = np.min(cells.box, axis=1) + (factors - 1) / 2
    start = np.clip((positions - origin) / factors, *np.transpose(coarse.box))
    # Round peaks, on a background that takes up any ridge if the counts are enough for that.
    background = "profiles" if np.mean(coarse.counts != 0) > _FILLED else "plane"
    peaks = as_positions(start), as_sigma(sigma / factors)
    request = MatrixFitRequest(coarse.box, *peaks, correlation=False, background=background)
    if (chosen := choose(request, coarse)) is None:
        return chosen
    found = origin + factors * chosen.positions
    return with_options(chosen, region=cells.box, positions=found, sigma=factors * chosen.sigma)


def _with_all_peaks(request: MatrixFitRequest, cells: BoxData) -> MatrixFitRequest | None:
    """Fit the request's peak, and add others for as long as the residuals show some."""
    known, sigma = np.array(request.positions), np.array(request.sigma)
    others = _filter_maxima(cells.counts, cells, sigma)
    positions = np.vstack([known, others[_distances(others, known, sigma).min(axis=1) > 3]])
    best: MatrixSolution | None = None
    last: MatrixSolution | None = None
    for done in range(_MOST_ROUNDS):
        with progress.stage(done / _MOST_ROUNDS, (done + 1) / _MOST_ROUNDS):
            # With the correlation free, a tilted peak is not taken for a row of round ones.
            start = with_options(request, positions=positions, sigma=sigma, correlation=True)
            found = _pruned(start, cells)
        if found is None or (last and not _is_better(found, last, _FOUND**2)):
            break
        # Where the shape is plainly wrong, any peak at all brings a gain. But several may be
        # missing, so a round that does not do enough is followed by one more.
        if best is None or found.overdispersion <= max(_WRONG_SHAPE, best.overdispersion / 2):
            best = found
        elif last is not best:
            break
        last, sigma = found, found.sigma
        excess = cells.counts - last.mean.reshape(cells.counts.shape)
        new = _filter_maxima(excess, cells, sigma, np.sqrt(last.overdispersion))
        if not new.size:
            break
        positions = np.vstack([last.positions, new])
    return None if best is None else (_split(best) or best).restart()


def _filter_maxima(excess: Floats, cells: BoxData, sigma: Floats, scatter: float = 1.0) -> Floats:
    """Clear maxima of the filter, each the highest within the reach of its side lobes."""
    from scipy.ndimage import maximum_filter

    significance, strength = filtered(excess, cells, sigma)
    highest = maximum_filter(strength, 2 * np.ceil(3 * sigma).astype(int) + 1, mode="nearest")
    clear = (strength >= highest) & (significance > (_FOUND - 0.7) * scatter)
    if sigma.min() > 1.3:  # A much sharper peak cannot share the width, and is left out.
        clear &= strength > maximum_filter(filtered(excess, cells, sigma / 2.5).strength, 3)
    return np.argwhere(clear) + np.min(cells.box, axis=1).astype(float)


def _split(solution: MatrixSolution) -> MatrixSolution | None:
    """Two round peaks in place of a lone, drawn-out one, if the data prefer them."""
    rho = solution.values[solution.model.shape["correlation"]]
    spread = np.outer(solution.sigma, solution.sigma) * [[1, rho], [rho, 1]]
    (narrow, wide), directions = np.linalg.eigh(spread)
    if len(solution.positions) > 1 or wide < _DRAWN_OUT * narrow:
        return None
    pair = solution.positions + np.outer([-1, 1], directions[:, 1]) * np.sqrt(wide - narrow)
    pair = np.clip(pair, *np.transpose(solution.cells.box))
    start = solution.restart(positions=pair, sigma=np.sqrt(narrow), correlation=False)
    found = _pruned(start, solution.cells)
    return found if found and _is_better(found, solution, _POINTED_AT**2) else None


def _pruned(request: MatrixFitRequest, cells: BoxData) -> MatrixSolution | None:
    """The fit of those of the request's peaks that are significant, if any do."""
    while True:
        solution = solve_roughly(request, cells)
        positions, volumes, sigma = solution.positions, solution.volumes, solution.sigma
        significance = solution.significances
        needed = np.full(volumes.size, _FOUND * np.sqrt(solution.overdispersion))
        needed[0] = _POINTED_AT * np.sqrt(_robust_overdispersion(solution))
        distances = _distances(positions, positions, sigma)
        flaw = (volumes[:, None] < _FLAW * volumes) & (distances < _FLANK)
        duplicate = (volumes[:, None] < volumes) & (distances < _SAME)
        redundant = (significance < needed) | (flaw | duplicate).any(axis=1)
        # A row of peaks can imitate a ridge that is higher than the model's, but shows no maxima.
        visible = significance_at(cells, positions, sigma) > _VISIBLE
        shoulder = visible & (distances < _ADJOINING) & (volumes[:, None] > _FLAW * volumes)
        redundant |= ~shoulder.any(axis=1)
        # Of two that share one peak's counts and so both look weak, the larger gets another try.
        sharing = redundant & (distances < _SHARING)
        largest = volumes > (sharing * volumes - np.diag(volumes)).max(axis=1)
        redundant &= ~(largest & (sharing.sum(axis=1) > 1))
        if redundant.all():
            return None
        if not redundant.any():
            return solution
        request = replace(request, positions=as_positions(positions[~redundant]))


def _best_model(request: MatrixFitRequest, cells: BoxData) -> MatrixFitRequest:
    """Add to the model what the data call for, and prefer the manual's ridges where they do."""
    best = _simplified(solve_roughly(request, cells))
    for done, (name, threshold) in enumerate(_DELTA_CHI2.items()):
        with progress.stage(done / 4, (done + 1) / 4):
            # Steps and tails are slow in a large region, and matter only to a fit that is off.
            if name != "correlation" and (len(best.positions) > _FEW or best.overdispersion <= 1):
                continue
            richer = best.refit(**{name: True})
            if _is_better(richer, best, threshold) and _is_inside(richer):
                best = richer
    if best.request.background == "profiles":
        with progress.stage(0.75, 1):
            simpler = best.refit(background="plane")
        spare = max(simpler.freedom - best.freedom, 0)
        if not _is_better(best, simpler, spare + 2.5 * np.sqrt(2 * spare) + 1):
            best = simpler
    return best.restart()


def _simplified(best: MatrixSolution) -> MatrixSolution:
    """Drop or merge the peaks that only made up for a misfit of the wider region."""
    while 1 < len(best.positions) <= _FEW:
        fewer = min(_with_one_less(best), key=lambda solution: solution.cost, default=None)
        if fewer is None or _is_better(best, fewer, _FOUND**2):
            break
        best = fewer
    return best


def _with_one_less(solution: MatrixSolution) -> Iterator[MatrixSolution]:
    """The fit without its faintest peak but the first, and with its closest two as one."""
    positions, volumes, significance = solution.positions, solution.volumes, solution.significances
    faintest = 1 + significance[1:].argmin()
    if significance[faintest] < 2 * _FOUND:
        yield solution.refit(positions=np.delete(positions, faintest, axis=0))
    distances = _distances(positions, positions, solution.sigma)
    distances[np.tril_indices(volumes.size)] = np.inf
    pair = list(divmod(int(distances.argmin()), volumes.size))
    if distances.min() < _FLANK:
        positions[pair[0]] = np.average(positions[pair], axis=0, weights=volumes[pair] + 1e-9)
        yield solution.refit(positions=np.delete(positions, pair[1], axis=0))


def _is_inside(solution: MatrixSolution) -> bool:
    """Whether the shape ended clear of its bounds, and every peak kept its significance."""
    clear = (solution.values > solution.problem.lower) & (solution.values < solution.problem.upper)
    significant = solution.volumes > SIGNIFICANT * solution.errors[solution.model.volumes]
    return bool(clear[list(solution.model.shape.values())].all() and significant.all())


def _is_better(richer: MatrixSolution, simpler: MatrixSolution, threshold: float) -> bool:
    """The likelihood-ratio test, with its Δχ² threshold scaled by the overdispersion."""
    return simpler.cost - richer.cost > threshold * richer.overdispersion


def _robust_overdispersion(solution: MatrixSolution) -> float:
    """The overdispersion, less what a misfit in a few cells adds."""
    costs = solution.statistic.costs(solution.mean)
    return float(np.clip(np.median(costs) / MEDIAN_SQUARE, 1, solution.overdispersion))


def _distances(these: Floats, those: Floats, sigma: Floats) -> Floats:
    return np.linalg.norm((these[:, None] - those) / sigma, axis=2)
