"""Simulated isotope lines and rings, with the truth to test a search against."""

from dataclasses import dataclass

import numpy as np

from ..core import Axis, Floats, Spectrum, freeze

# Charge and mass number.
_ISOTOPES = ((2, 4), (2, 6), (3, 6), (3, 8), (4, 7), (4, 9), (4, 11), (5, 10), (5, 12), (6, 11))


@dataclass(frozen=True, eq=False)
class TrueRidge:
    points: Floats
    """Rows (x, y) in channels, close together."""
    sigma: float
    """Across the line, in channels."""


def telescope(seed: int = 0) -> Spectrum:
    """A simulated ΔE-E matrix of ten isotopes from helium to carbon, 512 × 512."""
    counts, _ = isotope_lines(seed)
    return Spectrum(
        freeze(counts),
        axes=[Axis(512, label="E"), Axis(512, label="ΔE")],
        name="ΔE-E telescope (simulated)",
        title="Simulated isotope lines in a ΔE-E telescope",
    )


def cherenkov_rings(seed: int = 0) -> Spectrum:
    """A simulated RICH detector of 256 × 256 pads, with 50 overlapping rings and noise hits."""
    counts, _ = overlapping_rings(seed)
    return Spectrum(
        freeze(counts),
        axes=[Axis(256, label="Pad x"), Axis(256, label="Pad y")],
        name="RICH rings (simulated)",
        title="Simulated Cherenkov rings",
    )


def isotope_lines(
    seed: int,
    *,
    shape: tuple[int, int] = (512, 512),
    hits: float = 600,
    sigma: float = 2.0,
    noise: int = 1500,
    exponent: float = 1.73,
) -> tuple[Floats, tuple[TrueRidge, ...]]:
    """Ten lines of about `hits` each, whose widths grow from 0.75 to 1.25 `sigma` with the charge.

    A particle's range is its energy to the `exponent`, over Z² A^(exponent - 1), so the lines bend
    more as the exponent grows. They and the `noise` hits thin out toward high energy.
    """
    random = np.random.default_rng(seed)
    charge, mass = np.transpose(_ISOTOPES)
    # The energy at which each just passes through the first detector; 1 is the top of the matrix.
    through = (charge**2 * mass ** (exponent - 1)) ** (1 / exponent)
    through *= 0.95 / through.max()
    x, y = random.exponential(0.6, (2, noise)) * np.array(shape)[:, None]
    events, lines = [np.c_[x, y]], []
    for level, z in zip(through, charge, strict=True):
        energy = np.geomspace(0.02, random.uniform(0.75, 0.97), 2000)
        loss = (energy**exponent + level**exponent) ** (1 / exponent) - energy
        line = TrueRidge(np.c_[energy, loss] * shape, sigma * (0.75 + (z - 2) / 8))
        chances = np.hypot(*np.gradient(line.points, axis=0).T) * np.exp(-1.2 * energy)
        number = random.poisson(hits * 2 ** random.uniform(-1, 1))
        places = random.choice(line.points, number, p=chances / chances.sum())
        events.append(random.normal(places, line.sigma))
        lines.append(line)
    return _histogram(events, shape), tuple(lines)


def overlapping_rings(
    seed: int,
    *,
    size: int = 256,
    number: int = 50,
    radii: tuple[float, float] = (10, 30),
    hits: float = 45,
    sigma: float = 0.5,
    noise: int = 500,
) -> tuple[Floats, Floats]:
    """Rings of about `hits` each, some cut by the edges, and their rows (x, y, radius)."""
    random = np.random.default_rng(seed)
    radius = random.uniform(*radii, number)
    centers = random.uniform(0.7 * radius, size - 1 - 0.7 * radius, (2, number)).T
    ring = np.repeat(np.arange(number), random.poisson(hits, number))
    arms = random.normal(radius[ring], sigma) * np.exp(2j * np.pi * random.random(len(ring)))
    events = [centers[ring] + np.c_[arms.real, arms.imag], random.random((noise, 2)) * size - 0.5]
    return _histogram(events, (size, size)), np.c_[centers, radius]


def _histogram(events: list[Floats], shape: tuple[int, int]) -> Floats:
    edges = [np.arange(size + 1) - 0.5 for size in shape]
    return np.histogramdd(np.concatenate(events), edges)[0]
