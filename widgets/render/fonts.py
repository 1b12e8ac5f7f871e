"""The fonts that Matplotlib can draw with, and which of them have the letters of a text."""

import re
from collections.abc import Iterable
from functools import cache, lru_cache

_SYMBOL_FONTS = r"(cm|STIXS|STIXN|Last).*|.*Display"  # Matplotlib's own, for formulas


def font_families() -> list[str]:
    from matplotlib.font_manager import fontManager

    names = sorted({font.name for font in fontManager.ttflist})
    return [name for name in names if not re.fullmatch(_SYMBOL_FONTS, name)]


def font_file(family: str, *, italic: bool = False) -> str:
    from matplotlib.font_manager import FontProperties, findfont

    return str(findfont(FontProperties(family=[family], style="italic" if italic else "normal")))


@lru_cache(maxsize=16)
def _letters_in(family: str) -> frozenset[int]:
    from matplotlib.ft2font import FT2Font

    try:
        font = FT2Font(font_file(family))
    except (OSError, RuntimeError):
        return frozenset()
    return frozenset(font.get_charmap() if font.scalable else ())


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
