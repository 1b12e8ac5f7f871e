"""Giving a spectrum other channels without changing what was counted."""

from collections.abc import Sequence
from math import prod

import numpy as np

from ..core import Axis, Counts, Floats, Spectrum, stage, variances_of
from ..core.axis import in_channels
from ..core.checks import as_counts, number, one_of, per_axis, whole_number
from ..core.derived import derived
from ..core.pool import sweep
from ..core.spectrum import as_spectrum, is_poisson, part_of

_ELECTRONVOLTS = {"eV": 1.0, "keV": 1e3, "MeV": 1e6, "GeV": 1e9}
_CELLS_PER_REPORT = 8_000_000


def crop(spectrum: Counts, first: int | Sequence[int], last: int | Sequence[int]) -> Spectrum:
    """Keep a range of channels.

    The channels keep their energies; an uncalibrated axis goes on reading in its old channel
    numbers.

    Parameters
    ----------
    first, last
        The channels to keep, both included, for all axes or for each.
    """
    spectrum = as_spectrum(spectrum)
    firsts, lasts = per_axis(first, "first", spectrum.ndim), per_axis(last, "last", spectrum.ndim)
    bounds = []
    for size, low, high in zip(spectrum.shape, firsts, lasts, strict=True):
        high = whole_number(high, "The last channel", least=0, most=size - 1)
        bounds.append((whole_number(low, "The first channel", least=0, most=high), high))
    return part_of(spectrum, tuple(bounds))


def rebin(spectrum: Counts, factor: int | Sequence[int]) -> Spectrum:
    """Sum neighboring channels.

    Where the factor does not divide the size, the last channel is only partly filled.

    Parameters
    ----------
    factor
        Old channels in each new one, for all axes or for each. Keep three or more across the FWHM
        of a peak that is to be fitted.
    """
    spectrum = as_spectrum(spectrum)
    axes, edges = [], []
    for axis, value in zip(spectrum.axes, per_axis(factor, "factor", spectrum.ndim), strict=True):
        step = whole_number(value, "factor", least=1, most=axis.size)
        size = -(-axis.size // step)
        axes.append(axis.resampled(size, (step - 1) / 2, step))
        edges.append(np.arange(size + 1) * step - 0.5)
    return redistributed(spectrum, axes, edges, "drop")


def shift(
    spectrum: Counts, channels: float | Sequence[float], *, overflow: str = "collect"
) -> Spectrum:
    """Move the counts along the axes, sharing them as `gain_match` does. The calibration stays.

    Parameters
    ----------
    spectrum, overflow
        As in `gain_match`.
    channels
        How far up, whole or not, for all axes or for each.
    """
    spectrum = as_spectrum(spectrum)
    shifts = per_axis(channels, "channels", spectrum.ndim)
    edges = [
        np.arange(size + 1) - 0.5 - number(value, "The shift", least=-size, most=size)
        for size, value in zip(spectrum.shape, shifts, strict=True)
    ]
    return redistributed(spectrum, spectrum.axes, edges, overflow)


def gain_match(spectrum: Counts, reference: Counts, *, overflow: str = "collect") -> Spectrum:
    """Share each channel's counts among those of another spectrum, by their overlap in energy.

    Variances are shared in the same proportions as counts, not in their squares. Sharing correlates
    neighbors, and this keeps the error of any sum of channels, such as a peak's area, right. Single
    channels scatter less, so a fit's reduced χ² comes out below 1.

    Parameters
    ----------
    spectrum, reference
        The counts, and the spectrum whose channels and calibration they get.
    overflow
        For counts beyond the ends. "collect" puts them into the first and last channels, which
        keeps the total. "drop" leaves them out, which avoids a spike there.
    """
    spectrum, reference = as_spectrum(spectrum), as_spectrum(reference)
    require_same_dimensions(spectrum, reference)
    edges = [_edges_on(old, new) for old, new in zip(spectrum.axes, reference.axes, strict=True)]
    return redistributed(spectrum, reference.axes, edges, overflow)


def require_same_dimensions(one: Spectrum, other: Spectrum) -> None:
    if one.ndim != other.ndim:
        raise ValueError(
            f"One spectrum is {one.ndim}D and the other {other.ndim}D; choose two of a kind."
        )


def unit_ratio(old: Axis, new: Axis) -> float | None:
    """How many of `old`'s units make one of `new`'s, or `None` if they measure different things."""
    if old.unit in _ELECTRONVOLTS and new.unit in _ELECTRONVOLTS:
        return _ELECTRONVOLTS[new.unit] / _ELECTRONVOLTS[old.unit]
    if old.unit == new.unit:
        return 1.0
    # Many histograms are calibrated and do not say in what.
    unnamed = (not axis.unit and not in_channels(axis) for axis in (old, new))
    return 1.0 if any(unnamed) else None


def _edges_on(old: Axis, new: Axis) -> Floats:
    """The edges of `new`'s channels, as channel numbers of `old`."""
    ratio = unit_ratio(old, new)
    if ratio is None:
        raise ValueError(
            f"One spectrum is in {old.unit or 'channels'} and the other in "
            f"{new.unit or 'channels'}; calibrate both in the same unit first."
        )
    if not new.increasing and (np.diff(new.edges) >= 0).any():
        raise ValueError("The calibration to match turns back within the spectrum; crop it first.")
    edges = old.channel(new.edges * ratio)
    if edges.max() <= -0.5 or edges.min() >= old.size - 0.5:
        raise ValueError("The two spectra have no energies in common; check their calibrations.")
    return edges


def redistributed(
    spectrum: Spectrum, axes: Sequence[Axis], edges: Sequence[Floats], overflow: str
) -> Spectrum:
    """The counts on new `axes`, whose channels' `edges` are given in the old channel numbers."""
    one_of(overflow, "overflow", ("collect", "drop"))
    arrays = [spectrum.counts]
    if not is_poisson(spectrum):
        arrays.append(variances_of(spectrum))
    # Shrinking axes go first, so that nothing on the way is larger than both source and result.
    order = sorted(range(spectrum.ndim), key=lambda axis: axes[axis].size / spectrum.shape[axis])
    passes = [(which, axis) for which in range(len(arrays)) for axis in order]
    for done, (which, axis) in enumerate(passes):
        with stage(done / len(passes), (done + 1) / len(passes)):
            arrays[which] = _along(arrays[which], axis, edges[axis], overflow == "collect")
    return derived(spectrum, arrays[0], arrays[1] if arrays[1:] else None, axes=tuple(axes))


def _along(values: Floats, axis: int, edges: Floats, collect: bool) -> Floats:
    from ..kernels.redistribute import add_shares

    before, after, size = values.shape[:axis], values.shape[axis + 1 :], len(edges) - 1
    old, new, shares = _overlaps(values.shape[axis], edges, collect)
    source = as_counts(values, max_ndim=values.ndim).reshape(prod(before), -1, prod(after))
    target = np.zeros((prod(before), size, prod(after)))

    def fill(first: int, stop: int) -> None:
        pieces = slice(*np.searchsorted(new, np.array([first, stop], np.uintp)))
        add_shares(source, old[pieces], new[pieces], shares[pieces], target)

    sweep(fill, 0, size, max(source.size, target.size) // size, _CELLS_PER_REPORT)
    return target.reshape(*before, size, *after)


def _overlaps(size: int, edges: Floats, collect: bool) -> tuple[np.ndarray, np.ndarray, Floats]:
    """For each overlap of an old and a new channel: the two, and its width in old channels.

    They come in order of the new channel.
    """
    if edges[0] > edges[-1]:
        old, new, shares = _overlaps(size, edges[::-1], collect)
        return old[::-1].copy(), np.uintp(len(edges) - 2) - new[::-1], shares[::-1].copy()
    edges = snapped(edges + 0.5).clip(0, size)  # old channel i spans i to i + 1
    if collect:
        edges[[0, -1]] = 0, size
    cuts = np.union1d(edges, np.arange(np.ceil(edges[0]), edges[-1]))
    new = np.searchsorted(edges, cuts[:-1], side="right") - 1
    return cuts[:-1].astype(np.uintp), new.astype(np.uintp), np.diff(cuts)


def snapped(channels: Floats) -> Floats:
    """Rounding in a calibration must not leak a speck of each channel into the next."""
    return np.where(abs(channels - np.rint(channels)) < 1e-7, np.rint(channels), channels)
