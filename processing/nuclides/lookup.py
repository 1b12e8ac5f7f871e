"""Which lines may lie behind an energy, likeliest first."""

import re
from collections.abc import Iterable
from functools import cache
from math import log

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats
from ..core.checks import number
from .sources import lines_of, parse_source
from .table import Line, lines_between, own_lines, table

ELECTRON_MASS = 510.999  # keV
_DAY = 86400.0
_MOST_CANDIDATES = 25
_MOST_FOUND = 500

# What every room and every source cabinet holds.
_EVERYDAY = """
    K-40 Ra-226 Pb-214 Bi-214 Pb-210 Ac-228 Pb-212 Bi-212 Tl-208 Th-234 Pa-234m U-235
    Na-22 Co-57 Co-60 Ba-133 Cs-137 Eu-152 Am-241
"""
# Other standards, the rest of the natural chains, and what medicine, reactors and activation make.
_FAMILIAR = """
    Be-7 F-18 Na-24 Al-26 Ar-41 Ti-44 Sc-46 Cr-51 Mn-54 Mn-56 Fe-55 Fe-59 Co-56 Co-58 Zn-65 Ga-67
    Ge-68 Se-75 Br-82 Kr-85 Sr-85 Y-88 Nb-94 Nb-95 Zr-95 Mo-99 Tc-99m Ru-103 Ru-106 Ag-108m Ag-110m
    Cd-109 In-111 In-116m Sn-113 Sb-124 Sb-125 I-123 I-125 I-129 I-131 I-132 Te-132 Xe-133 Cs-134
    Ba-140 La-138 La-140 Ce-139 Ce-141 Ce-144 Gd-148 Gd-153 Sm-153 Eu-154 Eu-155 Ho-166m Yb-169
    Lu-176 Lu-177 Ta-182 Ir-192 Au-198 Hg-203 Tl-201 Bi-207 Bi-211 Pb-211 Po-210 Po-212 Po-214
    Po-216 Po-218 Rn-219 Rn-220 Rn-222 Ra-223 Ra-224 Th-227 Th-228 Th-230 Th-231 Th-232 Pa-231
    Pa-233 U-234 U-237 U-238 Np-237 Np-239 Pu-238 Pu-239 Pu-240 Am-243 Cm-244 Cf-252
"""
_COMMONNESS = dict.fromkeys(_FAMILIAR.split(), 4.0) | dict.fromkeys(_EVERYDAY.split(), 6.5)

_NUMBER = r"(\d+\.?\d*|\.\d+)\s*(?:kev)?\s*"
_ENERGIES = re.compile(rf"{_NUMBER}(?:(-|–|\.\.|to|±|\+-|\+/-|\s)\s*{_NUMBER})?")


def visibility(energy: ArrayLike) -> Floats:
    """The full-energy efficiency of a usual gamma-ray detector, relative to its highest."""
    hundreds = np.asarray(energy, dtype=float) / 100
    return np.asarray(1.6 / (hundreds**-1.5 * 0.6 + hundreds**0.8))


def candidates(energy: float, tolerance: float, others: Iterable[float] = ()) -> tuple[Line, ...]:
    """The likeliest lines for a peak, best first.

    Parameters
    ----------
    energy, tolerance : float
        In keV. Half the FWHM is a good tolerance.
    others : iterable of float, optional
        The energies of the spectrum's other peaks. A nuclide rises if its other strong lines are
        among them, and falls if stronger ones are absent.

    Returns
    -------
    tuple of Line
    """
    energy = number(energy, "energy")
    tolerance = number(tolerance, "tolerance", least=0)
    seen = np.array([number(other, "Each of the other energies") for other in others])
    seen = seen[np.abs(seen - energy) > tolerance]

    def odds(line: Line) -> float:
        distance = (line.energy - energy) / (tolerance or 1)
        return _log_prior(line) - 2 * distance**2 + _log_likelihood_ratio(line, seen, tolerance)

    lines = lines_between(energy - tolerance, energy + tolerance)
    return tuple(sorted(lines, key=odds, reverse=True)[:_MOST_CANDIDATES])


def search_lines(text: str) -> tuple[Line, ...]:
    """The lines that a text asks for; none if it means nothing, as while it is being typed.

    Parameters
    ----------
    text : str
        Nuclides ("60co, natural background"), an element ("Eu"), an energy ("1460", within 1 keV)
        or a range ("1400-1500", "662 ± 3").

    Returns
    -------
    tuple of Line
        By energy for nuclides, otherwise the likeliest first.
    """
    text = text.strip().lower()
    if parts := _ENERGIES.fullmatch(text):
        first, sign, second = float(parts[1]), parts[2], float(parts[3] or 1)
        centered = sign in (None, "±", "+-", "+/-")
        low, high = (first - second, first + second) if centered else sorted((first, second))
        lines = lines_between(low, high)
    else:
        try:
            found = [line for name in parse_source(text) for line in lines_of(name)]
            return tuple(sorted(dict.fromkeys(found), key=lambda line: line.energy))
        except ValueError:
            parts = re.fullmatch(r"([a-z]{1,2})[- ]?(\d*)", text)
            start = f"{parts[1].capitalize()}-{parts[2]}" if parts else "?"
            lines = [line for name in table() if name.startswith(start) for line in own_lines(name)]
    return tuple(sorted(lines, key=_log_prior, reverse=True)[:_MOST_FOUND])


def escape_peaks(energy: float) -> tuple[float, ...]:
    """The single and double escape peaks of a gamma ray, in keV; none if it cannot make a pair."""
    energy = number(energy, "energy")
    if energy <= 2 * ELECTRON_MASS:
        return ()
    return energy - ELECTRON_MASS, energy - 2 * ELECTRON_MASS


def _log_prior(line: Line) -> float:
    """The log of the odds of meeting a line, up to a constant. The weights are not measured."""
    lasting = float(np.clip(0.4 * log(line.half_life / (30 * _DAY)), -6, 0))
    strongest = _strongest(line.nuclide, line.kind == "alpha", progeny=False)[1][0]
    return (
        _COMMONNESS.get(line.nuclide, lasting)
        + 0.3 * log(line.intensity)
        + 0.6 * min(log(_strength(line) / strongest), 0)
    )


def _strength(line: Line) -> float:
    return line.intensity * (1.0 if line.kind == "alpha" else float(visibility(line.energy)))


@cache
def _strongest(nuclide: str, alpha: bool, progeny: bool) -> tuple[Floats, Floats]:
    """Energies and strengths of the lines that a nuclide is known by, strongest first."""
    lines = lines_of(nuclide, progeny=progeny)
    characteristic = [line for line in lines if line.kind == ("alpha" if alpha else "gamma")]
    best = sorted(characteristic or lines, key=_strength, reverse=True)[:6]
    return np.array([line.energy for line in best]), np.array([_strength(line) for line in best])


def _log_likelihood_ratio(line: Line, seen: Floats, tolerance: float) -> float:
    """What the other peaks add to the log of the odds."""
    if not seen.size:
        return 0.0
    energies, strengths = _strongest(line.nuclide, line.kind == "alpha", progeny=True)
    low, high = min(seen.min(), line.energy), max(seen.max(), line.energy)
    apart = np.abs(energies - line.energy) > 2 * tolerance
    present = np.abs(energies[:, None] - seen).min(axis=1) <= tolerance
    # Among many peaks, or wide ones, a line finds a partner by chance.
    chance = np.clip(2 * tolerance * seen.size / (high - low), 0.05, 1)
    shares = np.minimum(strengths / _strength(line), 1)
    missed = ~present & (energies > max(low, 50)) & (energies < high)
    gains = -np.log(chance) * present * np.minimum(10 * shares, 1) - 2 * missed * shares**2
    return float(gains[apart].sum())
