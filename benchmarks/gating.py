"""How true gated areas are, on simulated data. The speed of gates is a part of run.py."""

import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.path import Path as Polygon
from measuring import Cost, Row, alone, beside, in_turns, named, observed

from peakvis.processing import Spectrum
from peakvis.processing.core.arrays import freeze
from peakvis.processing.gating.gates import BACKGROUNDS, Gate, Window
from peakvis.processing.gating.polygons import inside
from peakvis.processing.gating.prepared import Gating

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support import cascades


def drag(name: str, gating: Gating, axes: tuple[int, ...], background: str, size: int) -> Row:
    """The median move of a gate 10 channels wide, each to channels that are not in the cache."""
    rng = np.random.default_rng(0)

    def move() -> Spectrum:
        place = rng.uniform(40, size - 40)
        windows = tuple(Window((place - 5, place + 5), axis) for axis in axes)
        return gating.gated(Gate(windows, background))

    gating.prepare(background)
    seconds = float(np.median(in_turns([move])[0]))
    shape = (size,) * (len(axes) + move().ndim)
    return Row(name, named(shape), Cost(seconds, observed(move)[1].mebibytes))


def speed() -> Iterator[Row]:
    events = freeze(np.random.default_rng(0).poisson(2, (4096, 4096)).astype(np.int32))
    matrix = Spectrum(events)
    yield alone("Preparing for gates", named(matrix.shape), lambda: Gating(matrix).prepare())
    gating = Gating(matrix)
    for axis, letter in enumerate("xy"):
        yield drag(
            f"Moving a gate on {letter}, with side bands", gating, (axis,), "sidebands", 4096
        )
    gating = Gating(Spectrum(events.reshape(256, 256, 256)))
    for axes, name in (((0,), "x"), ((2,), "z"), ((1, 2), "y and z")):
        yield drag(f"Moving a gate on {name}, with side bands", gating, axes, "sidebands", 256)

    points = np.random.default_rng(0).uniform(-1, 1, (2, 2_000_000))
    for corners in (8, 80):
        turns = np.linspace(0, 2 * np.pi, corners, endpoint=False)
        polygon = np.c_[np.cos(turns), np.sin(turns)]
        ours = partial(inside, *points, polygon)
        peers = {"Matplotlib": partial(Polygon(polygon).contains_points, points.T)}
        name = "2 million points in a polygon"
        yield from beside(name, f"{corners} corners", ours, peers, np.array_equal)


def pulls(matrices: int = 150) -> None:
    """For each level and background: fitted partners, and sums at lines that are no partners."""
    line, random = cascades.OWN[1], np.random.default_rng(0)
    for pairs in (800, 2e4, 1e6):
        mean, found = cascades.expected(pairs), {name: ([], []) for name in [*BACKGROUNDS][:3]}
        for trial in range(matrices):
            gating = Gating(Spectrum(cascades.measure(mean, random, symmetrized=trial % 2)))
            window = gating.propose(line)
            truth = cascades.true_area(pairs, window, line)
            for background, (true, false) in found.items():
                gated = gating.gated(Gate((window,), background))
                true += cascades.partner_pulls(gated, truth)
                false += cascades.stranger_pulls(gated)
        print(f"{truth:.0f} counts in a partner: share within one error, and mean pull")
        for background, both in found.items():
            cells = (f"{np.mean(np.abs(p) < 1):4.0%} {np.mean(p):+6.2f}" for p in both)
            print("  {:10} partners {}, false coincidences {}".format(background, *cells))


if __name__ == "__main__":
    pulls()
