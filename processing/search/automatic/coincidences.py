"""`find_peaks` in matrices and cubes."""

import itertools

import numpy as np
from numpy.typing import NDArray

from ...core import Floats, report, stage
from ...widths import clear_peaks, projection
from ..candidates import NARROW, WIDE, find_candidates, sigmas_at, spectral_axes
from ..noise import overdispersion
from ..resolution import resolution_curve


def find_coincidences(
    counts: Floats, variances: Floats, threshold: float
) -> tuple[Floats, Floats, Floats]:
    """Positions, sigmas and significances, from a filter that resolves and one that sees more."""
    from scipy.spatial import KDTree

    curves = []
    for axis in range(counts.ndim):
        report(0)
        profile, noise = projection(counts, axis), projection(variances, axis)
        curves.append(resolution_curve(profile, noise, clear_peaks(profile, noise)))
    with stage(0.05, 0.5):
        narrow = find_candidates(counts, variances, curves, NARROW, threshold)
    with stage(0.5, 0.95):
        wide = find_candidates(counts, variances, curves, WIDE, threshold)

    in_sigmas = [np.cumsum(1 / curve) for curve in curves]
    tree = KDTree(sigmas_at(narrow.positions, in_sigmas))
    distances, nearest = tree.query(sigmas_at(wide.positions, in_sigmas))
    same = distances < 1.5
    np.maximum.at(narrow.significances, nearest[same], wide.significances[same])
    # The wide filter also answers to the shoulder of a threshold or a Compton edge on a ridge.
    new = (distances > 3) & (wide.flanks < 0.2)
    positions = np.vstack([narrow.positions, wide.positions[new]])
    significances = np.append(narrow.significances, wide.significances[new])
    sigmas = sigmas_at(positions, curves)

    axes = spectral_axes(counts.shape)
    excess = overdispersion(counts, variances, axes) * _repeats(counts, positions, sigmas)
    significances /= np.sqrt(excess)
    keep = (significances >= threshold) & ~_hot_cells(counts, positions, sigmas, axes)
    return positions[keep], sigmas[keep], significances[keep]


def _repeats(counts: Floats, positions: Floats, sigmas: Floats) -> Floats:
    """How often each event enters a peak: more than once on the diagonal of symmetrized data."""
    repeats = np.zeros(len(positions))
    sample = counts[(slice(None, None, max(counts.shape) // 64 + 1),) * counts.ndim]
    for order in itertools.permutations(range(counts.ndim)):
        if np.array_equal(sample, sample.transpose(order)):
            apart = (positions - positions[:, order]) / sigmas
            repeats += np.exp(-0.25 * (apart**2).sum(axis=1))
    return repeats


def _hot_cells(
    counts: Floats, positions: Floats, sigmas: Floats, axes: list[int]
) -> NDArray[np.bool_]:
    """Which candidates are one cell that stands alone, where a peak would lift its neighbors."""
    hot = np.zeros(len(positions), dtype=bool)
    for index in np.flatnonzero((sigmas[:, axes] > 0.9).all(axis=1)):
        reach = np.rint(3 * sigmas[index]).astype(int) * np.isin(range(counts.ndim), axes)
        cell = np.rint(positions[index]).astype(int)
        if (cell < reach).any() or (cell + reach >= counts.shape).any():
            continue
        net = counts[tuple(map(slice, cell - reach, cell + reach + 1))]
        for axis in axes:  # take off the continuum and the ridges
            net = net - net.take([0, -1], axis).mean(axis, keepdims=True)
        core = net[tuple(slice(max(r - 1, 0), r + 2) for r in reach)]
        # The neighbors of a peak with a sigma of 0.9 channel hold 3.3 times its top cell in 2D.
        hot[index] = core.sum() - core.max() < core.max()
    return hot
