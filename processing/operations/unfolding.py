"""Declarations of the unfolding operations, and the options that deconvolution shares with them."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..core import Axis, Floats, Spectrum, freeze, variances_of
from ..core.derived import with_source_variances
from ..core.progress import finished_by
from ..deconvolution.systems import Mixture
from ..deconvolution.unfolding import mixture, unfold, unfolded
from .family import ADVANCED, Family
from .operation import Output, Product, Run
from .options import Choice, Number, OtherSpectrum

METHOD = Choice(
    "method",
    "Gold minimizes squares and is the quickest. Richardson-Lucy and MAP weigh the channels "
    "as counts, which favors weak peaks. The squared system is smoother and needs more iterations.",
    choices={
        "gold": "Gold (Muller)",
        "gold_squared": "Gold, squared system",
        "richardson_lucy": "Richardson-Lucy",
        "map": "maximum a posteriori (MAP)",
    },
)

ITERATIONS = Number(
    "iterations",
    "Steps in a run. More bring the folded result closer to the data, and raise the noise.",
    default=200,
    least=1,
    most=1000,
)

REPETITIONS = Number(
    "repetitions",
    "Runs of iterations, with a boost between them. More give narrower peaks: 1 is no "
    "boosting, and 50 gather a peak into a channel or two.",
    default=1,
    least=1,
    most=100,
)

BOOST = Number(
    "boost",
    "The power to which the result is raised between repetitions. 1.1 to 1.2 is usual; more "
    "lets strong peaks swallow their weak neighbors.",
    default=1.2,
    least=1,
    most=2,
    decimals=2,
    when=lambda values: values["repetitions"] > 1,
)


@dataclass(frozen=True, eq=False)
class _Unfolded:
    amounts: Floats
    system: Mixture

    def folded(self) -> Floats:
        return self.system.fold(self.amounts)


def _unfolded(spectrum: Spectrum, matrix: Floats, **options: Any) -> _Unfolded:
    system = mixture(matrix, spectrum.shape[0])
    work = partial(unfold, spectrum.counts, system, **options)
    return finished_by(partial(_Unfolded, system=system), work)


def _by_matrix(data: Spectrum, *, matrix: Spectrum, measured_axis: int, **rest: Any) -> _Unfolded:
    return _unfolded(data, matrix.counts.T if measured_axis else matrix.counts, **rest)


def _by_components(data: Spectrum, *, components: tuple[Spectrum, ...], **rest: Any) -> _Unfolded:
    for component in components:
        if component.shape != data.shape:
            raise ValueError(
                f"“{component.name}” has {component.counts.size} channels but the data has "
                f"{data.counts.size}; rebin or crop one of them."
            )
    return _unfolded(data, np.column_stack([each.counts for each in components]), **rest)


def _incident(run: Run) -> Spectrum:
    axis = run.values["matrix"].axes[1 - run.values["measured_axis"]]
    return unfolded(run.source, run.result.amounts, axis)


def folded_back(run: Run) -> Spectrum:
    """What the detector would make of the result of an unfolding or a deconvolution."""
    return with_source_variances(run.source, run.embed(run.result.folded()))


def _residual(run: Run) -> Spectrum:
    return with_source_variances(run.source, run.embed(run.part.counts - run.result.folded()))


def _incident_preview(run: Run) -> tuple[Product, ...]:
    """The result can be drawn over the data only if their channels mean the same."""
    incident, folded = _incident(run), replace(folded_back(run), name="Folded back")
    (ours,), (theirs,) = incident.axes, run.source.axes
    alike = ours.size == theirs.size and (
        not theirs.calibrated
        or np.allclose(theirs.channel(ours.edges), theirs.channel(theirs.edges), atol=0.5)
    )
    return (replace(incident, name="Unfolded"), folded) if alike else (folded,)


def _amounts(run: Run) -> Spectrum:
    """With the variances of the least-squares solution, to which Gold's method converges."""
    variances = np.linalg.pinv(run.result.system.matrix) ** 2 @ variances_of(run.source)
    names = {f"Component {i}": item.name for i, item in enumerate(run.values["components"])}
    return replace(
        run.source,
        counts=freeze(run.result.amounts),
        variances=freeze(variances),
        axes=(Axis(len(variances), label="Component"),),
        metadata={**run.source.metadata, **names},
    )


def _shares(run: Run) -> tuple[Product, ...]:
    amounts = _amounts(run)
    columns, errors = run.result.system.matrix.T, np.sqrt(variances_of(amounts))
    shares = (
        run.curve(amount * column, f"{component.name}: {amount:.6g} ± {error:.3g} counts")
        for component, column, amount, error in zip(
            run.values["components"], columns, amounts.counts, errors, strict=True
        )
    )
    return (*shares, replace(folded_back(run), name="Sum"))


CHECKS = (
    Output("folded", "Folded back", folded_back, "folded back"),
    Output("residual", "Residual", _residual, "residual"),
)

FAMILY = Family("Deconvolve", interim_results=True, dimensions=(1,), ranged=False)
FAMILY.add(
    _by_matrix,
    "Unfold with a response matrix",
    "Returns the counts of continua and escape peaks to the energy that caused them.",
    OtherSpectrum(
        "matrix",
        "The measured spectrum for each incident energy, at any scale, with the channels "
        "of the data on one axis.",
        label="Response matrix",
        ndim=2,
    ),
    Choice(
        "measured_axis",
        "The axis of the matrix that has the channels of the data. It is the wrong one "
        "if the folded result is far from the data.",
        label="Measured along",
        choices={0: "x", 1: "y"},
    ),
    ITERATIONS,
    ADVANCED,
    METHOD,
    REPETITIONS,
    BOOST,
    name="unfold",
    outputs=(
        Output(
            "unfolded",
            "Unfolded",
            _incident,
            "unfolded",
            caution="Errors are not carried through unfolding, so those from it do not hold.",
            preview=_incident_preview,
        ),
        *CHECKS,
    ),
    synonyms="unfolding, detector response, Compton, escape",
)

FAMILY.add(
    _by_components,
    "Unfold into component spectra",
    "Finds how many of the counts belong to each of a set of known spectra.",
    OtherSpectrum(
        "components",
        "A spectrum of each source and of the background, at any scale, with the "
        "channels and gain of the data.",
        several=True,
    ),
    ADVANCED,
    replace(ITERATIONS, default=1000, most=10000),
    METHOD,
    REPETITIONS,
    BOOST,
    name="unfold_components",
    outputs=(Output("amounts", "Amounts", _amounts, "amounts", preview=_shares), *CHECKS),
    synonyms="unfolding, decompose, library least squares, templates",
)
