"""Put a request together from its parts, minimize it, and report."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Floats, Range, freeze
from ...core.measured import Measured
from ...core.spectrum import Counts
from ...core.spectrum_arguments import keeps_spectrum
from ..engine.constraints import WIDTH_FACTOR, Constraint
from ..engine.solver import Solver, as_solver
from .data import SpectrumData
from .diagnosis import fit_warnings
from .editing import with_background
from .request import FitRequest, Prior
from .result import Fit, Peak
from .solution import SpectrumSolution, solve


@keeps_spectrum
def fit_peaks(
    counts: Counts,
    positions: ArrayLike,
    *,
    region: Range | None = None,
    sigma: float | None = None,
    shape: str = "gaussian",
    background: str | ArrayLike = "linear",
    statistic: str = "poisson",
    solver: str | Solver = "auto",
    variances: ArrayLike | None = None,
    side_bands: Sequence[Range] = (),
    constraints: Sequence[Constraint] = (),
    width_curve: Sequence[float] | None = None,
    ties: Sequence[str] = (),
    priors: Mapping[str, Measured | tuple[float, float]] | Sequence[Prior] = (),
    continuum: ArrayLike = (),
) -> Fit:
    """Fit peaks of one shape on a background, with errors from the full covariance.

    Parameters
    ----------
    counts
        The whole spectrum, or a `Spectrum`. Channel `i` is centered on `i`.
    positions
        The rough channel of each peak; within about one FWHM is near enough.
    region
        First and last channel, both included, or `None` for the whole spectrum. Two FWHM beyond the
        outer peaks is a good choice.
    sigma
        A starting value for the standard deviation, in channels. The data give it otherwise.
    shape
        "gaussian" for weak lines. "tail" adds the low tail of a strong germanium line (the
        TSpectrum manual's shape), and "tails" a high one for pile-up. "exponential" and
        "exponential_shelf" suit alpha lines (Vesnovsky, Savanin and Trubachev, Eqs. 1 and 2), and
        "voigt" lines with a natural width. All are integrated over each channel.
    background
        "none", "constant", "linear", "quadratic" for a curved continuum, "step" for the two levels
        on either side of a strong gamma line, or "linear_step" and "quadratic_step" for that on a
        slope or a curve. Or the counts of a whole spectrum with little noise, which get one fitted
        factor.
    statistic
        "poisson" is right for raw counts, however few (Baker and Cousins, Nucl. Instr. Meth. 221
        (1984) 437). "chi2_data" and "chi2_model" weight chi-square by the counts or the model, and
        are biased at low counts. "chi2_variances" weights it by `variances`.
    solver
        "auto", Levenberg-Marquardt with analytic derivatives, "awmi", "stiefel_hestenes", or a
        `Solver` with options. All reach the same minimum.
    variances
        One for each channel, for subtracted or scaled data. If given they are used, whatever
        `statistic` says. Values that are not counts and have none get them from the live time of a
        `Spectrum`, or from their scatter, and `warnings` says which.
    side_bands
        Further ranges of channels, free of peaks, that help to fix the background.
    constraints
        Parameters to start, fix, bound or unshare. Otherwise all are free, and the peaks share
        their width and shape.
    width_curve
        FWHM² in channels² as a polynomial in the channel, constant first. The widths then keep its
        ratios; fix "fwhm factor" at 1 to make them equal it.
    ties
        Linear equations between two parameters each, in channels and counts, with the peaks counted
        from 1: "position 2 = position 1 + 2.8", "area 2 = 0.25 * area 1", "fwhm 2 = 1.1 * fwhm 1".
        Tie what is known, such as a doublet's spacing, to measure lines that are not resolved. Each
        tie adds a degree of freedom, and a tied parameter gets its error from the one it follows.
    priors
        What is known of parameters that the peaks share: a value and its error, as in
        {"low tail share": (0.2, 0.03)}. Each counts as one more measurement, so a weak line keeps
        about that shape, a strong one corrects it, and the errors allow for both.
    continuum
        Pairs of a channel and a level, for a background whose bends are known, as beside a Compton
        edge. The polynomial of `background` then multiplies the line through them.

    Returns
    -------
    Fit
        The peaks in the order given. A fit that fails does not raise; it says so in `warnings`.
    """
    data = SpectrumData.checked(counts, variances)
    request = FitRequest(
        (0, data.counts.size - 1) if region is None else region,
        positions,  # type: ignore[arg-type]  # The request converts any array-like.
        sigma,
        background if isinstance(background, str) else "none",
        statistic,
        tuple(side_bands),
        shape,
        (),
        as_solver(solver),
        width_curve,  # type: ignore[arg-type]
    )
    if not isinstance(background, str):
        request = with_background(request, "given", background)
    # Last, because which parameters there are depends on the background.
    rest: dict[str, Any] = {"constraints": constraints, "ties": ties, "priors": priors}
    return fit_of(replace(request, continuum=continuum, **rest), data)  # type: ignore[arg-type]


def run_fit(request: FitRequest, counts: Counts, variances: ArrayLike | None = None) -> Fit:
    """Fit what `request` describes to a whole spectrum, as `fit_peaks` does."""
    return fit_of(request, SpectrumData.checked(counts, variances))


def fit_of(request: FitRequest, data: SpectrumData) -> Fit:
    """`run_fit`, for data that have been checked."""
    solution = solve(request, data)
    model = solution.model
    measured, covariance = solution.reported(model.areas, data.count_weight(request.region))
    widths, peaks = _widths(solution, covariance, measured), []
    for index, (position, _, *form, area) in enumerate(model.slots.T.tolist()):
        others = {name: measured[slot] for name, slot in zip(model.shape.extra, form, strict=True)}
        peaks.append(Peak(measured[position], widths[index], measured[area], others))
    return Fit(
        peaks=tuple(peaks),
        region=request.region,
        side_bands=request.side_bands,
        shape=request.shape,
        background=request.background,
        background_parameters=tuple(measured[level] for level in model.levels),
        statistic=solution.statistic.name,
        chi2=max(solution.cost, 0.0),
        degrees_of_freedom=solution.freedom,
        converged=solution.minimum.converged,
        warnings=tuple(fit_warnings(solution, [measured[slot] for slot in model.areas])),
        parameters=model.names,
        covariance=freeze(covariance),
        solver=request.solver,
        width_factor=dict(zip(model.names, measured, strict=True)).get(WIDTH_FACTOR),
        template=request.template,
        ties=request.ties,
        priors=request.priors,
        continuum=request.continuum,
        features=request.features,
    ).made_by(request)


def _widths(
    solution: SpectrumSolution, covariance: Floats, measured: list[Measured]
) -> list[Measured]:
    """Each peak's FWHM, which on a width curve follows from the factor and the position."""
    model, values = solution.model, solution.values
    widths = [measured[slot] for slot in model.widths]
    if model.on_curve.any():
        fwhms, slopes = model.table(values)[1], model.width_slopes(values)
        for peak in np.flatnonzero(model.on_curve):
            slots, slope = model.slots[:2, peak], slopes[:, peak]
            slots, slope = slots[slope != 0], slope[slope != 0]
            block = covariance[np.ix_(slots, slots)]
            variance = np.inf if np.isinf(block).any() else slope @ block @ slope
            error = 0.0 if widths[peak].fixed else float(np.sqrt(variance))
            widths[peak] = Measured(float(fwhms[peak]), error, widths[peak].fixed)
    return widths
