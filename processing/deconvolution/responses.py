"""The shape of one peak, from each of the places where a user can get it."""

from dataclasses import dataclass
from functools import reduce
from math import ceil
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..core import Bounds, Counts, Floats, slices
from ..core.checks import as_counts
from ..widths import clear_peaks, projection, typical_sigma
from .correlation import Correlation, Shape
from .positive import refuse_negative

_GAUSSIAN_REACH = 4.0  # sigmas
_ZONE_REACH = 5.0  # sigmas
_WINGS = 1e-4  # of the height; what is lower only costs time
_FWHM_PER_SIGMA = 2.35482


@dataclass(frozen=True, eq=False)
class PeakResponse:
    """Values that are not negative, and the channel among them that is the peak's position."""

    values: Floats
    top: Shape

    @classmethod
    def checked(cls, response: Counts) -> "PeakResponse":
        """A caller's array, without its trailing zeros.

        Leading zeros stay, as in TSpectrum, unless they outnumber the rest: they keep as many
        channels of the data from being solved for.
        """
        values = _positive_part(response)
        kept = [
            (first if first > last - first + 1 else 0, last) for first, last in _extent(values > 0)
        ]
        values = values[slices(tuple(kept))]
        return cls(values, tuple(map(int, np.unravel_index(values.argmax(), values.shape))))

    @classmethod
    def gaussian(cls, sigmas: tuple[float, ...], within: Shape) -> "PeakResponse":
        """Centered on a channel and integrated over each."""
        from scipy.special import ndtr

        top = tuple(
            min(ceil(_GAUSSIAN_REACH * sigma), (size - 1) // 2)
            for sigma, size in zip(sigmas, within, strict=True)
        )
        factors = [
            np.diff(ndtr((np.arange(-far, far + 2) - 0.5) / sigma))
            for sigma, far in zip(sigmas, top, strict=True)
        ]
        return cls(reduce(np.multiply.outer, factors), top)

    @classmethod
    def centered(cls, peak: ArrayLike) -> "PeakResponse":
        """A peak that lies anywhere in an array, cut out and moved to the center of a channel.

        Its position is the centroid of its upper half, which noise and tails hardly move.
        """
        from scipy import ndimage

        values = _positive_part(peak)
        values = values[slices(_extent(values > _WINGS * values.max()))]
        center = np.array(ndimage.center_of_mass(_upper_half(values)))
        top = np.rint(center)
        moved = ndimage.shift(values, top - center, mode="grid-constant")
        return cls(np.maximum(moved, 0), tuple(map(int, top)))

    @classmethod
    def cut(cls, counts: Floats, zone: Bounds) -> "PeakResponse":
        """The peak within `zone`, less a straight background between its ends on each axis.

        In a matrix, that takes the ridges through the peak away too.
        """
        if not all(
            0 <= first <= last - 4 and last < size
            for (first, last), size in zip(zone, counts.shape, strict=True)
        ):
            raise ValueError(
                "The zone must lie within the data and be at least 5 channels wide; drag it over "
                "one peak and a little background on each side."
            )
        net = counts[slices(zone)]
        for axis, size in enumerate(net.shape):
            lines, ends = np.moveaxis(net, axis, -1), max(size // 8, 1)
            low, high = (
                end.mean(-1, keepdims=True) for end in (lines[..., :ends], lines[..., -ends:])
            )
            along = (np.arange(size) - (ends - 1) / 2) / (size - ends)
            net = np.moveaxis(lines - low - (high - low) * along, -1, axis)
        if net.sum() <= 1e-9 * np.abs(counts[slices(zone)]).sum():
            raise ValueError("The zone holds no peak; drag it over a strong, isolated one.")
        return cls.centered(net)

    @property
    def sigmas(self) -> tuple[float, ...]:
        """Those of a Gaussian with the same FWHM on each axis."""
        widths = []
        for axis in range(self.values.ndim):
            profile = np.pad(projection(self.values, axis), 1)
            fine = np.interp(np.arange(0, len(profile), 0.02), np.arange(len(profile)), profile)
            fwhm = 0.02 * np.count_nonzero(_upper_half(fine))
            widths.append(float(fwhm / _FWHM_PER_SIGMA))
        return tuple(widths)

    def check_against(self, shape: Shape) -> None:
        if self.values.ndim != len(shape):
            raise ValueError(
                f"The response is {self.values.ndim}D but the data is {len(shape)}D; "
                "give it as many dimensions as the data."
            )
        if np.greater(self.values.shape, shape).any():
            ours, theirs = (" × ".join(map(str, sizes)) for sizes in (self.values.shape, shape))
            raise ValueError(
                f"The response spans {ours} channels but the data only {theirs}; "
                "crop the response to its peak, or use more of the data."
            )

    def fold(self, sharp: Floats) -> Floats:
        """What the detector would make of `sharp`, which is mirrored at its ends."""
        margins = [
            (size - 1 - top, top) for size, top in zip(self.values.shape, self.top, strict=True)
        ]
        wide, taps = np.pad(sharp, margins, "symmetric"), np.flip(self.values) / self.values.sum()
        return Correlation(taps, (0,) * sharp.ndim, wide.shape, sharp.shape)(wide)


def model_zone(counts: Floats) -> Bounds:
    """The channels around a strong peak with no other near it, or else around the highest cell."""
    if counts.ndim == 1:
        line = counts.astype(float)
        peaks = clear_peaks(line, np.abs(line))
        if len(peaks.positions):
            reach = _ZONE_REACH * peaks.sigmas
            near = np.abs(peaks.positions - peaks.positions[:, None]) < reach[:, None] + reach / 2
            # A blend that passes for one peak still has an unusual width.
            unusual = np.abs(np.log(peaks.sigmas / typical_sigma(line)[0]))
            merit = np.log(peaks.significances) - 10 * unusual - 3 * near.sum(axis=1)
            best = merit.argmax()
            return _around([peaks.positions[best]], [peaks.sigmas[best]], counts.shape)
    highest = np.unravel_index(counts.argmax(), counts.shape)
    return _around(highest, typical_sigma(counts), counts.shape)


def _around(center: ArrayLike, sigmas: ArrayLike, shape: Shape) -> Bounds:
    middle, reach = np.rint(center), np.ceil(np.multiply(_ZONE_REACH, sigmas))
    firsts, lasts = np.clip([middle - reach, middle + reach], 0, np.subtract(shape, 1))
    return tuple((int(first), int(last)) for first, last in zip(firsts, lasts, strict=True))


def _positive_part(response: Counts) -> Floats:
    values = as_counts(response, "response")
    if not values.any():
        raise ValueError("The response is zero everywhere; give the shape of one peak.")
    refuse_negative(values, "The response", "give the shape of one peak")
    return np.maximum(values, 0)


def _extent(filled: NDArray[Any]) -> Bounds:
    """The smallest box that holds all that is not zero."""
    channels = (np.flatnonzero(projection(filled, axis)) for axis in range(filled.ndim))
    return tuple((int(used[0]), int(used[-1])) for used in channels)


def _upper_half(values: Floats) -> Floats:
    """What the highest peak has above half its height."""
    from scipy import ndimage

    excess = values - values.max() / 2
    labels, _ = ndimage.label(excess > 0)
    return np.where(labels == labels.flat[values.argmax()], excess, 0)
