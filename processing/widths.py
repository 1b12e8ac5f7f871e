"""How wide the peaks of a spectrum are, measured without being told where they lie."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .core.arrays import Floats, Mask
from .core.checks import real_array

_USUAL_SIGMA = 2.0
_BLOCK = 512  # channels filtered at a time, which stay in the cache and on one thread
_STEPS_PER_OCTAVE = 3
_FINEST_STEP = -4  # a blur of 0.4 channel
_UNEVEN_CHANNELS = 0.02  # of the counts; a poor ADC's spikes must not pass for narrow peaks
_CLEAR = 5.0  # standard deviations
# A filtered Gaussian has side lobes of 0.45 of its height on both sides, and an edge on one only.
_LEAST_SIDE_LOBE = 0.15


class ClearPeaks(NamedTuple):
    """Positions and sigmas in channels, significances in standard deviations."""

    positions: Floats
    sigmas: Floats
    significances: Floats
    contrasts: Floats
    """The share of the counts at the top that belongs to the peak."""
    side_lobes: Floats
    """The lesser side lobe of the filtered peak, over its height: 0.45 for a Gaussian."""

    @property
    def weights(self) -> Floats:
        """How much each width counts: ripples and low humps little, and strong lines alike."""
        return self.contrasts * (np.minimum(self.significances, 40) - _CLEAR + 1) ** 1.5


def typical_sigma(counts: ArrayLike) -> tuple[float, ...]:
    """The sigma of a typical peak on each axis, in channels, from the projection on that axis.

    An axis that shows no peak gets 2 channels, or less if it is short.
    """
    array = real_array(counts, "counts")
    sigmas = []
    for axis, size in enumerate(array.shape):
        profile = projection(array, axis)
        peaks = clear_peaks(profile, np.abs(profile))
        if len(peaks.sigmas):
            order = np.argsort(peaks.sigmas)
            weights = np.cumsum(peaks.weights[order])
            median = peaks.sigmas[order][np.searchsorted(weights, weights[-1] / 2)]
            sigmas.append(float(np.sqrt(median**2 - 1 / 12)))  # without the width of a channel
        else:
            sigmas.append(min(_USUAL_SIGMA, max(size / 16, 0.5)))
    return tuple(sigmas)


def projection(counts: Floats, axis: int) -> Floats:
    """The sum over all other axes."""
    others = tuple(other for other in range(counts.ndim) if other != axis)
    return counts.sum(axis=others, dtype=float)


def curvature_filter(sigma: float) -> Floats:
    """The negated second difference of a Gaussian: blind to any straight line."""
    reach = int(4 * sigma + 0.5)
    bell = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    return np.convolve(bell / bell.sum(), [-1, 2, -1])


def clear_peaks(counts: Floats, variances: Floats) -> ClearPeaks:
    """The peaks of a 1D spectrum that are strong and symmetric enough to show their width."""
    filled = np.flatnonzero(counts)
    if len(filled) == 0 or len(counts) < 3:
        return ClearPeaks(*np.empty((5, 0)))
    # The empty channels below a discriminator would make a peak of the spectrum's start.
    if len(filled) >= 3:
        used = slice(filled[0], filled[-1] + 1)
        peaks = _over_all_octaves(counts[used], variances[used])
        if len(peaks.positions):
            return peaks._replace(positions=peaks.positions + filled[0])
    # But a lone peak without any continuum needs them.
    return _over_all_octaves(counts, variances)


def _over_all_octaves(counts: Floats, variances: Floats) -> ClearPeaks:
    whole = counts
    variances = variances + (_UNEVEN_CHANNELS * counts) ** 2
    found = [_octave(counts, variances, _FINEST_STEP)]
    merged = 1
    while len(counts) >= 48:
        even = len(counts) // 2 * 2
        counts, variances = (v[0:even:2] + v[1:even:2] for v in (counts, variances))
        merged *= 2
        positions, sigmas, strengths, *rest = _octave(counts, variances, _STEPS_PER_OCTAVE)
        positions = (positions + 0.5) * merged - 0.5
        found.append(np.array([positions, sigmas * merged, strengths / merged**1.5, *rest]))
    peaks = np.concatenate(found, axis=1)
    positions, sigmas, strengths, significances, side_lobes = peaks[:, np.argsort(peaks[0])]
    # From afar, a cluster of peaks looks like one broad peak.
    firsts, stops = np.searchsorted(positions, [positions - 2 * sigmas, positions + 2 * sigmas])
    areas = strengths * sigmas**1.5
    single = [
        not ((strengths[first:stop] > strength) & (areas[first:stop] > 0.1 * area)).any()
        for strength, area, first, stop in zip(strengths, areas, firsts, stops, strict=True)
    ]
    heights = np.sqrt(8) * strengths * np.sqrt(sigmas)
    tops = np.abs(np.interp(positions, np.arange(len(whole)), whole))
    contrasts = heights / np.maximum(tops, heights)
    columns = positions, sigmas, significances, contrasts, side_lobes
    return ClearPeaks(*(column[single] for column in columns))


def _octave(counts: Floats, variances: Floats, first_step: int) -> Floats:
    """Rows of position, sigma, strength, significance and side lobe, for sigmas up to 4 channels.

    Scaled by its width to the power 1.5, the curvature filter responds most strongly when it is as
    wide as the peak (Lindeberg's scale selection). Octaves overlap by a step, or a width on their
    border could be left by each to the other.
    """
    widths, filters = _filters(first_step)
    reach = filters.shape[1] // 2
    strength = np.empty((len(filters), len(counts)))
    windows = _windows(counts, reach)
    for first in range(0, len(counts), _BLOCK):
        block = slice(first, first + _BLOCK)
        strength[:, block] = filters @ np.ascontiguousarray(windows[block].T)
    if first_step == _FINEST_STEP:
        strength[0] = 0.9 * strength[1]  # so that narrower peaks count as this narrow
    across = np.maximum(np.maximum(strength[:, :-2], strength[:, 2:]), strength[:, 1:-1])
    inner = strength[1:-1, 1:-1]
    top = (inner >= across[1:-1]) & (inner > np.maximum(across[:-2], across[2:]))
    step, channel = np.add(np.divmod(np.flatnonzero(top & (inner > 0)), top.shape[1]), 1)
    noise = np.sqrt(np.einsum("ij,ij->i", _windows(variances, reach)[channel], (filters**2)[step]))
    noise += 1e-9 * np.abs(counts).max() + np.finfo(float).tiny
    clear = strength[step, channel] > _CLEAR * noise
    if not clear.any():
        return np.empty((5, 0))
    step, channel, noise = step[clear], channel[clear], noise[clear]

    height = strength[step, channel]
    side = np.rint(np.sqrt(6) * widths[step]).astype(int)
    side_lobes = -strength[step, np.clip([channel - side, channel + side], 0, len(counts) - 1)]
    along = vertex(strength[step, channel - 1], height, strength[step, channel + 1])
    finer = vertex(across[step - 1, channel - 1], height, across[step + 1, channel - 1])
    sigmas = np.exp(np.interp(step + finer, np.arange(len(widths)), np.log(widths)))
    lobe = side_lobes.min(axis=0) / height
    tailed = is_tailed(counts, channel + along, sigmas)
    peaks = np.array([channel + along, sigmas, height, height / noise, lobe])
    return peaks[:, (lobe > _LEAST_SIDE_LOBE) | tailed]


def is_tailed(counts: Floats, positions: Floats, sigmas: Floats) -> Mask:
    """Whether peaks drop to nothing above and trail off below, as alpha lines do.

    Close up, that is the shape of a Compton edge too, but its continuum does not trail off.
    """
    sums = np.append(0, np.cumsum(counts))
    ends = np.rint(positions + np.multiply.outer([[-0.5, 3, -13], [0.5, 5, -9]], sigmas))
    first, last = np.clip(ends, 0, len(counts) - 1).astype(int)
    top, above, below = (sums[last + 1] - sums[first]) / (last + 1 - first)
    return (top > 0) & (above < 0.1 * top) & (below < 0.35 * top)


@cache
def _filters(first_step: int) -> tuple[Floats, Floats]:
    """The widths of one octave's filters, and their taps in rows of one length."""
    blurs = 2 ** (np.arange(first_step - 1, 2 * _STEPS_PER_OCTAVE + 2) / _STEPS_PER_OCTAVE)
    widths = np.sqrt(blurs**2 + 1 / 6)  # the second difference itself blurs a little
    rows = [curvature_filter(b) * w**1.5 for b, w in zip(blurs, widths, strict=True)]
    return widths, np.array([np.pad(row, (len(rows[-1]) - len(row)) // 2) for row in rows])


def _windows(values: Floats, reach: int) -> Floats:
    """A row for each channel: the values within `reach`, with the ends continued level."""
    padded = np.concatenate(
        [np.full(reach, values[0]), values, np.full(reach, values[-1])], dtype=float
    )
    return np.ndarray((len(values), 2 * reach + 1), float, padded, strides=2 * padded.strides)


def vertex(before: Floats, at: Floats, after: Floats) -> Floats:
    """Where the parabola through three evenly spaced values peaks, from the middle one."""
    bend = 2 * at - before - after
    shift = np.divide(after - before, 2 * bend, out=np.zeros(np.shape(bend)), where=bend > 0)
    return np.clip(shift, -0.5, 0.5)
