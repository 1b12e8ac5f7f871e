"""Where rings may be: Gold deconvolution with the responses of rings of many radii."""

from math import ceil
from typing import Any

import numpy as np

from ...core import Floats, report, stage
from ..counts import binned

_REACH = 3.5  # sigmas
_LARGEST_GRID, _MOST_RADII = 400, 120  # centers along an axis, and radii: these bound the memory
_LEAST_RANK = 0.97  # the quantile of all correlations that a candidate's must exceed
_MOST_COMPONENTS = 400  # among more, the iterations are too slow to single out a weak ring
_MOST_CELLS = 2_000_000  # in all the components' responses together
_ITERATIONS = 150
_FEWEST_HITS = 3  # which define a circle


def responses(circles: Floats, sigma: float, shape: tuple[int, ...]) -> Any:
    """A sparse array with a row for each circle (x, y, radius) and a column for each cell."""
    from scipy.sparse import csr_array

    from ...kernels.rings import ring_cells

    parts = ring_cells(np.array(circles, float, order="C"), sigma, _REACH * sigma, *shape)
    return csr_array(parts, shape=(len(circles), shape[0] * shape[1]))


def coarseness(shape: tuple[int, ...]) -> int:
    """The channels in one step of the grid on which centers are first tried."""
    return ceil(max(shape) / _LARGEST_GRID)


def candidates(
    hits: Floats, model: Floats, background: Floats, radii: tuple[float, float], sigma: float
) -> tuple[Floats, Floats]:
    """Circles (x, y, radius) through hits that `model` leaves, and their hits; best first."""
    step = max(coarseness(hits.shape), int(sigma))
    blur = max(sigma / step, 0.8)
    hits, model, background = (binned(a, (step, step)) for a in (hits, model, background))
    # A hit counts for less where others are expected, and an empty region must not amplify one.
    weights = 1 / (model + 2 * hits.mean())
    with stage(0, 0.6):
        circles = _best_matches((hits - model) * weights, radii[0] / step, radii[1] / step, blur)
    cells = np.cumsum(4 * np.pi * _REACH * blur * circles[:, 2])
    circles = circles[cells < _MOST_CELLS][:_MOST_COMPONENTS]
    with stage(0.6, 1):
        unclaimed = hits * (background + 2 * hits.mean()) * weights
        areas = _gold(responses(circles, blur, hits.shape), unclaimed, background)
    # A larger ring gathers more background, whose noise goes as the root of its length.
    best = np.argsort(-areas / np.sqrt(circles[:, 2]), kind="stable")
    best = best[areas[best] >= _FEWEST_HITS]
    return circles[best] * step + np.array([1, 1, 0]) * (step - 1) / 2, areas[best]


def _best_matches(excess: Floats, least: float, most: float, sigma: float) -> Floats:
    """The local maxima over center and radius of the correlation with a ring, highest first.

    Only these are components of the deconvolution, which keeps it small.
    """
    from scipy import fft

    nx, ny = excess.shape
    size = [fft.next_fast_len(n + ceil(most + _REACH * sigma), real=True) for n in excess.shape]
    spectrum = fft.rfft2(excess.astype(np.float32), size)
    x, y = (fft.fftfreq(n, 1 / n).astype(np.float32) for n in size)
    distance = np.hypot(x[:, None], y)
    radii = np.linspace(least, most, min(ceil((most - least) / sigma) + 1, _MOST_RADII))
    scores = np.full((len(radii) + 2, nx + 2, ny + 2), -np.inf, np.float32)
    for index, radius in enumerate(radii.tolist()):
        report(index / len(radii))
        ring = np.exp(-0.5 * np.minimum(((distance - radius) / sigma) ** 2, 50))
        matched = fft.irfft2(spectrum * fft.rfft2(ring / np.linalg.norm(ring)), size)
        scores[index + 1, 1:-1, 1:-1] = matched[:nx, :ny]
    flat = scores.ravel()
    sample = scores[1:-1, 1:-1:2, 1:-1:2]
    tops = np.flatnonzero(flat > max(np.quantile(sample, _LEAST_RANK), 1e-4))
    for offset in (np.indices((3, 3, 3)).reshape(3, -1).T - 1) @ scores.strides // flat.itemsize:
        tops = tops[flat[tops] >= flat[tops + offset]]
    r, x, y = np.unravel_index(tops[np.argsort(-flat[tops], kind="stable")], scores.shape)
    return np.column_stack([x - 1, y - 1, radii[r - 1]])


def _gold(rings: Any, hits: Floats, background: Floats) -> Floats:
    """Gold iterations, x ← x Hᵀy / HᵀHx, with the background as one more component.

    They are not boosted, which would suppress the weak rings.
    """
    from scipy.sparse import csr_array, vstack

    system = vstack([csr_array(background.reshape(1, -1) / background.sum()), rings], "csr")
    target = system @ hits.ravel()
    areas = np.r_[1, np.full(rings.shape[0], 1 / max(rings.shape[0], 1))] * hits.sum() / 2
    for iteration in range(_ITERATIONS):
        report(iteration / _ITERATIONS)
        areas *= target / np.maximum(system @ (areas @ system), 1e-300)
        areas[areas < 1e-12] = 0
    return areas[1:]
