"""The table in resources/nuclides.txt, read when it is first needed."""

import re
from dataclasses import dataclass
from functools import cache

import numpy as np

from ...resources import read_text
from ..core.arrays import Floats

CREDIT = (
    "Decay lines are derived from the FISPACT-II decay_2012 library in actigamma 0.1.5 (UKAEA). "
    "Copyright 2018 FISPACT-II, Apache License 2.0."
)

# Daughters so short-lived that their lines go by the parent's name, and the share of the parent's
# decays that lead to them.
_DAUGHTERS = {
    "Ti-44": {"Sc-44": 1.0},
    "Ge-68": {"Ga-68": 1.0},
    "Ru-106": {"Rh-106": 1.0},
    "Cd-109": {"Ag-109m": 1.0},
    "Sn-113": {"In-113m": 1.0},
    "Cs-137": {"Ba-137m": 0.944},
    "Ce-144": {"Pr-144": 1.0},
}

_SYMBOL_FIRST = re.compile(r"([a-z]{1,2})[- ]?(\d{1,3})(m\d?)?")
_MASS_FIRST = re.compile(r"(\d{1,3})(m\d?)??[- ]?([a-z]{1,2})")


@dataclass(frozen=True)
class Line:
    """One line of a decay. Energies are in keV, intensities per decay, the half-life in seconds.

    `kind` is "gamma", "x-ray", "annihilation" or "alpha". An error of 0 means that none is known.
    """

    nuclide: str
    energy: float
    intensity: float
    kind: str
    energy_error: float = 0.0
    intensity_error: float = 0.0
    half_life: float = float("inf")


@cache
def table() -> dict[str, list[list[str]]]:
    """By nuclide, in order of element and mass, rows of half-life, kind of line and numbers."""
    rows: dict[str, list[list[str]]] = {}
    for row in read_text("nuclides.txt").splitlines():
        if not row.startswith("#"):
            name, *rest = row.split(" ", 3)
            rows.setdefault(name, []).append(rest)
    return rows


def find_name(text: str) -> str | None:
    """The table's name for "Eu-152", "eu152", "152Eu" or "99mTc"; None if there is none."""
    text = text.strip().lower()
    readings = []
    if parts := _SYMBOL_FIRST.fullmatch(text):
        readings.append(parts.groups(""))
    if parts := _MASS_FIRST.fullmatch(text):
        mass, isomer, symbol = parts.groups("")
        readings.append((symbol, mass, isomer))
    for symbol, mass, isomer in readings:
        name = f"{symbol.capitalize()}-{int(mass)}{isomer.removesuffix('1')}"
        if name in table():
            return name
    return None


def name_of(text: str) -> str:
    """As `find_name`, but an unknown nuclide is an error."""
    name = find_name(text) if isinstance(text, str) else None
    if name is None:
        raise ValueError(f"The library has no lines of {text!r}; name a nuclide such as Eu-152.")
    return name


def half_life(nuclide: str) -> float:
    """The half-life of a nuclide such as "Co-60", in seconds."""
    return float(table()[name_of(nuclide)][0][0])


def _columns(name: str) -> list[tuple[str, Floats]]:
    """For each kind, rows of energy, its error, intensity per decay and its error."""
    shares = {name: 1.0} | _DAUGHTERS.get(name, {})
    return [
        (kind, np.array(numbers.split(), float).reshape(-1, 4) * (1, 1, share / 100, share / 100))
        for emitter, share in shares.items()
        for _, kind, numbers in table()[emitter]
    ]


@cache
def own_lines(name: str) -> tuple[Line, ...]:
    """The lines that go by a name of the table, in order of energy."""
    seconds = half_life(name)
    lines = [
        Line(name, energy, round(intensity, 12), kind, energy_error, intensity_error, seconds)
        for kind, rows in _columns(name)
        for energy, energy_error, intensity, intensity_error in rows.tolist()
    ]
    return tuple(sorted(lines, key=lambda line: line.energy))


@cache
def _by_energy() -> tuple[Floats, np.ndarray]:
    """All energies in order, and each one's nuclide, as an index into the `table`."""
    energies = [np.concatenate([rows[:, 0] for _, rows in _columns(name)]) for name in table()]
    owners = np.repeat(np.arange(len(energies)), [len(part) for part in energies])
    joined = np.concatenate(energies)
    order = np.argsort(joined)
    return joined[order], owners[order]


def lines_between(low: float, high: float) -> list[Line]:
    """The lines of all nuclides from `low` to `high` keV."""
    energies, owners = _by_energy()
    inside = owners[np.searchsorted(energies, low) : np.searchsorted(energies, high, "right")]
    names = list(table())
    lines = (line for index in np.unique(inside) for line in own_lines(names[index]))
    return [line for line in lines if low <= line.energy <= high]
