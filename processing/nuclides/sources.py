"""Sources by name: single nuclides, decay chains and the usual mixtures."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace

from .table import Line, find_name, name_of, own_lines

_THORIUM_228 = {
    "Ra-224": 1.0, "Rn-220": 1.0, "Po-216": 1.0, "Pb-212": 1.0, "Bi-212": 1.0,
    "Po-212": 0.6406, "Tl-208": 0.3594,
}  # fmt: skip
_RADON_222 = {"Po-218": 1.0, "Pb-214": 1.0, "Bi-214": 1.0, "Po-214": 1.0}

# The progeny that are in equilibrium in a sealed source, and their decays for each of the parent's.
# A chain stops before a member that takes many decades to grow in: Pb-210, U-234, Pa-231.
_CHAINS = {
    "Rn-222": _RADON_222,
    "Ra-226": {"Rn-222": 1.0, **_RADON_222},
    "Th-228": _THORIUM_228,
    "Th-232": {"Ra-228": 1.0, "Ac-228": 1.0, "Th-228": 1.0, **_THORIUM_228},
    "U-232": {"Th-228": 1.0, **_THORIUM_228},
    "U-235": {"Th-231": 1.0},
    "U-238": {"Th-234": 1.0, "Pa-234m": 1.0},
    "Np-237": {"Pa-233": 1.0},
}

NATURAL = ("K-40", "Ra-226", "Th-232")
_MIXTURES = {
    "natural background": NATURAL,
    "background": NATURAL,
    "mixed gamma": (
        "Am-241", "Cd-109", "Co-57", "Ce-139", "Hg-203", "Sn-113", "Sr-85", "Cs-137", "Y-88",
        "Co-60",
    ),
    "triple alpha": ("Pu-239", "Am-241", "Cm-244"),
}  # fmt: skip

SOURCES = (
    "Eu-152", "Co-60", "Ba-133", "Cs-137", "Na-22", "Am-241", "Co-57", "Co-56", "Y-88", "Bi-207",
    "Ra-226", "Th-228", "Th-232", "Natural background", "Mixed gamma", "Triple alpha",
)  # fmt: skip

_FILLERS = {"and", "with", "its", "chain", "series", "progeny", "daughters", "source"}


def parse_source(text: str | Sequence[str]) -> tuple[str, ...]:
    """The nuclides in a text such as "Eu-152, 60Co ba133" or "natural background", or in several.

    A chain goes by its parent, since `lines_of` gives the progeny's lines with it.
    """
    text = text if isinstance(text, str) else ", ".join(text)
    plain = re.sub("[‐-―−]", "-", unicodedata.normalize("NFKC", text)).lower()
    words = [word for word in re.split(r"[\s,;+&/]+", plain) if word and word not in _FILLERS]
    nuclides: list[str] = []
    while words:
        # "Eu 152" and "mixed gamma" are two words.
        for length in (1, 2):
            phrase = " ".join(words[:length])
            name = find_name(phrase)
            if found := (name,) if name else _MIXTURES.get(phrase):
                nuclides += found
                del words[:length]
                break
        else:
            raise ValueError(
                f"The library has no lines of {words[0]!r}; name nuclides such as Eu-152 or 60Co."
            )
    if not nuclides:
        raise ValueError("Name the source's nuclides, such as Eu-152 or 60Co.")
    return tuple(dict.fromkeys(nuclides))


def lines_of(nuclide: str, *, progeny: bool = True) -> tuple[Line, ...]:
    """The lines that a source of `nuclide` shows, in order of energy.

    Parameters
    ----------
    nuclide : str
        Such as "Eu-152", "152Eu" or "99mTc".
    progeny : bool, optional
        Whether the head of a chain, such as Ra-226, comes with its progeny in equilibrium.

    Returns
    -------
    tuple of Line
        The progeny's keep their own names, with intensities per decay of the head.
    """
    name = name_of(nuclide)
    lines = list(own_lines(name))
    for member, share in (_CHAINS.get(name, {}) if progeny else {}).items():
        for line in own_lines(member):
            intensity, error = share * line.intensity, share * line.intensity_error
            lines.append(replace(line, intensity=intensity, intensity_error=error))
    return tuple(sorted(lines, key=lambda line: line.energy))
