"""What a fit found. It is plain data, and draws its curves without the spectrum."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Floats, Range, channels_in
from ...core.energies import Located
from ...core.measured import Measured
from ...core.printing import Printout
from ...core.spectrum import Counts
from ...core.spectrum_arguments import keeps_spectrum
from ..engine.constraints import WIDTH_FACTOR
from ..engine.result import FitResult
from ..engine.solver import Solver
from ..engine.statistics import residuals
from ..shapes import SHAPES
from .backgrounds import KINDS, Continuum, ContinuumFeature, Template
from .data import SpectrumData
from .model import step_shares
from .request import Prior, span_of

PEAK_COLUMNS = ("Position (ch)", "FWHM (ch)", "Area (counts)")


@dataclass(frozen=True)
class Peak(Located):
    """One fitted peak. Position and FWHM are in channels, and the area is in counts.

    The FWHM is that of the whole shape, and the position is its middle (the summit, for the
    generalized exponential). The area includes the tails, but neither a step nor a shelf.
    `shape_parameters` has the shape's other parameters by name.
    """

    position: Measured
    fwhm: Measured
    area: Measured
    shape_parameters: Mapping[str, Measured] = field(default_factory=dict, hash=False)

    @property
    def energy(self) -> Measured:
        """`position` in the unit of a fitted `Spectrum`, without the error of its calibration."""
        return self._energy(self.position)

    @property
    def energy_fwhm(self) -> Measured:
        """`fwhm` in that unit."""
        return self._width(self.fwhm, self.position)


@dataclass(frozen=True, eq=False, repr=False)
class Fit(FitResult):
    """Fitted peaks, in the order given, on their background. Read `warnings` before trusting it.

    `statistic` is the one that was used, and `chi2` its least value. `parameters` names the rows of
    `covariance`; the last of them belong to `background_parameters`, in counts per channel. The row
    of a fixed parameter is zero. `width_factor` is the FWHM over that of a width curve, if any.
    `features` are the Compton edges and the backscatter of its lines.
    """

    peaks: tuple[Peak, ...]
    region: Range
    side_bands: tuple[Range, ...]
    shape: str
    background: str
    background_parameters: tuple[Measured, ...]
    statistic: str
    chi2: float
    degrees_of_freedom: int
    converged: bool
    warnings: tuple[str, ...]
    parameters: tuple[str, ...]
    covariance: Floats
    solver: Solver = field(default_factory=Solver)
    width_factor: Measured | None = None
    template: Template | None = None
    ties: tuple[str, ...] = ()
    priors: tuple[Prior, ...] = ()
    continuum: Continuum = ()
    features: tuple[ContinuumFeature, ...] = ()

    @property
    def position_note(self) -> str:
        """What the positions mean, if not the middle of the FWHM as in nearly all shapes."""
        return SHAPES[self.shape].position_note

    def model(self, x: ArrayLike) -> Floats:
        """Peaks and background, in counts per channel, at the fractional channels `x`."""
        x = np.asarray(x, dtype=float)
        total = np.array(self.baseline(x))
        for index, peak in enumerate(self.peaks):
            first, last = SHAPES[self.shape].extent(self._form(peak))
            near = (x >= first) & (x <= last)
            total[near] += self.component(index, x[near])
        return total

    def baseline(self, x: ArrayLike) -> Floats:
        """The background alone, its step included."""
        x = np.asarray(x, dtype=float)
        kind = KINDS[self.background]
        levels = np.array([level.value for level in self.background_parameters])
        basis = kind.basis(x, span_of(self.region, *self.side_bands), self.template, self.continuum)
        total = np.tensordot(levels[: len(kind.terms)], basis, 1)
        if kind.has_step:
            shares, _ = step_shares(np.array([peak.area.value for peak in self.peaks]))
            for share, peak in zip(shares, self.peaks, strict=True):
                total += levels[-1] * share * SHAPES[self.shape].step(x, self._form(peak))[0]
        return total

    def component(self, index: int, x: ArrayLike) -> Floats:
        """One peak alone, without the background."""
        peak = self.peaks[index]
        profile, _ = SHAPES[self.shape].profile(np.asarray(x, dtype=float), self._form(peak))
        return peak.area.value * profile

    @keeps_spectrum
    def residuals(self, counts: Counts, variances: ArrayLike | None = None) -> Floats:
        """Data minus model in standard deviations, for each channel of the region.

        Give the whole spectrum, as it was fitted. Poisson residuals are the signed roots of the
        deviance, which stay near a normal distribution down to a few counts.
        """
        data = SpectrumData.checked(counts, variances)
        for channels in (self.region, *self.side_bands):
            data.check_range(channels, "The fitted range")
        fitted = channels_in(self.region, *self.side_bands)
        mean = self.model(fitted)
        inside = (fitted >= self.region[0]) & (fitted <= self.region[1])
        return residuals(data.statistic(self.statistic, fitted, mean), mean)[inside]

    def _printout(self) -> Printout:
        form = self.peaks[0].shape_parameters
        own = [name for name in form if len({p.shape_parameters[name] for p in self.peaks}) > 1]
        shared = {name: value for name, value in form.items() if name not in own}
        rows = [
            (number, peak.position, peak.fwhm, peak.area, *map(peak.shape_parameters.get, own))
            for number, peak in enumerate(self.peaks, 1)
        ]
        levels = zip(KINDS[self.background].parameters, self.background_parameters, strict=True)
        if self.width_factor:
            shared[WIDTH_FACTOR] = self.width_factor
        table = Printout(
            f"Fit of channels {self.region[0]} to {self.region[1]}: shape {self.shape}, "
            f"background {self.background}",
            ("Peak", *PEAK_COLUMNS, *own),
            rows,
            [*self._notes(shared, dict(levels)), *filter(None, [self.position_note])],
            self.warnings,
        )
        return self._with_energies(table, (peak.position for peak in self.peaks))

    def _form(self, peak: Peak) -> Floats:
        others = (peak.shape_parameters[name] for name in SHAPES[self.shape].parameters[2:])
        return np.array([item.value for item in (peak.position, peak.fwhm, *others)])
