"""Lines that come together: an element's K or L X-rays, a nuclide's alpha or gamma lines."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from ...resources import read_text
from .lookup import candidates
from .table import find_name, own_lines

XRAY_CREDIT = "X-ray lines are derived from XrayDB 4.6.2. Copyright 2025 Matthew Newville, MIT."

_SERIES = {"k": "K", "l": "L", "alpha": "α", "α": "α", "gamma": "γ", "γ": "γ"}
_LEAST_ALPHA = 2500.0  # keV; hardly an alpha emitter lies below, and few gamma rays above
_HEAVIEST_K = 30.0  # keV; above, an uncalibrated detector more likely shows the L lines


@dataclass(frozen=True)
class Member:
    """A line, in keV. Its intensity compares only with those of the same `level`.

    How often each L level is emptied depends on what excites the atom.
    """

    energy: float
    intensity: float
    level: str = ""


@dataclass(frozen=True)
class Multiplet:
    """`series` is "K", "L", "α" or "γ"."""

    emitter: str
    series: str
    lines: tuple[Member, ...]

    @property
    def name(self) -> str:
        return f"{self.emitter} {self.series}"

    @property
    def strongest(self) -> Member:
        return max(self.lines, key=lambda line: line.intensity)


@cache
def _of_elements() -> dict[str, tuple[Multiplet, ...]]:
    # Roughly as photons above the L edges empty them. This only ranks the lines and starts a fit.
    shares = {"K": 1.0, "L1": 0.1, "L2": 0.5, "L3": 1.0}
    lines: dict[str, dict[str, list[Member]]] = {}
    for row in read_text("xray-lines.txt").splitlines():
        if not row.startswith("#"):
            element, level, *texts = row.split()
            pairs = zip(map(float, texts[::2]), map(float, texts[1::2]), strict=True)
            members = (Member(energy, shares[level] * share, level) for energy, share in pairs)
            lines.setdefault(element, {}).setdefault(level[0], []).extend(members)
    return {
        element: tuple(Multiplet(element, key, tuple(found)) for key, found in series.items())
        for element, series in lines.items()
    }


def _of_nuclide(name: str) -> tuple[Multiplet, ...]:
    found = (
        (series, [Member(x.energy, x.intensity) for x in own_lines(name) if x.kind == kind])
        for series, kind in (("α", "alpha"), ("γ", "gamma"))
    )
    return tuple(Multiplet(name, series, tuple(lines)) for series, lines in found if lines)


def multiplets_in(text: str) -> list[tuple[Multiplet, ...]]:
    """For each name in a text such as "Fe, Pb L, Am-241", what it may mean, likeliest first."""
    meanings: list[tuple[Multiplet, ...]] = []
    for part in re.split(r"[,;+]", text):
        for index, word in enumerate(part.split()):
            series = _SERIES.get(word.lower()) if index else None
            if series and (chosen := tuple(m for m in meanings[-1] if m.series == series)):
                meanings[-1] = chosen
            elif series:
                raise ValueError(f"The library has no {series} lines of {meanings[-1][0].emitter}.")
            elif found := _of_elements().get(word.capitalize()):
                meanings.append(found[::-1] if found[0].strongest.energy > _HEAVIEST_K else found)
            elif (name := find_name(word)) and (found := _of_nuclide(name)):
                meanings.append(found)
            else:
                raise ValueError(
                    f"The library has no multiplet of {word!r}; name an element such as Fe for "
                    "X-rays, or a nuclide such as Am-241 for alpha and gamma lines."
                )
    if not meanings:
        raise ValueError("Name an element such as Fe, or a nuclide such as Am-241.")
    return list(dict.fromkeys(meanings))


def likely_multiplets(
    energies: Sequence[float], fwhm: float, region: tuple[float, float]
) -> list[Multiplet]:
    """Those that may lie behind peaks at `energies`, in their order. All is in keV.

    Gamma lines count only if several of them lie in the `region`.
    """
    found: list[Multiplet] = []
    series = [each for both in _of_elements().values() for each in both]
    for energy in energies:
        near = [each for each in series if abs(each.strongest.energy - energy) < fwhm / 3]
        found += sorted(near, key=lambda m: (m.series, abs(m.strongest.energy - energy)))[:1]
        # Alpha particles lose energy on their way, and their peaks lean to one side.
        wanted, tolerance = ("α", fwhm) if energy > _LEAST_ALPHA else ("γ", fwhm / 2)
        for line in candidates(energy, tolerance, energies)[:1]:
            for each in _of_nuclide(line.nuclide):
                if each.series == wanted == "α":
                    found += [each] * (len(each.lines) > 1)
                elif each.series == wanted and not near:
                    inside = [x for x in each.lines if region[0] <= x.energy <= region[1]]
                    found += [each] * (len(inside) > 1)
    return list(dict.fromkeys(found))
