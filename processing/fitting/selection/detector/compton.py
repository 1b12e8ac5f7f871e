"""What Compton scattering adds below a gamma line.

Everything is in channels, with zero energy at channel 0. `electron` is the channel of 511 keV, the
electron's rest energy, and is all that the formulas need of a calibration. Where it is an array,
its axes come first in the result.
"""

import numpy as np

from ....core.arrays import Floats

LEAST_ENERGY = 0.5
"""Of `electron`. Below, a line is nearly always absorbed whole, and its edge cannot be made out."""
# The continuum over its line's area grows with about this power of the energy, in any crystal.
_YIELD_POWER = 1.5
_SHELF = 0.2  # of the continuum's level: the least that is scattered more than once
_SHELF_POWERS = np.array([0.01, 1.5, 6])[:, None, None]
# Photons that come back at less than 180° have more energy. Humps stand at these multiples of the
# least, with these sigmas as shares of their positions.
_HUMPS, _HUMP_WIDTHS = np.array([[1.02, 1.09, 1.2, 1.38], [0.02, 0.02, 0.05, 0.1]])[..., None, None]
SHELVES, HUMPS = len(_SHELF_POWERS), len(_HUMPS)


def edge(line: Floats, electron: Floats | float) -> Floats:
    """The most that one scattering leaves in the detector. The photon keeps the rest."""
    return 2 * line**2 / (electron + 2 * line)


def levels(lines: Floats, areas: Floats, electron: Floats | float) -> Floats:
    """The counts per channel of each line's continuum, but for a factor that is the detector's."""
    electron = np.asarray(electron)[..., None]
    energies = lines / electron
    return areas * energies**_YIELD_POWER * (energies > LEAST_ENERGY) / edge(lines, electron)


def continua(borders: Floats, lines: Floats, electron: Floats | float) -> Floats:
    """Between `borders`, a row for each line at a level of about 1.

    Klein and Nishina's continuum ends at the edge, and a shelf falls from there to the line.
    """
    lines, electron = lines[:, None], np.asarray(electron)[..., None, None]
    x, end, k = (borders[1:] + borders[:-1]) / 2, edge(lines, electron), lines / electron
    share = np.minimum(x, end) / lines
    ratio = share / (1 - share)
    inside = np.clip((end - borders[:-1]) / np.diff(borders), 0, 1)
    once = inside * (1 + (ratio / k) ** 2 / 2 + ratio * (share / 2 - 1 / k))
    return once + _SHELF * np.clip((lines - x) / (lines - end), 0, 1) ** 2


def shelves(x: Floats, lines: Floats, electron: float) -> Floats:
    """What is scattered more than once, level or falling: for a few slopes, a row for each line."""
    left = (lines[:, None] - x) / (lines - edge(lines, electron))[:, None]
    return np.clip(left, 0, 1) ** _SHELF_POWERS


def humps(x: Floats, lines: Floats, electron: float) -> Floats:
    """Backscatter humps of unit height: for each of a few angles, a row for each line."""
    tops = _HUMPS * (lines - edge(lines, electron))[:, None]
    return np.exp(-0.5 * np.minimum(((x / tops - 1) / _HUMP_WIDTHS) ** 2, 100))
