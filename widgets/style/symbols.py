"""Dash patterns and the shapes of marks, for the screen and for paper alike."""

import numpy as np

from ...processing.core.arrays import Floats

DASHES = {"solid": (), "dashed": (5, 3), "dotted": (1, 2), "dash-dot": (6, 2, 1, 2)}
"""The lengths of the strokes and gaps, in pen widths."""

PEN = 1.2  # pixels, for the symbols that are not filled

_TURN = np.linspace(0, 2 * np.pi, 25)
_CIRCLE = np.c_[np.cos(_TURN), np.sin(_TURN)]
_CROSS = [[(-1, 0), (1, 0)], [(0, -1), (0, 1)]]
_X = [[(-1, -1), (1, 1)], [(-1, 1), (1, -1)]]
SYMBOLS: dict[str, list] = {
    "dot": [_CIRCLE],
    "ring": [_CIRCLE],
    "cross": _CROSS,
    "x": _X,
    "star": [*_CROSS, *(0.75 * np.array(_X))],
    "rectangle": [[(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]],
    "diamond": [[(-1, 0), (0, -1), (1, 0), (0, 1), (-1, 0)]],
    "triangle": [[(-1, -0.9), (1, -0.9), (0, 0.9), (-1, -0.9)]],
}
"""Paths of (across, down) within ±1."""
FILLED = ("dot", "rectangle", "diamond", "triangle")


def symbol_paths(symbol: str, size: float | tuple[float, float]) -> list[Floats]:
    """In pixels from the center of a mark."""
    return [np.multiply(path, size) / 2 for path in SYMBOLS[symbol]]
