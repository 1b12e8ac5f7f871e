"""What an analysis found: ordinary fits, and their peaks as one list."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.arrays import Floats, freeze
from ...core.energies import Located
from ...core.printing import Printable, Printout, several
from ..spectrum.backgrounds import ContinuumFeature
from ..spectrum.request import FitRequest
from ..spectrum.result import PEAK_COLUMNS, Fit, Peak


@dataclass(frozen=True, repr=False)
class Analysis(Located, Printable):
    """The fitted regions of a spectrum, from the lowest up.

    Running `requests[i]` on the same spectrum gives `fits[i]` again.
    """

    fits: tuple[Fit, ...]
    requests: tuple[FitRequest, ...]

    @property
    def peaks(self) -> tuple[Peak, ...]:
        """All peaks, by position. The dips of a subtracted spectrum are only in the `fits`."""
        peaks = (peak for fit in self.fits for peak in fit.peaks if peak.area.value > 0)
        return tuple(sorted(peaks, key=lambda peak: peak.position.value))

    @property
    def features(self) -> tuple[ContinuumFeature, ...]:
        """The Compton edges and the backscatter that were recognized, by position."""
        features = (feature for fit in self.fits for feature in fit.features)
        return tuple(sorted(features, key=lambda feature: feature.position))

    @property
    def reduced_chi2(self) -> float:
        """Of all regions together; NaN if there is none."""
        freedom = sum(fit.degrees_of_freedom for fit in self.fits)
        return sum(fit.chi2 for fit in self.fits) / freedom if freedom else float("nan")

    @property
    def converged(self) -> bool:
        """Whether every fit did."""
        return all(fit.converged for fit in self.fits)

    @property
    def parameters(self) -> tuple[str, ...]:
        """The name of each row of `covariance`."""
        return tuple(
            f"region {number}: {name}"
            for number, fit in enumerate(self.fits, 1)
            for name in fit.parameters
        )

    @cached_property
    def covariance(self) -> Floats:
        """The fits' covariances, as blocks along the diagonal."""
        from scipy.linalg import block_diag

        return freeze(block_diag(np.empty((0, 0)), *(fit.covariance for fit in self.fits)))

    def _printout(self) -> Printout:
        fits = list(enumerate(self.fits, 1))
        rows = [
            (number, peak.position, peak.fwhm, peak.area, f"{fit.reduced_chi2:.2f}")
            for number, fit in fits
            for peak in sorted(fit.peaks, key=lambda peak: peak.position.value)
        ]
        table = Printout(
            f"Analysis: {several(len(rows), 'peak')} in {several(len(fits), 'region')}",
            ("Region", *PEAK_COLUMNS, "χ²/ndf"),
            rows,
            sorted({fit.position_note for fit in self.fits} - {""})
            + [f"Background: {each.name} at channel {each.position:.0f}" for each in self.features],
            warnings=[f"Region {number}: {text}" for number, fit in fits for text in fit.warnings],
        )
        return self._with_energies(table, (row[1] for row in rows))
