"""Simulated spectra for the peak searches, and how to score what they find."""

from functools import reduce

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import ndtr


def line(size, position, sigma, area=1.0):
    """A Gaussian integrated over each channel."""
    return area * np.diff(ndtr((np.arange(size + 1) - 0.5 - position) / sigma))


def blob(shape, position, sigma, volume=1.0):
    """A Gaussian peak. Along an axis whose position is `None` it is a ridge, of `volume` a cell."""
    factors = [
        np.ones(size) if center is None else line(size, center, width)
        for size, center, width in zip(
            shape, position, np.broadcast_to(sigma, len(shape)), strict=True
        )
    ]
    return volume * reduce(np.multiply.outer, factors)


def noisy(expected, seed=0):
    return np.random.default_rng(seed).poisson(expected).astype(float)


def scintillator(energies, counts, *, resolution=0.07, size=1024):
    """Expected counts from 0 to 3 MeV, with the lines' positions and sigmas in channels.

    Each line of `counts` brings a Klein-Nishina continuum, and the discriminator cuts at 30 keV.
    `resolution` is the relative FWHM at 662 keV.
    """
    gain = 3000 / size
    energy = gain * np.arange(size)

    def sigma(at):
        return resolution * np.sqrt(662 * (at + 5)) / 2.355 / gain

    deposits = np.zeros(size)
    for photon in energies:
        k = photon / 511
        edge = photon * 2 * k / (1 + 2 * k)
        s = np.minimum(energy, edge) / photon
        shape = (2 + (s / (k * (1 - s))) ** 2 + s / (1 - s) * (s - 2 / k)) * (energy < edge)
        shape += 0.3 * (energy < photon)  # scattered more than once
        deposits += counts * 3 * (photon / 1000) ** 1.3 * shape / shape.sum()
    expected = sum(line(size, i, sigma(energy[i]), deposits[i]) for i in np.flatnonzero(deposits))
    positions, sigmas = np.divide(energies, gain), sigma(np.array(energies))
    expected += sum(line(size, p, s, counts) for p, s in zip(positions, sigmas, strict=True))
    expected += 2e-4 * counts * np.exp(-energy / 700) * gain / 3
    return expected * ndtr((energy - 30) / 3), positions, sigmas


def alpha_lines(size, positions, sigma, tail, area):
    """Expected counts of lines with a low-energy tail `tail` channels long, and their tops."""
    x = np.arange(size)
    lines = [
        gaussian_filter1d(area / tail * np.exp(np.minimum(x - p, 0) / tail) * (x <= p), sigma)
        for p in positions
    ]
    return 0.05 + sum(lines), np.argmax(lines, axis=1)


def score(found, truth, tolerance):
    """How many true peaks were missed, and how many found ones are false or repeats."""
    truth = np.reshape(truth, (len(truth), found.shape[1]))
    tolerance = np.reshape(tolerance, (-1, 1))
    near = (np.abs(found[:, None] - truth) <= tolerance).all(axis=2)
    hits = int(near.any(axis=0).sum())
    return len(truth) - hits, max(len(found) - hits, int((~near.any(axis=1)).sum()))


def germanium(seed, size=8192, lines=60):
    """Counts, and the positions and sigmas of lines over three decades, all of them clear."""
    rng = np.random.default_rng(seed)
    x = np.arange(size)
    spacing = (size - 200) / lines
    positions = 150 + spacing * (np.arange(lines) + rng.uniform(0, 0.8, lines))
    sigmas = np.sqrt(1.5 + positions / 600)
    strengths = 10 ** rng.uniform(0, 3, lines)
    continuum = 5 + 300 * np.exp(-x / 2000)
    for position, sigma, strength in zip(positions, sigmas, strengths, strict=True):
        edge = position**2 / (position + 640)  # 0.4 keV a channel
        continuum += 1000 * strength / edge * ndtr((edge - x) / (8 * sigma))
        continuum += 0.3 * strength / sigma * ndtr((position - x) / sigma)
    areas = 18 * strengths * np.sqrt(np.interp(positions, x, continuum) * sigmas)
    peaks = sum(line(size, *row) for row in zip(positions, sigmas, areas, strict=True))
    return noisy(continuum + peaks, seed), positions, sigmas


FIVE_PEAKS = [(15, 15), (15, 45), (32, 30), (48, 15), (48, 45)]


def five_among_ridges(volume):
    """Expected counts, 0.5 a cell between the ridges. Of nine crossings, five hold a peak."""
    ridges = [(x, None) for x in (15, 32, 48)] + [(None, y) for y in (15, 30, 45)]
    peaks = sum(blob((64, 64), position, 2, volume) for position in FIVE_PEAKS)
    return 0.5 + peaks + sum(blob((64, 64), ridge, 2, 15) for ridge in ridges)


CUBE_PEAKS = [(12, 12, 12), (30, 28, 12), (12, 28, 27), (43, 5, 35)]


def cube_with_ridges(volume):
    """Expected counts of four peaks among lines and planes that cross."""
    shape = (48, 44, 40)
    lines = [(12, 12, None), (30, None, 27), (None, 12, 27), (30, 12, None)]
    planes = [(30, None, None), (None, 12, None), (None, None, 27)]
    parts = ((CUBE_PEAKS, volume), (lines, 60), (planes, 8))
    return 1 + sum(blob(shape, at, 1.5, size) for places, size in parts for at in places)
