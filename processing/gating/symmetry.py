"""Exchanging the axes of a matrix or cube."""

from dataclasses import replace
from itertools import permutations

import numpy as np

from ..arithmetic.channels import gain_match
from ..core import Axis, Floats, Spectrum, stage, variances_of
from ..core.arrays import MAX_CELLS
from ..core.derived import derived
from ..core.spectrum import is_poisson
from .blocks import BlockArray, with_repeats
from .cells import CellStatistics


def transpose(spectrum: Spectrum, one: int = 0, other: int = 1) -> Spectrum:
    """Two axes exchanged, each with its calibration. The arrays are shared."""
    axes = list(spectrum.axes)
    axes[one], axes[other] = axes[other], axes[one]
    variances = None if spectrum.variances is None else spectrum.variances.swapaxes(one, other)
    counts = spectrum.counts.swapaxes(one, other)
    return replace(spectrum, counts=counts, variances=variances, axes=tuple(axes))


def symmetrize(spectrum: Spectrum, *, match: bool = False) -> Spectrum:
    """The sum of the data in every order of the axes, which all become as long as the longest.

    Axes of different calibration are refused, unless `match` puts all on the channels of x.
    """
    x, size = spectrum.axes[0], max(spectrum.shape)
    alike = all(_same_channels(x, axis) for axis in spectrum.axes[1:])
    if not (alike or match):
        raise ValueError("The axes are calibrated differently; match them by energy.")
    axis = replace(x, size=size) if alike else x
    shape = (axis.size,) * spectrum.ndim
    if axis.size**spectrum.ndim > MAX_CELLS:
        raise ValueError(
            f"With {axis.size} channels on every axis it is too large; rebin it first."
        )
    if CellStatistics(spectrum).symmetric:
        raise ValueError("These data are symmetrized already; each event would count once more.")
    if not alike:
        with stage(0, 0.4):
            empty = np.broadcast_to(np.frombuffer(bytes(1), np.uint8), shape)
            reference = Spectrum(empty, axes=[axis] * spectrum.ndim)
            spectrum = gain_match(spectrum, reference, overflow="drop")
    with stage(0.4, 0.7):
        counts = _in_every_order(spectrum.counts, shape)
    variances = None
    if not (alike and is_poisson(spectrum)):
        with stage(0.7, 1):
            variances = with_repeats(_in_every_order(variances_of(spectrum), shape))
    return derived(spectrum, counts, variances, axes=[axis] * spectrum.ndim)


def _same_channels(one: Axis, other: Axis) -> bool:
    ours, theirs = (replace(a, size=max(one.size, other.size)).edges for a in (one, other))
    close = np.abs(ours - theirs).max() <= 1e-6 * np.ptp(ours) / len(ours)
    return bool(close and one.unit == other.unit)


def _in_every_order(values: Floats, shape: tuple[int, ...]) -> Floats:
    total, blocks = np.zeros(shape), BlockArray(values)
    for box in blocks.boxes():
        block = blocks.block(box)
        for order in permutations(range(len(shape))):
            total[tuple(box[axis] for axis in order)] += block.transpose(order)
    return total
