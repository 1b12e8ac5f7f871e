"""Declarations of the searches for ridges and rings."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..core import Floats
from ..gating.outlines import Outline
from ..patterns import find_ridges, find_rings
from ..patterns.rings import SMALLEST_RADIUS, default_radii, largest_radius
from .family import ADVANCED, Family
from .operation import Outlines, Output, Run
from .options import Flag, Number

_BAND = 2.0  # sigmas to each side of a ridge, which hold 95% of its counts
_FEWEST_HANDLES, _MOST_HANDLES = 8, 20


def handles(points: Floats, tolerance: float) -> Floats:
    """Few enough points of a curve to drag by hand, closer together where it bends."""
    steps = np.diff(points, axis=0) @ [1, 1j]
    lengths = abs(steps)
    turns = np.pad(abs(np.angle(steps[1:] / steps[:-1])), 1)
    # A chord of length s misses an arc that turns by a by s a / 8.
    chords = np.sqrt(lengths * (turns[1:] + turns[:-1]) / (16 * tolerance))
    chords += 3 * lengths / lengths.sum()
    marks = np.r_[0, np.cumsum(chords)]
    number = int(np.clip(np.ceil(marks[-1]) + 1, _FEWEST_HANDLES, _MOST_HANDLES))
    wanted = np.linspace(0, marks[-1], number)
    return np.column_stack([np.interp(wanted, marks, axis) for axis in points.T])


def _curves(run: Run) -> Outlines:
    curves = []
    for ridge in run.result:
        points = handles(ridge.points, 0.1 * ridge.sigma) + run.origin
        curves.append(Outline("curve", tuple(map(tuple, points)), _BAND * ridge.sigma))
    return Outlines(tuple(curves))


def _rings(run: Run) -> Outlines:
    rings = (Outline("ring", (tuple(r.center + run.origin),), r.radius) for r in run.result)
    return Outlines(tuple(rings))


def _radius(name: str, label: str, end: int, help: str) -> Number:
    return Number(
        name,
        help,
        label=label,
        default=lambda spectrum: round(default_radii(spectrum.shape)[end]),
        least=SMALLEST_RADIUS,
        most=lambda spectrum: largest_radius(spectrum.shape),
        unit="channels",
    )


def _with_width_flag(search: Callable[..., Any]) -> Callable[..., Any]:
    """The flag only decides whether the form gives a sigma."""
    return lambda matrix, find_width, **options: search(matrix, **options)


def _width_options(sigma: float, help: str) -> tuple[Flag, Number]:
    flag = Flag(
        "find_width",
        "Turn it off to give the width yourself.",
        label="Width from the data",
        default=True,
    )
    return flag, Number(
        "sigma",
        help,
        default=sigma,
        least=0.5,
        most=30,
        decimals=1,
        unit="channels",
        when=lambda values: not values["find_width"],
    )


_THRESHOLD = Number(
    "threshold",
    "The log-likelihood that an object must add, beyond what chance adds. Lower it for "
    "objects of few hits; raise it if false ones appear.",
    default=2.0,
    most=200,
    decimals=1,
)

FAMILY = Family("Ridges and rings", dimensions=(2,))
FAMILY.add(
    _with_width_flag(find_ridges),
    "Find ridges",
    "Traces a family of curved lines, such as the isotopes in a ΔE-E matrix.",
    _THRESHOLD,
    *_width_options(
        2.0, "The width of the lines. Give the narrowest lines' if neighbors come out as one."
    ),
    name="find_ridges",
    outputs=(Output("curves", "Keep curves", _curves),),
    synonyms="bananas, particle identification, PID, telescope, dE-E",
)

FAMILY.add(
    _with_width_flag(find_rings),
    "Find rings",
    "Finds overlapping rings of sparse hits, as in a RICH detector.",
    _radius("min_radius", "Smallest radius", 0, "A little below that of the smallest ring."),
    _radius(
        "max_radius",
        "Largest radius",
        1,
        "A little above that of the largest ring. A narrow range is faster, and finds "
        "weaker rings.",
    ),
    _THRESHOLD,
    ADVANCED,
    *_width_options(1.0, "How far the hits scatter from their circle."),
    name="find_rings",
    outputs=(Output("rings", "Keep rings", _rings),),
    synonyms="circles, Cherenkov, RICH",
)
