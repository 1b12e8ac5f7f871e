"""What a fit of a matrix found. It is plain data, and draws its model without the matrix."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Bounds, Floats
from ...core.energies import Located
from ...core.measured import Measured
from ...core.printing import Printout
from ...core.spectrum import Counts
from ...core.spectrum_arguments import takes_spectrum
from ..engine.result import FitResult
from ..engine.solver import Solver
from ..engine.statistics import residuals
from ..shapes import FWHM_PER_SIGMA
from .data import MatrixData
from .model import MatrixModel, RidgePlan


@dataclass(frozen=True)
class MatrixPeak(Located):
    """One fitted peak: position and the Gaussian's FWHM in channels, each as (x, y).

    The volume is in counts. It includes the tails, but neither ridges nor steps.
    """

    position: tuple[Measured, Measured]
    fwhm: tuple[Measured, Measured]
    volume: Measured

    @property
    def energy(self) -> tuple[Measured, ...]:
        """`position` in the units of a fitted `Spectrum`, without the error of its calibration."""
        return tuple(map(self._energy, self.position, (0, 1)))

    @property
    def energy_fwhm(self) -> tuple[Measured, ...]:
        """`fwhm` in those units."""
        return tuple(map(self._width, self.fwhm, self.position, (0, 1)))


def fwhm_of(shape: Mapping[str, Measured]) -> tuple[Measured, Measured]:
    x, y = (
        Measured(FWHM_PER_SIGMA * sigma.value, FWHM_PER_SIGMA * sigma.error, sigma.fixed)
        for sigma in (shape["sigma x"], shape["sigma y"])
    )
    return x, y


@dataclass(frozen=True)
class MatrixRidge:
    """A line at `position` on `axis`, with `area` counts in each channel of the other axis.

    `peak` is the index of the peak that casts it, unless the fit was saved without that.
    """

    axis: int
    position: Measured
    area: Measured
    peak: int | None = None


@dataclass(frozen=True, eq=False, repr=False)
class MatrixFit(FitResult):
    """Fitted peaks, in the order given. Read `warnings` before trusting them.

    `statistic` is the one that was used, and `chi2` its least value. `parameters` names the rows of
    `covariance`: the peaks, then `shape_parameters`, then `background_parameters`. It allows for
    the ridges being free. `ridges` are those that stand alone; the others are summed in `profiles`,
    which has a level for each channel of the region in x, and in y.
    """

    peaks: tuple[MatrixPeak, ...]
    region: Bounds
    shape_parameters: Mapping[str, Measured]
    background: str
    background_parameters: Mapping[str, Measured]
    ridges: tuple[MatrixRidge, ...]
    profiles: tuple[tuple[float, ...], ...]
    statistic: str
    solver: Solver
    chi2: float
    degrees_of_freedom: int
    converged: bool
    warnings: tuple[str, ...]
    parameters: tuple[str, ...]
    covariance: Floats
    ties: tuple[str, ...] = ()

    def model(self) -> Floats:
        """Peaks, ridges and background in each cell of the region, `[x, y]`."""
        ridges = [[ridge for ridge in self.ridges if ridge.axis == axis] for axis in range(2)]
        plans = [RidgePlan(untied=tuple(range(len(crossing)))) for crossing in ridges]
        shape = self.shape_parameters
        model = MatrixModel(self.region, len(self.peaks), tuple(shape), self.background, plans)
        measured = [
            *(value for peak in self.peaks for value in (*peak.position, peak.volume)),
            *shape.values(),
            *self.background_parameters.values(),
            *(ridge.area for crossing in ridges for ridge in crossing),
            *(ridge.position for crossing in ridges for ridge in crossing),
        ]
        mean = model.predict(np.array([item.value for item in measured])).mean
        return mean.reshape(model.sizes) + np.add.outer(*self.profiles)

    @takes_spectrum
    def residuals(self, counts: Counts, variances: ArrayLike | None = None) -> Floats:
        """Data minus model in standard deviations, for each cell of the region.

        Give the whole matrix, as it was fitted. Poisson residuals are the signed roots of the
        deviance.
        """
        cells = MatrixData(counts, variances).cells(self.region)
        statistic = cells.statistic(self.statistic)
        return residuals(statistic, self.model().ravel()).reshape(cells.counts.shape)

    def _printout(self) -> Printout:
        (left, right), (bottom, top) = self.region
        shape = {k: v for k, v in self.shape_parameters.items() if not k.startswith("sigma")}
        table = Printout(
            f"Fit of x {left} to {right}, y {bottom} to {top}: background {self.background}",
            ("Peak", "x (ch)", "y (ch)", "FWHM x (ch)", "FWHM y (ch)", "Volume (counts)"),
            [(n, *peak.position, *peak.fwhm, peak.volume) for n, peak in enumerate(self.peaks, 1)],
            self._notes(shape, self.background_parameters),
            self.warnings,
        )
        return self._with_energies(table, *zip(*(p.position for p in self.peaks), strict=True))
