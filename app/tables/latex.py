"""Any text as LaTeX that needs no package."""

import re
import unicodedata
from itertools import groupby

_TEXT = {
    "\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "*": "{*}",
    "[": "{[}",  # after a row's \\ it would open a length
    "–": "--", "—": "---", "“": "``", "”": "''", "‘": "`", "’": "'", "…": r"\ldots{}",
    "ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}", "æ": r"\ae{}",
    "Æ": r"\AE{}", "œ": r"\oe{}", "Œ": r"\OE{}", "ı": r"\i{}", "§": r"\S{}",
    **{sign: "\\" + sign for sign in "&%$#_{}"},
}  # fmt: skip
_MATH = {
    "−": "-", "±": r"\pm", "∓": r"\mp", "×": r"\times", "·": r"\cdot", "→": r"\to",
    "←": r"\leftarrow", "↔": r"\leftrightarrow", "≈": r"\approx", "∼": r"\sim", "≠": r"\neq",
    "≤": r"\leq", "≥": r"\geq", "∞": r"\infty", "°": r"{}^\circ", "′": "{}'", "ħ": r"\hbar",
    "ℏ": r"\hbar", "ℓ": r"\ell", "†": r"\dagger", "√": r"\surd", "∧": r"\wedge", "∩": r"\cap",
    "•": r"\bullet", "⁄": "/", "ς": r"\varsigma", "ο": "o",
    **{c: rf"\mathrm{{{x}}}" for c, x in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True)},
}  # fmt: skip
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308", "`'^~=u.\"", strict=True))
_ACCENTS |= {"\u030a": "r", "\u030b": "H", "\u030c": "v", "\u0327": "c", "\u0323": "d"}
_SCRIPTS = {"<super>": "^", "<sub>": "_"}


def latex(text: str) -> str:
    """Letters that LaTeX has no name for, such as Chinese ones, stay as they are."""
    words = "".join(x if x.isprintable() else " " for x in unicodedata.normalize("NFC", text))
    parts = []
    for script, letters in groupby(" ".join(words.split()), _script):
        plain = "".join(letters)
        if script:
            inner = map(_in_script, unicodedata.normalize("NFKC", plain))
            parts.append(f"${{}}{script}{{{''.join(inner)}}}$")
        else:
            parts += map(_letter, plain)
    # Formulas that touch are one, since $$ would open a display.
    return re.sub(r"(?<!\\)\$\$", " ", "".join(parts))


def _in_script(letter: str) -> str:
    formula = _math(letter) or rf"\mathrm{{{letter}}}"
    return f"{formula} " if formula[1:].isalpha() else formula


def _script(letter: str) -> str:
    return _SCRIPTS.get(unicodedata.decomposition(letter).partition(" ")[0], "")


def _math(letter: str) -> str:
    name = unicodedata.name(letter, "")
    if letter not in _MATH and (greek := re.fullmatch(r"GREEK (\w+) LETTER (\w+)", name)):
        spelled = greek[2].lower().replace("lamda", "lambda")
        known = "Α" <= letter <= "ω"
        return "\\" + (spelled if greek[1] == "SMALL" else spelled.capitalize()) if known else ""
    return _MATH.get(letter, letter if letter in "0123456789+=()" else "")


def _letter(letter: str) -> str:
    if letter in _TEXT or letter.isascii():
        return _TEXT.get(letter, letter)
    if formula := _math(letter):
        return f"${formula}$"
    base, *marks = list(unicodedata.normalize("NFKD", letter))
    if marks and base.isascii() and all(mark in _ACCENTS for mark in marks):
        for mark in marks:
            base = f"\\{_ACCENTS[mark]}{{{base}}}"
        return base
    same = unicodedata.normalize("NFKC", letter)  # such as the micro sign, or ½
    return letter if same == letter else "".join(map(_letter, same))
