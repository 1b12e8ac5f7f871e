"""The peaks that a source should show in a detector of a given resolution."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...nuclides import Line, lines_of
from ...nuclides.lookup import ELECTRON_MASS, visibility
from ...nuclides.sources import NATURAL

_MOST_OF_A_SOURCE = 30
_MOST_OF_THE_ROOM = 7
_LEAST_STRENGTH = 2e-3  # of the nuclide's strongest line
_SCINTILLATOR = 10.0  # keV of FWHM, from which backscatter looks like a peak
_ANNIHILATION = Line("Annihilation", ELECTRON_MASS, 1.0, "annihilation")
_LEAD = tuple(
    Line("Lead", energy, share, "x-ray")
    for energy, share in ((72.805, 0.6), (74.969, 1.0), (84.8, 0.35), (87.3, 0.1))
)


@dataclass(frozen=True)
class ExpectedPeak:
    """One expected peak: a line, or a blend of lines too close to be told apart.

    The peaks of a `family` come from one nuclide or chain, so the ratios of their areas are known
    roughly. `strength` is relative to the family's strongest gamma ray, in a usual detector.
    """

    line: Line
    energy: float
    error: float
    strength: float
    family: int
    origin: str
    """The "source" itself, the "room", or "secondary": a sum or backscatter peak."""

    @property
    def characteristic(self) -> bool:
        """Whether it shows that the source is there. X-rays and 511 keV have many causes."""
        return self.origin == "source" and self.line.kind in ("gamma", "alpha")

    @property
    def calibrates(self) -> bool:
        """Whether it makes a point. The others only check a match: they are vague or have twins."""
        return self.origin == "source" or self.line.kind in ("gamma", "annihilation")


def usual_width(energy: np.ndarray | float) -> np.ndarray:
    """The FWHM of a usual detector, relative to that at 662 keV."""
    return np.sqrt((np.asarray(energy) + 60) / 722)


@lru_cache(maxsize=64)
def expected_peaks(
    nuclides: tuple[str, ...], width: float, alpha: bool
) -> tuple[ExpectedPeak, ...]:
    """The photon or `alpha` peaks of `nuclides`, and then all others, each strongest first.

    `width` is the FWHM in keV, scaled to 662 keV by `usual_width`.
    """
    source = [
        [line for line in lines_of(name) if (line.kind == "alpha") == alpha] for name in nuclides
    ]
    found: list[ExpectedPeak] = []
    for family, lines in enumerate(source):
        found += _blends(lines, width, family, "source")[:_MOST_OF_A_SOURCE]
    if not alpha:
        for family, lines in enumerate(_room(source), len(source)):
            found += _blends(lines, width, family, "room")[:_MOST_OF_THE_ROOM]
        for line, strength in _secondary_peaks(source, width):
            error, family = line.energy_error, found[-1].family + 1
            found.append(ExpectedPeak(line, line.energy, error, strength, family, "secondary"))
    return tuple(sorted(found, key=lambda peak: (peak.origin != "source", -peak.strength)))


def _room(source: list[list[Line]]) -> Iterator[list[Line]]:
    """The families of a room, less the source's: a line in two would count against the second."""
    own = [line for lines in source for line in lines]
    emitters = {line.nuclide for line in own}
    for name in NATURAL:
        penetrating = (line for line in lines_of(name) if line.energy > 200)
        yield [line for line in penetrating if line.nuclide not in emitters]
    if not any(line.kind == "annihilation" and line.intensity > 0.1 for line in own):
        yield [_ANNIHILATION]
    yield list(_LEAD)


def _secondary_peaks(source: list[list[Line]], width: float) -> Iterator[tuple[Line, float]]:
    """Sum and backscatter peaks, which check a source of few lines, and their usual strengths."""
    energies = []
    for family in source:
        lines = [line for line in family if line.kind != "x-ray" and line.intensity > 0.7]
        energies += [line.energy for line in lines if line.energy > 300]
        # Two lines that each come with most decays come together.
        if len(lines) == 2 and lines[0].nuclide == lines[1].nuclide:
            error = float(np.hypot(energy_error(lines[0]), energy_error(lines[1])))
            energy = lines[0].energy + lines[1].energy
            yield Line(f"{lines[0].nuclide} sum", energy, 1.0, "sum", error), 0.01
    if energies and width > _SCINTILLATOR:
        # The peak lies a little above the energy of a photon that was turned right back.
        energy = 1.05 / (1 / float(np.mean(energies)) + 2 / ELECTRON_MASS)
        yield Line("Backscatter", energy, 1.0, "backscatter", 0.05 * energy), 0.15


def _blends(lines: Sequence[Line], width: float, family: int, origin: str) -> list[ExpectedPeak]:
    if not lines:
        return []
    energies = np.array([line.energy for line in lines])
    strengths = np.array([line.intensity for line in lines])
    if lines[0].kind != "alpha":
        strengths *= visibility(energies)
    others = strengths[[line.kind != "x-ray" for line in lines]]
    unit = (others if others.size else strengths).max()
    free, blends = np.ones(len(lines), dtype=bool), []
    for index in np.argsort(-strengths):
        if not free[index] or strengths[index] < _LEAST_STRENGTH * unit:
            continue
        line = lines[index]
        members = free & (np.abs(energies - line.energy) < 0.8 * width * usual_width(line.energy))
        free &= ~members
        center = float(np.average(energies[members], weights=strengths[members]))
        # The fit may or may not have told the members apart.
        error = float(np.hypot(energy_error(line), center - line.energy))
        strength = float(strengths[members].sum() / unit)
        blends.append(ExpectedPeak(line, center, error, strength, family, origin))
    return sorted(blends, key=lambda peak: -peak.strength)


def energy_error(line: Line) -> float:
    """How far a line's peak may lie from its listed energy, in keV."""
    if line.kind == "annihilation":
        return 0.3  # it is broadened, and lowered by the binding of the electron
    if line.kind == "x-ray":
        return max(line.energy_error, 0.005 * line.energy)  # many are means of several lines
    return line.energy_error or 0.1
