"""Axes from what files store: polynomial terms, listed energies and titles."""

import re
from collections.abc import Sequence

import numpy as np

from ..processing.core.arrays import Floats
from ..processing.core.axis import Axis, in_channels
from ..processing.core.energy_scales import Polynomial, Tabulated

FEWEST_ON_CURVE = 16  # listed energies; fewer lie on a polynomial by chance
_MOST_TERMS = 16  # far more than any calibration has
_ENERGY_UNITS = {unit.lower(): unit for unit in ("eV", "keV", "MeV", "GeV")}


def energy_unit(text: str) -> str:
    """The energy unit that `text` mentions, properly spelled, or ""."""
    found = re.search(r"(?<![a-z])[kmg]?ev(?![a-z])", text, re.IGNORECASE)
    if not found:
        return ""
    return "meV" if found[0] == "meV" else _ENERGY_UNITS[found[0].lower()]


def stored_polynomial(
    size: int, terms: Sequence[float], notes: list[str], unit: str = "keV"
) -> Axis:
    """The axis of a stored calibration. An unusable one is left out, and the counts are kept."""
    if len(terms) == 0:
        return Axis(size)
    if len(terms) > _MOST_TERMS or not np.isfinite(np.polyval(np.abs(terms)[::-1], size)):
        notes.append("The stored calibration is not usable and was left out.")
        return Axis(size)
    return Axis.polynomial(size, terms, unit=unit)


def fitted_axis(
    size: int, points: Sequence[Sequence[float]], notes: list[str], unit: str = "keV"
) -> Axis:
    """The axis of the least-squares line through stored pairs of channel and energy."""
    if len({channel for channel, _ in points}) < 2:
        return Axis(size)
    channels, energies = np.array(points).T
    offsets = channels - channels.mean()
    gain = offsets @ energies / (offsets @ offsets)
    return stored_polynomial(size, [energies.mean() - gain * channels.mean(), gain], notes, unit)


def listed_axis(
    energies: Floats, *, edges: bool, unit: str = "", label: str = "", rounding: float = 0
) -> Axis:
    """The axis of listed centers or edges, each of which may be off by `rounding`.

    Such a list is nearly always a polynomial written out. Recovering it matters: the gain between
    two rounded neighbors, and with it every width, can be wrong by several percent.
    """
    size = len(energies) - edges
    channels = np.arange(len(energies)) - (0.5 if edges else 0.0)
    if len(energies) < 2 or not np.isfinite(energies).all():
        raise ValueError("its axis needs two or more finite energies")
    tolerance = rounding + 1e-12 * np.abs(energies).max()
    calibration: Polynomial | Tabulated = Tabulated(channels, energies)
    for degree in range(1, 2 if size < FEWEST_ON_CURVE else 4):
        some = slice(None, None, max(1, size // 4096))
        fitted = np.polynomial.Polynomial.fit(channels[some], energies[some], degree).convert()
        terms = [float(f"{term:.13g}") for term in fitted.coef]
        terms[0] *= abs(terms[0]) > 1e-13 * np.abs(energies).max()
        if np.abs(np.polyval(terms[::-1], channels) - energies).max() <= tolerance:
            calibration = Polynomial(tuple(terms))
            break
    return Axis(size, calibration=calibration, unit=unit, label=label)


def binned_axis(edges: Floats, title: str) -> Axis:
    """The axis of a histogram, on which a position reads as in the program that filled it.

    Only bins centered on 0, 1, 2, … are plain channels. Unit bins from 0 are centered on 0.5.
    """
    label, unit = split_title(title)
    axis = listed_axis(edges, edges=True, unit=unit, label=label)
    centered = np.allclose(edges, np.arange(len(edges)) - 0.5, rtol=0, atol=1e-9)
    return Axis(axis.size, label=label) if centered and (not unit or in_channels(axis)) else axis


def split_title(title: str) -> tuple[str, str]:
    """The label and unit in "Energy [keV]", "Energy (keV)", "E / keV" or "energy_kev"."""
    title = title.strip()
    found = re.fullmatch(r"(.*)\[([^\[\]]*)\]|(.*)\(([^()]*)\)", title, re.DOTALL)
    # In "E(gamma)" the brackets are part of the name.
    if found and (found[2] is not None or found[3].endswith(" ") or energy_unit(found[4])):
        label, unit = (part.strip() for part in found.groups() if part is not None)
        return label, energy_unit(unit) if unit.lower() in _ENERGY_UNITS else unit
    found = re.search(r"(?i)(?:^| in |[ _/,])([kmg]?ev)$", title)
    return (title[: found.start()].rstrip(" /,"), energy_unit(found[1])) if found else (title, "")
