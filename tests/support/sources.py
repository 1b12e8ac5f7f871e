"""Simulated calibration sources, on detectors of any gain, offset and resolution."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from peakvis.processing import Measured, Peak
from peakvis.processing.nuclides import lines_of, parse_source


@dataclass(frozen=True)
class Detector:
    size: int = 8192
    top: float = 3000.0
    """keV across the axis."""
    offset: float = 0.0
    """keV at channel 0."""
    bend: float = 0.0
    """The quadratic term's share of the energy at the last channel."""
    resolution: float = 1.5
    """FWHM in keV at 662 keV."""
    falloff: float = 0.85
    cutoff: float = 55.0
    """keV below which the window absorbs most."""

    def energy(self, channel):
        share = np.asarray(channel) / self.size
        return self.offset + self.top * share * (1 + self.bend * (share - 1))

    def channel(self, energy):
        channels = np.linspace(-0.5 * self.size, 1.5 * self.size, 4001)
        return np.interp(energy, self.energy(channels), channels)

    def fwhm(self, energy):
        noise = 500 if self.resolution < 5 else 15
        return self.resolution * np.sqrt((np.asarray(energy) + noise) / (662 + noise))

    def efficiency(self, energy):
        return 0.03 * (energy / 120) ** -self.falloff * np.exp(-((self.cutoff / energy) ** 2))


def random_detector(rng, resolution):
    """One with the highest usual calibration lines on its axis, and 3 or more channels a FWHM."""
    top = float(np.exp(rng.uniform(np.log(1700), np.log(9000))))
    least = int(np.ceil(np.log2(3 * top / resolution)))
    scintillator = resolution > 5
    return Detector(
        size=2 ** (max(least, 10) + int(rng.integers(2))),
        top=top,
        offset=rng.normal(0, 10) if rng.random() < 0.7 else rng.uniform(-300, 100),
        bend=rng.normal(0, 0.04 if scintillator else 0.005),
        resolution=resolution,
        falloff=rng.uniform(0.6, 1.5 if scintillator else 1.2),
        cutoff=rng.uniform(20, 90),
    )


def true_lines(detector, source, decays):
    """Energies and full-energy counts of the photons from so many decays of each nuclide."""
    lines = [
        line for name in parse_source(source) for line in lines_of(name) if line.kind != "alpha"
    ]
    energies = np.array([line.energy for line in lines])
    areas = decays * np.array([line.intensity for line in lines]) * detector.efficiency(energies)
    return energies, areas


def simulated_counts(detector, source, rng, decays=3e7, room=0.003):
    """A spectrum: Gaussian peaks, each with a flat Compton continuum, and the room's lines."""
    edges = detector.energy(np.arange(detector.size + 1) - 0.5)
    total = 1e-5 * decays * -np.exp(-edges / 500) * 500 + 0.05 * edges
    for name, share in ((source, 1), ("background", room)):
        for energy, area in zip(*true_lines(detector, name, share * decays), strict=True):
            if area > 1:
                sigma, edge = detector.fwhm(energy) / 2.3548, energy / (1 + 255.5 / energy)
                compton = np.cumsum(ndtr((edge - edges) / (sigma + 8)) * np.gradient(edges))
                total += area * (ndtr((edges - energy) / sigma) + energy / 400 * compton / edge)
    return rng.poisson(np.diff(total) * (edges[1:] > 20))


def simulated_peaks(detector, source, rng, decays=3e7, room=0.003, lost=0.0, strangers=0):
    """What a fit of such a spectrum gives, with a share of the peaks lost and some strangers."""
    parts = [true_lines(detector, "background", room * decays)]
    parts += [
        true_lines(detector, name, decays * rng.lognormal(0, 0.5)) for name in parse_source(source)
    ]
    largest = max(areas.max() for _, areas in parts[1:])
    parts.append((rng.uniform(50, 2000, strangers), largest * 10 ** rng.uniform(-3, -1, strangers)))
    energies, areas = (np.concatenate(column) for column in zip(*parts, strict=True))
    peaks, free = [], areas > 1
    for index in np.argsort(-areas):
        if not free[index]:
            continue
        width = float(detector.fwhm(energies[index]))
        blend = free & (np.abs(energies - energies[index]) < 0.7 * width)
        free &= ~blend
        area, energy = areas[blend].sum(), np.average(energies[blend], weights=areas[blend])
        under = 2 * width * (2.5e-3 * areas[energies > energy].sum() + 0.1)
        error, channel = np.sqrt(area + 2 * under), float(detector.channel(energy))
        fwhm = float(detector.channel(energy + width)) - channel
        seen = area > 5 * error and energy > 25 and 5 < channel < detector.size - 5
        if seen and rng.random() >= lost:
            blur = fwhm / 2.3548 * error / area
            values = (channel, blur), (fwhm, 1.7 * blur), (area, error)
            peaks.append(Peak(*(Measured(rng.normal(*pair), pair[1]) for pair in values)))
    return peaks
