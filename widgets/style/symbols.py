"""Dash patterns and the shapes of marks, for the screen and for paper alike."""

from dataclasses import dataclass

import numpy as np

from ...processing.core.arrays import Floats

DASHES = {"solid": (), "dashed": (5, 3), "dotted": (1, 2), "dash-dot": (6, 2, 1, 2)}
"""The lengths of the strokes and gaps, in pen widths."""

PEN = 1.2  # pixels, for the symbols that are not filled

_TURN = np.linspace(0, 2 * np.pi, 25)
_CIRCLE = np.c_[np.cos(_TURN), np.sin(_TURN)]
_CROSS = [[(-1, 0), (1, 0)], [(0, -1), (0, 1)]]
_X = [[(-1, -1), (1, 1)], [(-1, 1), (1, -1)]]


@dataclass(frozen=True, eq=False)
class Symbol:
    """Paths of (across, down) within ±1."""

    paths: list
    filled: bool


SYMBOLS = {
    "dot": Symbol([_CIRCLE], True),
    "ring": Symbol([_CIRCLE], False),
    "cross": Symbol(_CROSS, False),
    "x": Symbol(_X, False),
    "star": Symbol([*_CROSS, *(0.75 * np.array(_X))], False),
    "rectangle": Symbol([[(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]], True),
    "diamond": Symbol([[(-1, 0), (0, -1), (1, 0), (0, 1), (-1, 0)]], True),
    "triangle": Symbol([[(-1, -0.9), (1, -0.9), (0, 0.9), (-1, -0.9)]], True),
}


def symbol_paths(symbol: str, size: float | tuple[float, float]) -> list[Floats]:
    """In pixels from the center of a mark."""
    return [np.multiply(path, size) / 2 for path in SYMBOLS[symbol].paths]
