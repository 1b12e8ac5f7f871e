"""Simulated scintillator and CZT spectra, by following photons through a sphere.

They owe nothing to the formulas that are fitted: edges, shelves and backscatter come from the
photons' histories.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

_KEV = np.arange(3200.0)
SOURCES = {
    "Cs-137": {661.7: 85},
    "Co-60": {1173.2: 100, 1332.5: 100},
    "Na-22": {511: 180, 1274.5: 100},
    "Mn-54": {834.8: 100},
    "Co-60 and Cs-137": {661.7: 100, 1173.2: 100, 1332.5: 100},
    "Ra-226": {186.2: 3.6, 242: 7.3, 295.2: 18.4, 351.9: 35.6, 609.3: 45.5, 768.4: 4.9, 934.1: 3.1}
    | {1120.3: 14.9, 1238.1: 5.8, 1377.7: 4.0, 1764.5: 15.3, 2204.1: 4.9},
}


class Crystal(NamedTuple):
    radius: float
    """In cm of sodium iodide."""
    resolution: float
    """The relative FWHM at 662 keV."""
    size: int = 1024
    backscatter: float = 0.05
    """Photons that the surroundings send back, for each that comes straight."""
    tail: float = 0.0
    """The share of charge that is collected with losses of 2.5% on average."""

    def channel(self, energy):
        return energy * self.size / 3000 + 1.5

    def sigma(self, energy):
        return self.resolution / 2.355 * 662 * ((energy + 10) / 672) ** 0.55 * self.size / 3000


CRYSTALS = {
    "NaI, 3 inches": Crystal(4.3, 0.07),
    "NaI, 1 inch": Crystal(1.5, 0.075, 2048),
    "CsI, 1 cm": Crystal(0.8, 0.09),
    "LaBr": Crystal(2.5, 0.03, 2048),
    "CZT": Crystal(0.9, 0.018, 4096, tail=0.4),
}


def expected(crystal, source, counts, photons=150_000):
    """Counts by channel that add up to about `counts`, and each line's full-energy area."""
    deposits, full = np.zeros(_KEV.size), {}
    for energy, intensity in SOURCES[source].items():
        partial, whole = _deposits(energy, crystal.radius, crystal.backscatter, photons)
        deposits += intensity * partial
        full[energy] = intensity * whole
    scale = counts / (deposits.sum() + sum(full.values()))
    energies, amounts = np.append(_KEV + 0.5, list(full)), np.append(deposits, list(full.values()))
    energies, amounts = energies[amounts > 0], amounts[amounts > 0]
    borders = np.arange(crystal.size + 1) - 0.5
    mean = np.zeros(crystal.size)
    losses = -0.025 * np.log((np.arange(200) + 0.5) / 200) if crystal.tail else []
    for loss, share in [(0, 1 - crystal.tail), *((x, crystal.tail / 200) for x in losses)]:
        # The losses matter for the lines alone.
        rows = slice(-len(full), None) if loss else slice(None)
        at, weights = energies[rows, None] * (1 - loss), share * amounts[rows]
        if not loss:
            weights[: -len(full)] /= share
        mean += weights @ np.diff(ndtr((borders - crystal.channel(at)) / crystal.sigma(at)))
    keV = (np.arange(crystal.size) - 1.5) * 3000 / crystal.size
    room = 2e-5 * counts * np.exp(-keV / 400) * 3000 / crystal.size
    areas = {energy: scale * area for energy, area in full.items()}
    return (scale * mean + room) * ndtr((keV - 30) / 4), areas


@cache
def _deposits(energy, radius, backscatter, photons):
    """For one photon: the partial deposits by keV, and the chance of a whole one."""
    rng = np.random.default_rng(round(energy))
    direct = _follow(np.full(photons, float(energy)), radius, rng)
    whole = np.isclose(direct, energy)
    angles = _cosines(np.full(2 * photons, float(energy)), rng)
    back = angles[rng.random(angles.size) < ((1 - angles) / 2) ** 3][: int(backscatter * photons)]
    scattered = _follow(energy / (1 + energy / 511 * (1 - back)), radius, rng)
    partial = np.concatenate([direct[~whole], scattered])
    histogram = np.bincount(partial[partial > 0].astype(int), minlength=_KEV.size) / photons
    # The few photons' own noise would otherwise pass for structure.
    return np.convolve(histogram, np.hanning(15) / np.hanning(15).sum(), "same"), whole.mean()


def _follow(energies, radius, rng):
    """What each photon of a parallel beam leaves in the sphere."""
    energies, left = energies.copy(), np.zeros(energies.size)
    aside = np.sqrt(rng.random(energies.size))
    places = radius * np.column_stack([aside, 0 * aside, -np.sqrt(1 - aside**2)])
    ways, alive = np.tile([0.0, 0, 1], (energies.size, 1)), np.arange(energies.size)
    while alive.size:
        now = energies[alive]
        absorption = 0.033 * (662 / now) ** 2.55  # per cm
        scattering = 0.62 / (1 + now / 150) ** 0.55
        places[alive] += ways[alive] * rng.exponential(1 / (absorption + scattering))[:, None]
        inside = np.linalg.norm(places[alive], axis=1) < radius
        absorbed = rng.random(alive.size) * (absorption + scattering) < absorption
        left[alive[inside & absorbed]] += now[inside & absorbed]
        alive = alive[inside & ~absorbed]
        cosines = _cosines(energies[alive], rng)
        after = energies[alive] / (1 + energies[alive] / 511 * (1 - cosines))
        left[alive] += energies[alive] - after
        across = np.cross(ways[alive], rng.normal(size=(alive.size, 3)))
        across *= (np.sqrt(1 - cosines**2) / np.linalg.norm(across, axis=1))[:, None]
        energies[alive], ways[alive] = after, cosines[:, None] * ways[alive] + across
    return left


def _cosines(energies, rng):
    """Of angles drawn by Klein and Nishina's formula."""
    cosines, open_ = np.empty(energies.size), np.arange(energies.size)
    while open_.size:
        tried = rng.uniform(-1, 1, open_.size)
        ratio = 1 / (1 + energies[open_] / 511 * (1 - tried))
        taken = 2 * rng.random(open_.size) < ratio**2 * (ratio + 1 / ratio - 1 + tried**2)
        cosines[open_[taken]], open_ = tried[taken], open_[~taken]
    return cosines
