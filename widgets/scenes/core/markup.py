"""Superscripts, subscripts and Greek letters in a label, set alike by whatever draws it.

Markup is only ever parsed, here. docs/reference/display.md lists all of it.
"""

import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import groupby

SCRIPT_SIZE = 0.7  # of the size of the text; the next four are in em
_RISE = {-1: -0.2, 0: 0.0, 1: 0.38}
_LINE_PITCH = 1.25
_CAP_HEIGHT = 0.73
_SPARE = 0.14  # above capitals and below the baseline, for accents and descenders

_SIGNS = {
    "to": "→", "rightarrow": "→", "leftarrow": "←", "pm": "±", "mp": "∓", "times": "×",
    "cdot": "·", "approx": "≈", "sim": "∼", "le": "≤", "ge": "≥", "infty": "∞", "deg": "°",
    "prime": "′", "hbar": "ħ", "ell": "ℓ", "dagger": "†", "sqrt": "√",
}  # fmt: skip
_TOKEN = re.compile(r"\\it\s*\{|\\[A-Za-z]+|\\.|[\^_](?:\{|\d+|\\[A-Za-z]+|[^\s{}\\])|.", re.DOTALL)
# The advance of letters in em, no less than in DejaVu Sans, which is wider than the other fonts.
_WIDTHS = {
    **dict.fromkeys(" .,:;'|/ijlIJ·", 0.34),
    **dict.fromkeys("()[]!-frt", 0.42),
    **dict.fromkeys("0123456789abcdeghknopqsuvxyzEFLPSTY", 0.64),
    **dict.fromkeys("mMW%@", 1.0),
}
_OTHER_WIDTH, _FULL_WIDTH = 0.84, 1.0


class Markup(str):
    """A label whose markup is to be read. A plain `str` is drawn letter for letter."""

    __slots__ = ()


@dataclass(frozen=True)
class Run:
    """Letters of one kind. `level` is 1 for a superscript and -1 for a subscript."""

    text: str
    level: int = 0
    italic: bool = False

    @property
    def size(self) -> float:
        return SCRIPT_SIZE if self.level else 1.0


def greek_letter(name: str) -> str | None:
    """γ for "gamma", and Γ for "Gamma"."""
    case, spelled = "CAPITAL" if name[:1].isupper() else "SMALL", name.upper()
    try:
        return unicodedata.lookup(f"GREEK {case} LETTER {spelled.replace('MBD', 'MD')}")
    except KeyError:
        return None


def drawable(text: str) -> str:
    """Without the characters that no font has and that XML forbids."""
    if text.isprintable():
        return str(text)
    stand_ins = {"Cc": " ", "Zl": " ", "Zp": " ", "Cf": "", "Cs": "�", "Cn": "�"}
    return "".join(stand_ins.get(unicodedata.category(letter), letter) for letter in text)


def escaped(text: str) -> Markup:
    """The markup that is drawn as `text` is."""
    return text if isinstance(text, Markup) else Markup(re.sub(r"([\\^_{}])", r"\\\1", text))


def lines_of(text: str) -> tuple[tuple[Run, ...], ...]:
    """What is not understood is drawn as it was typed."""
    return _parsed(drawable(text)) if isinstance(text, Markup) else ((Run(drawable(text)),),)


@lru_cache(maxsize=1024)
def _parsed(text: str) -> tuple[tuple[Run, ...], ...]:
    lines: list[list[Run]] = [[]]
    groups = [Run("")]  # the kind of letters within each brace that is open
    for token in _TOKEN.findall(text):
        kind = groups[-1]
        if token[0] in "^_" and token[1:]:
            kind, token = replace(kind, level=1 if token[0] == "^" else -1), token[1:]
        if token == "\\\\":
            lines.append([])
        elif token.endswith("{") and token != "\\{":
            groups.append(replace(kind, italic=kind.italic or token != "{"))
        elif token == "}" and groups[1:]:
            groups.pop()
        else:
            lines[-1].append(replace(kind, text=_letters(token, kind.level)))
    return tuple(tuple(_merged(line)) for line in lines)


def _letters(token: str, level: int) -> str:
    if not (token.startswith("\\") and (name := token[1:])):
        return "−" if level and token == "-" else token
    if name in "^_{}":
        return name
    return " " if name == "," else _SIGNS.get(name) or greek_letter(name) or token


def _merged(runs: list[Run]) -> Iterator[Run]:
    for kind, alike in groupby(runs, lambda run: (run.level, run.italic)):
        yield Run("".join(run.text for run in alike), *kind)


def typeset(
    text: str, advance: Callable[[Run], float], align: float
) -> list[tuple[float, float, Run]]:
    """Where each run's baseline starts, across and down in em from the middle of the label.

    `advance` gives the width of a run in units of its size. `align` is 0 to start each line at the
    label's point, 0.5 to center it and 1 to end it there.
    """
    lines, pieces = lines_of(text), []
    for number, line in enumerate(lines):
        starts, width = _starts(line, [advance(run) * run.size for run in line])
        baseline = _CAP_HEIGHT / 2 + _LINE_PITCH * (number - (len(lines) - 1) / 2)
        each = zip(starts, line, strict=True)
        pieces += [(x - align * width, baseline - _RISE[run.level], run) for x, run in each]
    return pieces


def _starts(line: tuple[Run, ...], widths: list[float]) -> tuple[list[float], float]:
    """A superscript and a subscript stand over one another, next to what they belong to."""
    starts: list[float] = []
    end, stacked = 0.0, False
    for k, (run, width) in enumerate(zip(line, widths, strict=True)):
        stacked = bool(k) and not stacked and run.level * line[k - 1].level < 0
        starts.append(starts[-1] if stacked else end)
        end = max(end, starts[-1] + width)
        if stacked and (k == 1 or line[k - 2].text.endswith(" ")):  # as in a nuclide's A and Z
            starts[-2:] = end - widths[k - 1], end - width
    return starts, end


def _estimated(run: Run) -> float:
    wide = unicodedata.east_asian_width
    return sum(
        _WIDTHS.get(letter) or (_FULL_WIDTH if wide(letter) in "WF" else _OTHER_WIDTH)
        for letter in run.text
    )


@lru_cache(maxsize=4096, typed=True)
def extent_of(text: str) -> tuple[float, float]:
    """The width and the height in em of a box about the label's middle that holds it."""
    pieces = typeset(text, _estimated, 0)
    width = max((x + _estimated(run) * run.size for x, _, run in pieces), default=0)
    reach = max((max(y, _CAP_HEIGHT * run.size - y) for _, y, run in pieces), default=0)
    return width, 2 * (reach + _SPARE)
