"""The direction in which ridges run, at every point of a matrix.

Neighboring ridges are nearly parallel, so together they show a direction that none of them has
enough hits to show alone.
"""

from dataclasses import dataclass, replace
from functools import cache
from math import pi
from typing import Any

import numpy as np

from ...core import Floats, report
from ...widths import vertex
from ..counts import binned

_NODES = 24  # on each axis
_ANGLES = 24  # in half a turn
_OCTAVES = 4  # of binning, for ever broader ridges
_FEWEST_CELLS = 48  # on an axis, for the filter to fit into it several times
_TOLERANCES = (0.7, 0.4, 0.25, 0.15)  # radians from the last field, in each refinement
_ACROSS, _ALONG = 1.3, 9.0  # sigmas of the filter that senses a direction, in cells
_STEEPEST = 1.25  # radians from the mean direction


@dataclass(frozen=True, eq=False)
class DirectionField:
    """Points are (x, y) in the last axis, within 0 to `size`."""

    size: Floats
    heading: float
    """The mean direction, in radians from the x axis."""
    turns: Floats
    """The angle from that direction, on a grid whose outer nodes lie on the edges."""

    @property
    def frame(self) -> Floats:
        """Unit vectors along and across the heading, as rows."""
        cos, sin = np.cos(self.heading), np.sin(self.heading)
        return np.array([[cos, sin], [-sin, cos]])

    def slopes(self, points: Floats) -> Floats:
        """How far a ridge moves across the heading for each step along it."""
        from scipy.ndimage import map_coordinates

        nodes = np.moveaxis(points / self.size * (_NODES - 1), -1, 0)
        turns = map_coordinates(self.turns, nodes, order=1, mode="nearest")
        return np.asarray(np.tan(np.clip(turns, -_STEEPEST, _STEEPEST)))

    def through(self, points: Floats, slopes: Floats, weights: Floats) -> "DirectionField":
        """The smooth field closest to `slopes` at `points`; a weight of 1 is a sure direction."""
        nodes = np.clip(points / self.size, 0, 1) * (_NODES - 1)
        x, y = (np.maximum(1 - abs(nodes[:, [axis]] - np.arange(_NODES)), 0) for axis in (0, 1))
        design = (x[:, :, None] * y[:, None]).reshape(len(points), -1)
        return replace(self, turns=_smooth_field(design, np.arctan(slopes), weights, self.turns))


def direction_field(cells: Floats, size: Floats) -> DirectionField:
    """The directions of the ridges in a matrix whose sides are `size` long."""
    power = _directional_power(cells, size / cells.shape).reshape(_ANGLES, -1)
    angles = np.arange(_ANGLES) * pi / _ANGLES
    excess = np.maximum(power - np.median(power, axis=0), 0)
    # Weights level off, so that the strongest ridges do not decide the field alone.
    confidence = excess**2 / (excess.max(axis=0) ** 2 + 2**2)
    heading = float(np.angle(np.exp(2j * angles) @ confidence.sum(axis=1))) / 2
    angles = (angles - heading + pi / 2) % pi - pi / 2
    turns: Floats = np.zeros((_NODES, _NODES))
    node = np.arange(_NODES**2)
    for tolerance in _TOLERANCES:
        report(1)
        weights = confidence * np.exp(-0.5 * ((angles[:, None] - turns.ravel()) / tolerance) ** 2)
        best = weights.argmax(axis=0)
        between = vertex(*(power[(best + step) % _ANGLES, node] for step in (-1, 0, 1)))
        sensed = angles[best] + between * pi / _ANGLES
        turns = _smooth_field(np.eye(len(node)), sensed, weights[best, node], np.zeros_like(turns))
    return DirectionField(size, heading, turns)


def _directional_power(cells: Floats, pitch: Floats) -> Floats:
    """For each angle and node, the mean square of a ridge filter, in units of its noise."""
    from scipy import fft
    from scipy.ndimage import gaussian_filter

    power = np.zeros((_ANGLES, _NODES, _NODES))
    for octave in range(_OCTAVES):
        level = gaussian_filter(cells, 4 * _ACROSS)
        excess = (cells - level) / np.sqrt(level + 0.3 * cells.mean())
        size = [fft.next_fast_len(n + 20, real=True) for n in cells.shape]
        spectrum = fft.rfft2(excess.astype(np.float32), size)
        kx = (2 * pi / pitch[0] * fft.fftfreq(size[0])[:, None]).astype(np.float32)
        ky = (2 * pi / pitch[1] * fft.rfftfreq(size[1])).astype(np.float32)
        to_x, to_y = (_averages(n) for n in cells.shape)
        for index in range(_ANGLES):
            report(1 - 0.25**octave * (1 - 0.75 * index / _ANGLES))
            cos, sin = float(np.cos(index * pi / _ANGLES)), float(np.sin(index * pi / _ANGLES))
            across = (_ACROSS * (ky * cos - kx * sin)) ** 2
            along = (_ALONG * (kx * cos + ky * sin)) ** 2
            gain = across * np.exp(-0.5 * np.minimum(across + along, 60))
            gain /= np.sqrt(np.mean(gain**2)) + np.float32(1e-6)
            filtered = fft.irfft2(spectrum * gain, size)[: len(cells), : cells.shape[1]]
            power[index] += to_x @ filtered**2 @ to_y.T
        cells = binned(cells, (2, 2))
        if min(cells.shape) < _FEWEST_CELLS:
            break
    return power


def _averages(size: int) -> Any:
    """Weights that average the cells of an axis around each node."""
    apart = np.arange(_NODES)[:, None] - (np.arange(size) + 0.5) / size * (_NODES - 1)
    weights = np.exp(-0.5 * np.minimum((apart / 0.7) ** 2, 60))
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)


def _smooth_field(design: Floats, angles: Floats, weights: Floats, otherwise: Floats) -> Floats:
    """A thin plate through the angles, which tends to `otherwise` far from them."""
    from scipy.sparse import csr_array, diags_array, eye_array
    from scipy.sparse.linalg import spsolve

    faint, rows = 1e-4, csr_array(design)
    normal = rows.T @ diags_array(weights) @ rows + _bending() + faint * eye_array(_NODES**2)
    target = rows.T @ (weights * angles) + faint * otherwise.ravel()
    return np.asarray(spsolve(normal.tocsc(), target)).reshape(_NODES, _NODES)


@cache
def _bending() -> Any:
    from scipy.sparse import csr_array

    same = np.eye(_NODES)
    first, second = (np.diff(same, order) @ np.diff(same, order).T for order in (1, 2))
    return csr_array(np.kron(second, same) + 2 * np.kron(first, first) + np.kron(same, second))
