"""The fonts that Matplotlib can draw with, and which of them have the letters of a text."""

import re
from collections.abc import Iterable
from contextlib import suppress
from functools import cache, lru_cache

_SYMBOL_FONTS = r"(cm|STIXS|STIXN|Last).*|.*Display"  # Matplotlib's own, for formulas


def font_families() -> list[str]:
    from matplotlib.font_manager import fontManager

    _add_new_fonts()
    names = sorted({font.name for font in fontManager.ttflist})
    return [name for name in names if not re.fullmatch(_SYMBOL_FONTS, name)]


def font_file(family: str, *, italic: bool = False) -> str:
    from matplotlib.font_manager import FontProperties, findfont

    return str(findfont(FontProperties(family=[family], style="italic" if italic else "normal")))


def has_letter_names(family: str) -> bool:
    """PostScript finds the letters of a TrueType font by their names, which a font may lack."""
    from matplotlib.ft2font import FT2Font

    table = FT2Font(font_file(family)).get_sfnt_table("post")
    return table is not None and table["format"][0] < 3


@lru_cache(maxsize=16)
def _letters_in(family: str) -> frozenset[int]:
    from matplotlib.font_manager import fontManager
    from matplotlib.ft2font import FT2Font

    faces = (face for face in fontManager.ttflist if face.name == family)
    try:
        font = FT2Font(min(faces, key=lambda x: (x.style != "normal", x.weight != 400)).fname)
    except (OSError, RuntimeError, ValueError):
        return frozenset()
    return frozenset(font.get_charmap() if font.scalable else ())


@cache
def _add_new_fonts() -> None:
    """Matplotlib lists the fonts once, and never sees one that is installed later."""
    from matplotlib.font_manager import findSystemFonts, fontManager

    for file in {*findSystemFonts()} - {face.fname for face in fontManager.ttflist}:
        with suppress(OSError, RuntimeError, ValueError):  # not a font that it can draw
            fontManager.addfont(file)


@cache
def _family_with(letter: str) -> str | None:
    return next((name for name in font_families() if ord(letter) in _letters_in(name)), None)


def families_for(text: str, preferred: Iterable[str]) -> tuple[list[str], str]:
    """`preferred` and what else it takes to draw `text`, and the letters that no font has."""
    families, missing = list(dict.fromkeys(preferred)), ""
    for letter in dict.fromkeys(text):
        if not (letter.isascii() or any(ord(letter) in _letters_in(name) for name in families)):
            if family := _family_with(letter):
                families.append(family)
            else:
                missing += letter
    return families, missing
