"""The peaks that a source should show in a detector of a given resolution."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..nuclides import Line, lines_of
from ..nuclides.identify import ELECTRON_MASS, visibility
from ..nuclides.sources import NATURAL

_MOST_OF_A_SOURCE = 30
_MOST_OF_THE_ROOM = 7
_LEAST_STRENGTH = 2e-3  # of the nuclide's strongest line
_ANNIHILATION = Line("Annihilation", ELECTRON_MASS, 1.0, "annihilation")


@dataclass(frozen=True)
class Reference:
    """One expected peak: a line, or a blend of lines too close to be told apart.

    The peaks of a `family` come from one nuclide or chain, so the ratios of their areas are known
    roughly. `strength` is relative to the family's strongest gamma ray, in a usual detector.
    """

    line: Line
    energy: float
    error: float
    strength: float
    family: int
    named: bool
    """Whether it belongs to the source, not to the room."""


def usual_width(energy: np.ndarray | float) -> np.ndarray:
    """The FWHM of a usual detector, relative to that at 662 keV."""
    return np.sqrt((np.asarray(energy) + 60) / 722)


@lru_cache(maxsize=64)
def references(nuclides: tuple[str, ...], width: float, alpha: bool) -> tuple[Reference, ...]:
    """The photon or `alpha` peaks of `nuclides`, and then the room's, each strongest first.

    `width` is the FWHM in keV, scaled to 662 keV by `usual_width`.
    """
    families = [lines_of(name) for name in nuclides]
    if not alpha:
        emitters = {line.nuclide for lines in families for line in lines}
        room = [lines_of(name) for name in NATURAL]
        # A line in two families would count against the one that comes second.
        families += [
            tuple(line for line in lines if line.nuclide not in emitters and line.energy > 200)
            for lines in room
        ]
        if not any(
            line.kind == "annihilation" and line.intensity > 0.1
            for lines in families
            for line in lines
        ):
            families.append((_ANNIHILATION,))
    found: list[Reference] = []
    for family, lines in enumerate(families):
        named = family < len(nuclides)
        chosen = [line for line in lines if (line.kind == "alpha") == alpha]
        found += _blends(chosen, width, family, named)[
            : _MOST_OF_A_SOURCE if named else _MOST_OF_THE_ROOM
        ]
    return tuple(sorted(found, key=lambda peak: (not peak.named, -peak.strength)))


def _blends(lines: Sequence[Line], width: float, family: int, named: bool) -> list[Reference]:
    if not lines:
        return []
    energies = np.array([line.energy for line in lines])
    strengths = np.array([line.intensity for line in lines])
    if lines[0].kind != "alpha":
        strengths *= visibility(energies)
    unit = max(
        (part for part, line in zip(strengths, lines, strict=True) if line.kind != "x-ray"),
        default=strengths.max(),
    )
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
        blends.append(Reference(line, center, error, strength, family, named))
    return sorted(blends, key=lambda peak: -peak.strength)


def energy_error(line: Line) -> float:
    """How far a line's peak may lie from its listed energy, in keV."""
    if line.kind == "annihilation":
        return 0.3  # it is broadened, and lowered by the binding of the electron
    if line.kind == "x-ray":
        return max(line.energy_error, 0.005 * line.energy)  # many are means of several lines
    return line.energy_error or 0.1
