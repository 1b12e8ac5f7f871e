"""The counts in a region, above a straight background and without a fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf, sqrt

import numpy as np
from numpy.typing import ArrayLike

from .core.arrays import Floats, Range, channels_in
from .core.checks import as_range
from .core.energies import Located
from .core.measured import Measured
from .core.printing import Printable, Printout
from .core.spectrum import Counts
from .core.spectrum_arguments import keeps_spectrum
from .fitting.spectrum.data import SpectrumData

_K = 1.6448536  # standard deviations that leave 5% on one side


@dataclass(frozen=True, repr=False)
class RegionSum(Located, Printable):
    """Sums over a region, in counts, and the centroid of the net counts, in channels.

    A net sum above `critical_level` is a detection, which background alone gives 5% of the time.
    A true signal of `detection_limit` counts is detected 95% of the time. `slope` is the
    background's, in counts per channel². `warnings` says where the errors come from, if the
    values are not counts and have no variances.
    """

    region: Range
    side_bands: tuple[Range, ...]
    gross: Measured
    background: Measured
    net: Measured
    centroid: Measured
    critical_level: float
    detection_limit: float
    slope: float
    warnings: tuple[str, ...] = ()

    @property
    def detected(self) -> bool:
        return self.net.value > self.critical_level

    @property
    def energy(self) -> Measured:
        """`centroid` in the unit of a summed `Spectrum`, without the error of its calibration."""
        return self._energy(self.centroid)

    def baseline(self, x: ArrayLike) -> Floats:
        """The background, in counts per channel, at the fractional channels `x`."""
        first, last = self.region
        level = self.background.value / (last - first + 1)
        return level + self.slope * (np.asarray(x, dtype=float) - (first + last) / 2)

    def _printout(self) -> Printout:
        bands = " and ".join(f"{first} to {last}" for first, last in self.side_bands)
        limits = (
            f"{'Detected' if self.detected else 'Not detected'}: critical level "
            f"{self.critical_level:.4g}, detection limit {self.detection_limit:.4g} counts"
        )
        table = Printout(
            f"Sum of channels {self.region[0]} to {self.region[1]}: background {bands or 'none'}",
            ("Gross", "Background", "Net (counts)", "Centroid (ch)"),
            [(self.gross, self.background, self.net, self.centroid)],
            [limits],
            self.warnings,
        )
        return self._with_energies(table, [self.centroid])


@keeps_spectrum
def sum_region(
    counts: Counts,
    region: Range,
    *,
    side_bands: Sequence[Range] | None = None,
    variances: ArrayLike | None = None,
) -> RegionSum:
    """Sum the channels of a region, and subtract the straight background under them.

    Parameters
    ----------
    counts
        The whole spectrum, or a `Spectrum`.
    region
        First and last channel, both included. A region of 2.5 FWHM holds 99.7% of a Gaussian.
    side_bands
        The background is the least-squares line through these, or their mean if all lie on one
        side. By default a band half as wide as the region adjoins each end; `()` subtracts nothing.
    variances
        One for each channel, for subtracted or scaled data. Without them, errors come from where
        those of `fit_peaks` do.

    Returns
    -------
    RegionSum
        With the limits of Currie, Anal. Chem. 40 (1968) 586, the background's error included.
    """
    data = SpectrumData.checked(counts, variances)
    first, last = region = as_range(region, "The region")
    data.check_range(region, "The region")
    bands = _side_bands(side_bands, region, data)
    inside = channels_in(region)
    beside = channels_in(*bands) if bands else inside[:0]
    used = np.concatenate([inside, beside])
    values, one_count = data.counts, data.count_weight(region)
    spread = values if data.is_raw(used) else data.noise(np.arange(values.size))

    # Each result is a weighted sum of channels, so its variance follows exactly. Empty channels
    # are given the variance of one count.
    middle = (first + last) / 2
    offsets = inside - middle
    level, slope = _line_weights(beside - middle)
    under = inside.size * level
    gross, background = values[inside].sum(), under @ values[beside]
    gross_variance = max(float(spread[inside].sum()), one_count**2)
    background_variance = max(
        float(under**2 @ spread[beside]), one_count**2 * float((under**2).max(initial=0))
    )
    net = gross - background

    centroid = Measured(middle, inf)
    if net > 0:
        tilt = (offsets @ offsets) * slope
        shift = (offsets @ values[inside] - tilt @ values[beside]) / net
        variance = (offsets - shift) ** 2 @ spread[inside]
        variance += (tilt - shift * under) ** 2 @ spread[beside]
        if abs(shift) <= inside.size / 2:
            # Counts in a single channel lie anywhere within it.
            error = sqrt(variance or net * one_count / 12) / net
            centroid = Measured(float(middle + shift), float(error))

    # Without a signal, the region would vary as the bands do.
    critical = _K * sqrt(max(float(under @ spread[beside]), 0) + background_variance)
    return RegionSum(
        region=region,
        side_bands=bands,
        gross=Measured(float(gross), sqrt(gross_variance)),
        background=Measured(float(background), sqrt(background_variance)),
        net=Measured(float(net), sqrt(gross_variance + background_variance)),
        centroid=centroid,
        critical_level=critical,
        detection_limit=_K**2 * _variance_per_count(values, spread, one_count) + 2 * critical,
        slope=float(slope @ values[beside]),
        warnings=tuple(filter(None, [data.remark(used)])),
    )


def _side_bands(
    given: Sequence[Range] | None, region: Range, data: SpectrumData
) -> tuple[Range, ...]:
    (first, last), size = region, data.counts.size
    if given is None:
        width = max((last - first + 2) // 2, 3)
        both = (max(first - width, 0), first - 1), (last + 1, min(last + width, size - 1))
        return tuple(band for band in both if band[0] <= band[1])
    bands = tuple(as_range(band, "A side band") for band in given)
    for low, high in bands:
        data.check_range((low, high), "The side band")
        if low <= last and high >= first:
            raise ValueError("A side band overlaps the region; move it to one side.")
    return bands


def _variance_per_count(values: Floats, spread: Floats, at_most: float) -> float:
    """The factor that the spectrum was scaled by, if its variances show one; else up to 1."""
    total = values.sum()
    factor = float(spread.sum() / total) if total > 0 else 0.0
    scaled = factor and np.allclose(spread, factor * values, rtol=1e-5, atol=0)
    return factor if scaled else min(at_most, 1.0)


def _line_weights(x: Floats) -> tuple[Floats, Floats]:
    """What each channel at `x` adds to the level at 0, and to the slope, of a line through them."""
    level = np.ones(x.size) / max(x.size, 1)
    if not x.size or x.min() > 0 or x.max() < 0:
        return level, np.zeros(x.size)
    slope = (x - x.mean()) / (x.size * x.var())
    return level - x.mean() * slope, slope
