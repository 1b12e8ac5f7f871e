"""Simulated matrices, from the plain formulas."""

import numpy as np
from scipy.special import ndtr


def line(size, position, sigma):
    return np.diff(ndtr((np.arange(size + 1) - 0.5 - position) / sigma))


def tilted(shape, position, sigma, rho, points=8):
    """A correlated Gaussian of unit volume, integrated over each cell by quadrature."""
    nodes, weights = np.polynomial.legendre.leggauss(points)
    u, v = (
        (np.arange(size)[:, None] + nodes / 2 - at) / width
        for size, at, width in zip(shape, position, sigma, strict=True)
    )
    u = u[:, :, None, None]
    density = np.exp(-(u * u - 2 * rho * u * v + v * v) / (2 * (1 - rho**2)))
    density /= 2 * np.pi * sigma[0] * sigma[1] * np.sqrt(1 - rho**2)
    return np.einsum("iajb,a,b->ij", density, weights / 2, weights / 2)


def coincidences(shape, peaks, *, sigma=(2.0, 2.0), level=20.0, ridge=0.01, rho=0.0):
    """The mean of `peaks`, each (x, y, volume), with ridges of `ridge` times that per channel."""
    mean = np.full(shape, float(level))
    for x, y, volume in peaks:
        along_x, along_y = line(shape[0], x, sigma[0])[:, None], line(shape[1], y, sigma[1])
        peak = tilted(shape, (x, y), sigma, rho) if rho else along_x * along_y
        mean += volume * (peak + ridge * (along_x + along_y))
    return mean


def crowd(rng, size, count, apart=6):
    """Peaks at random, many of which share a ridge or nearly do."""
    positions = []
    while len(positions) < count:
        candidate = rng.uniform(8, size - 8, 2)
        if all(np.hypot(*(candidate - other)) > apart for other in positions):
            positions.append(candidate)
    return np.c_[positions, rng.uniform(5e3, 5e4, count)]
