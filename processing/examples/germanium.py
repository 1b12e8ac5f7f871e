"""Simulated gamma-ray spectra, matrices and cubes, with known truth.

Energies are in keV. Line energies and emission probabilities are the evaluated ones, rounded; the
detector is an invented coaxial germanium crystal.
"""

from dataclasses import dataclass
from itertools import permutations
from math import pi, sqrt

import numpy as np

from ..core import Axis, Floats, Spectrum, freeze

_ELECTRON_MASS = 511.0
_FWHM_PER_SIGMA = 2.35482

# Photons per 100 decays of Eu-152. The first five are the K X-rays of samarium and gadolinium.
_EUROPIUM = {
    39.522: 20.8, 40.118: 37.7, 42.996: 0.68, 45.38: 11.8, 46.58: 3.04,
    121.782: 28.41, 244.697: 7.55, 251.63: 0.067, 271.13: 0.078, 295.939: 0.442, 324.83: 0.074,
    329.43: 0.129, 344.279: 26.59, 367.789: 0.862, 411.117: 2.238, 416.05: 0.109, 443.965: 3.12,
    488.679: 0.414, 503.47: 0.153, 563.99: 0.457, 566.44: 0.131, 586.265: 0.462, 656.49: 0.144,
    674.68: 0.17, 678.623: 0.47, 688.67: 0.841, 719.35: 0.327, 764.9: 0.19, 778.905: 12.97,
    810.451: 0.317, 841.57: 0.163, 867.38: 4.243, 919.337: 0.429, 926.32: 0.273, 964.079: 14.5,
    1005.272: 0.665, 1085.837: 10.13, 1089.737: 1.73, 1109.17: 0.186, 1112.076: 13.41,
    1212.948: 1.416, 1249.94: 0.186, 1292.78: 0.104, 1299.142: 1.633, 1408.013: 20.85,
    1457.643: 0.498, 1528.1: 0.281,
}  # fmt: skip

# Full-energy counts an hour from the room: lead X-rays, K-40, and the radium and thorium chains.
_ROOM = {
    72.805: 2500, 74.969: 4300, 84.94: 1500, 238.632: 2600, 351.932: 2000, 583.187: 1100,
    609.312: 1900, 911.204: 750, 1120.287: 450, 1460.82: 4200, 1764.494: 420, 2204.21: 110,
    2614.511: 640,
}  # fmt: skip

# Rotational bands, from the ground state up: each transition and the percentage of all cascades
# that pass through it. They are modeled on the ground-state bands of Dy-156 and Er-160.
_BANDS = (
    {137.8: 62, 266.4: 60, 366.2: 54, 445.2: 45, 509.4: 35, 560.9: 25, 601.9: 17, 635.5: 10,
     654.8: 6, 680.9: 3.5, 714.0: 2},
    {125.5: 38, 263.9: 37, 375.6: 32, 464.1: 25, 531.9: 18, 579.2: 12, 592.2: 7},
)  # fmt: skip

_EUROPIUM_AXIS = Axis.polynomial(16384, (0.21, 0.18284, 4e-9), label="Energy")
_LIVE_TIME = 3600.0
_ACTIVITY = 37e3  # Bq
_TAIL_SHARE = 0.02  # of a peak's area


@dataclass(frozen=True)
class TruePeak:
    """The truth about a peak. `sigma` is in channels; `area` includes the 2% in the low tail."""

    energy: float
    channel: float
    sigma: float
    area: float


def europium(*, seed: int = 152) -> Spectrum:
    """A simulated hour of Eu-152 on a germanium detector, in 16384 channels."""
    axis = _EUROPIUM_AXIS
    energy = axis.energy(np.arange(axis.size))
    # Photons scattered in the room, which end at the thorium chain's last line, and cosmic rays.
    density = 110 * np.exp(-energy / 330) + 1.2 * _rise(2600 - energy, 30) + 0.15
    for line in europium_lines():
        density += line.area * _full_energy_peak(energy, line.energy)
    # The continua are smooth, so a grid of 1 keV is enough for them.
    grid = np.arange(0.0, energy[-1] + 1)
    continuum = np.sum([line.area * _continuum(grid, line.energy) for line in europium_lines()], 0)
    density += np.interp(energy, grid, continuum)
    expected = density * np.diff(axis.edges) * _rise(energy - 14, 0.8)
    return Spectrum(
        freeze(np.random.default_rng(seed).poisson(expected)),
        axes=[axis],
        name="Eu-152 (simulated)",
        title="Simulated Eu-152 source on a germanium detector",
        live_time=_LIVE_TIME,
        real_time=3671.0,
    )


def europium_lines() -> tuple[TruePeak, ...]:
    """Every peak in `europium`, the room's included, in order of energy."""
    decays = _ACTIVITY * _LIVE_TIME
    areas = {energy: decays * p / 100 * _efficiency(energy) for energy, p in _EUROPIUM.items()}
    lines = []
    for energy, area in sorted((areas | _ROOM).items()):
        channel = float(_EUROPIUM_AXIS.channel(energy))
        sigma = _sigma(energy) / float(_EUROPIUM_AXIS.gain(channel))
        lines.append(TruePeak(energy, channel, sigma, float(area)))
    return tuple(lines)


def coincidence_matrix(*, seed: int = 156) -> Spectrum:
    """A simulated, symmetrized gamma-gamma matrix of two rotational bands, 1024 × 1024.

    Each event is entered at `[x, y]` and at `[y, x]`, so the two halves are not independent.
    """
    axis = Axis.polynomial(1024, (0.0, 0.8), label="Energy")
    energy = axis.energy(np.arange(axis.size))
    # The unresolved transitions that feed every band.
    feeding = (energy + 60) * np.exp(-energy / 260)
    feeding *= 2.5 / feeding.sum()
    threshold = _rise(energy - 45, 9)
    expected = np.zeros((axis.size, axis.size))
    for band in _BANDS:
        responses = np.array([*(_array_response(energy, line) for line in band), feeding])
        responses *= threshold
        # A cascade that passes through one transition passes through all those below it.
        shares = np.array([*band.values(), max(band.values())]) / 100
        pairs = np.minimum.outer(shares, shares)
        pairs[np.diag_indices(len(band))] = 0
        expected += responses.T @ (1.2e6 * pairs) @ responses
    events = np.random.default_rng(seed).poisson(expected / 2).astype(np.int32)
    return Spectrum(
        freeze(events + events.T),
        axes=[axis, axis],
        name="γ-γ matrix (simulated)",
        title="Simulated gamma-gamma coincidences in two rotational bands",
    )


def coincidence_cube(seed: int = 0) -> Spectrum:
    """Simulated triple coincidences in one rotational band, symmetrized, 192 × 192 × 192."""
    axis = Axis.polynomial(192, (100.0, 2.0), label="Energy")
    energy = axis.energy(np.arange(axis.size))
    band = {line: share for line, share in _BANDS[1].items() if line < energy[-1]}
    responses = np.array([_array_response(energy, line) for line in band])
    shares = np.array(list(band.values())) / 100
    triples = np.minimum.outer(np.minimum.outer(shares, shares), shares)
    first, second, third = np.indices(triples.shape)
    triples *= 4e5 * ((first < second) & (second < third))
    expected = np.einsum("ijk,ix,jy,kz->xyz", triples, *[responses] * 3, optimize=True)
    events = np.random.default_rng(seed).poisson(expected + 0.01).astype(np.int32)
    orders = [events.transpose(way) for way in permutations(range(3))]
    return Spectrum(
        freeze(np.array(orders).sum(0, np.int32)),
        axes=[axis] * 3,
        name="γ-γ-γ cube (simulated)",
        title="Simulated triple coincidences in a rotational band",
    )


def _sigma(energy: float) -> float:
    """Electronic noise, charge statistics and incomplete collection, in quadrature."""
    return sqrt(0.85 + 1.9e-3 * energy + 3e-7 * energy**2) / _FWHM_PER_SIGMA


def _efficiency(energy: float) -> float:
    """A power law, cut off at low energy by the end cap and the dead layer."""
    return 0.022 * (energy / 122) ** -0.8 * float(np.exp(-((62 / energy) ** 2.2)))


def _rise(x: Floats, width: float) -> Floats:
    """A smooth step from 0 to 1 at `x` = 0."""
    return 0.5 + 0.5 * np.tanh(x / (2 * width))


def _gaussian(x: Floats, sigma: float) -> Floats:
    return np.exp(-0.5 * (x / sigma) ** 2) / (sigma * sqrt(2 * pi))


def _full_energy_peak(energy: Floats, line: float) -> Floats:
    """Counts per keV in a peak of unit area, and in the step below it."""
    sigma = _sigma(line)
    shape = np.zeros_like(energy)
    near = slice(*np.searchsorted(energy, (line - 60, line + 12 * sigma)))
    x = energy[near] - line
    below = _rise(-x, 0.55 * sigma)
    tail = below * np.exp(x / (1.5 * sigma))
    tail /= np.sum(tail * np.gradient(x))
    step = 4e-4 / sigma * below * (1 + x / 60) ** 2
    shape[near] = (1 - _TAIL_SHARE) * _gaussian(x, sigma) + _TAIL_SHARE * tail + step
    return shape


def _continuum(energy: Floats, line: float) -> Floats:
    """Counts per keV from scattered photons, for each count in the full-energy peak."""
    k = line / _ELECTRON_MASS
    edge = line * 2 * k / (1 + 2 * k)
    # Klein-Nishina, as a function of the share of the energy that the electron takes.
    s = np.minimum(energy, edge) / line
    single = 2 + (s / (k * (1 - s))) ** 2 + s / (1 - s) * (s - 2 / k)
    single *= _rise(edge - energy, 1.5 + 0.004 * line)
    # Scattering twice fills the valley between the Compton edge and the peak.
    valley = np.clip((line - energy) / (line - edge), 0, 1)
    double = _rise(energy - edge, 0.02 * line) * (valley**2 + 0.12 * _rise(line - energy, 0.5))
    # Photons that the surroundings turn back arrive with the energy that the edge lacks.
    x = energy - (line - edge)
    backscatter = _rise(x, 3) * np.exp(-np.maximum(x, 0) / (15 + 0.03 * line))
    parts = ((0.83, single), (0.12, double), (0.05, backscatter))
    shape = np.sum([share * part / part.sum() for share, part in parts], axis=0)
    return (0.25 + 3.3 * (line / 1000) ** 0.9) * shape / (energy[1] - energy[0])


def _array_response(energy: Floats, line: float) -> Floats:
    """Counts per channel from one transition, in a Compton-suppressed array with Doppler widths."""
    sigma = sqrt(3.0**2 + (0.006 * line) ** 2) / _FWHM_PER_SIGMA
    shape = _gaussian(energy - line, sigma) + 0.6 * _continuum(energy, line)
    return shape * (energy[1] - energy[0]) * _efficiency(line) / _efficiency(300)
