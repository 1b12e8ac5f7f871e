"""Fit peaks in a matrix, and report."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ...core import progress
from ...core.arrays import Bounds, freeze
from ...core.spectrum import Counts
from ...core.spectrum_arguments import takes_spectrum
from ..engine.constraints import Constraint
from ..engine.solver import Solver, as_solver
from .candidates import sigma_of
from .data import MatrixData
from .diagnosis import fit_warnings
from .request import MatrixFitRequest, as_positions, as_sigma
from .result import MatrixFit, MatrixPeak, MatrixRidge, fwhm_of
from .solution import MOST_CELLS, solve, starting_sigma


@takes_spectrum
def fit_matrix_peaks(
    counts: Counts,
    positions: ArrayLike,
    *,
    region: Bounds | None = None,
    sigma: float | tuple[float, float] | None = None,
    correlation: bool = True,
    ridges: bool = True,
    tails: bool = False,
    steps: bool = False,
    background: str = "plane",
    statistic: str = "poisson",
    solver: Solver | str = "auto",
    variances: ArrayLike | None = None,
    constraints: Sequence[Constraint] = (),
    ties: Sequence[str] = (),
) -> MatrixFit:
    """Fit peaks of one shared shape and their ridges, with errors from the full covariance.

    The model is that of the TSpectrum manual (Morháč), integrated over each cell.

    Parameters
    ----------
    counts
        The whole matrix, `[x, y]`, or a `Spectrum`. Channel `i` is centered on `i`.
    positions
        The rough (x, y) of each peak; within about a sigma is near enough.
    region
        ((first x, last x), (first y, last y)), ends included. `None` takes five sigma beyond the
        outer peaks, or ten with tails or steps.
    sigma
        A starting value for the standard deviation in channels, or one for each axis. The data give
        it otherwise.
    correlation
        Let the peaks be tilted ellipses.
    ridges
        Give each peak a ridge along x and one along y, as coincidences have.
    tails
        Add a low tail on each axis, for strong germanium peaks.
    steps
        Add a step on each axis, which also makes a ridge higher below its peak than above.
    background
        "none", "constant", "plane", or "profiles" for a free level in every row and column, which
        also takes up ridges of peaks outside the region.
    statistic, solver, variances
        As for `fit_peaks`. "poisson" is right for raw counts, however few, and subtracted or scaled
        data need a variance for each cell.
    constraints
        Fixed values or bounds for a peak's "x", "y", "volume", "ridge position x", "ridge area x"
        and those two in y, or for a parameter of the shape or background, such as
        `Constraint("sigma x", value=2, fixed=True)`.
    ties
        As for `fit_peaks`, between "x", "y" and "volume" of peaks or parameters of the shape or
        background: "x 2 = x 1", "volume 2 = 0.5 * volume 1", "sigma y = sigma x".

    Returns
    -------
    MatrixFit
        The peaks in the order given. A fit that fails does not raise; it says so in `warnings`.
    """
    matrix, points = MatrixData(counts, variances), as_positions(positions)
    for point in points:
        matrix.check_point(point)
    widths = None if sigma is None else as_sigma(sigma)
    if region is None:
        sigmas = 10 if tails or steps else 5
        region = matrix.around(points, sigmas * np.array(widths or sigma_of(matrix, points)) + 2)
    options = (correlation, ridges, tails, steps, background, statistic, as_solver(solver))
    request = MatrixFitRequest(region, points, widths, *options)
    request = replace(request, constraints=constraints, ties=ties)  # type: ignore[arg-type]
    return run_matrix_fit(request, matrix.counts, matrix.variances)


def run_matrix_fit(
    request: MatrixFitRequest, counts: ArrayLike, variances: ArrayLike | None = None
) -> MatrixFit:
    """Fit what `request` describes to a whole matrix, as `fit_matrix_peaks` does."""
    matrix = MatrixData(counts, variances)
    width, height = (last - first + 1 for first, last in request.region)
    if width * height > MOST_CELLS:
        raise ValueError(
            f"A region of {width} × {height} channels is too large for one fit, which takes "
            f"{MOST_CELLS:,} cells; fit it in parts."
        )
    cells = matrix.cells(request.region)
    if request.sigma is None:
        request = replace(request, sigma=sigma_of(matrix, request.positions))
        with progress.stage(0, 0):
            request = replace(request, sigma=starting_sigma(request, cells))
    with progress.stage(0, 0.9):
        solution = solve(request, cells).in_order()

    model, values = solution.model, solution.values
    measured, covariance = solution.reported(model.volumes, matrix.count_weight(cells))
    shape = {name: measured[slot] for name, slot in model.shape.items()}
    profiles = [np.zeros(size) for size in model.sizes]
    for profile, plan, slots in zip(profiles, model.plans, model.levels, strict=True):
        profile[list(plan.levels)] = values[slots]
    named = len(model.names)
    return MatrixFit(
        peaks=tuple(
            MatrixPeak((measured[x], measured[y]), fwhm_of(shape), measured[volume])
            for (x, y), volume in zip(model.positions, model.volumes, strict=True)
        ),
        region=model.box,
        shape_parameters=shape,
        background=solution.request.background,
        background_parameters={model.names[slot]: measured[slot] for slot in model.terms},
        ridges=tuple(
            MatrixRidge(axis, measured[position], measured[area], int(peak))
            for axis, plan in enumerate(model.plans)
            for peak, position, area in zip(
                plan.peaks, model.ridge_positions[axis], model.ridge_areas[axis], strict=True
            )
        ),
        profiles=tuple(tuple(profile.tolist()) for profile in profiles),
        statistic=solution.statistic.name,
        solver=solution.request.solver,
        chi2=max(solution.cost, 0.0),
        degrees_of_freedom=solution.freedom,
        converged=solution.minimum.converged,
        warnings=tuple(fit_warnings(solution, [measured[slot] for slot in model.volumes])),
        parameters=model.names,
        covariance=freeze(covariance[:named, :named].copy()),
        ties=request.ties,
    ).made_by(solution.request)
