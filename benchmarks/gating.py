"""Speed of gates and of the polygon test, and how true gated areas are, on simulated data."""

import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.path import Path as Polygon

from peakvis.processing import Spectrum
from peakvis.processing.arrays import freeze
from peakvis.processing.gating import BACKGROUNDS, Gate, Gating, Window
from peakvis.processing.polygons import inside

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support import cascades


def milliseconds(work: Callable[[], object], calls: int = 3) -> float:
    times = []
    for _ in range(calls):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return 1e3 * min(times)


def drag(work: Callable[[float], object], size: int) -> float:
    """The median time of one move. Each is to other channels, which are not in the CPU's cache."""
    places = np.random.default_rng(0).uniform(40, size - 40, 100)
    return float(np.median([milliseconds(partial(work, place), 1) for place in places]))


def moved(gating: Gating, axes: tuple[int, ...], background: str, place: float) -> Spectrum:
    """A gate 10 channels wide, whose side bands are placed anew."""
    windows = tuple(Window((place - 5, place + 5), axis) for axis in axes)
    return gating.gated(Gate(windows, background))


def masked(counts: np.ndarray, axis: int, place: float) -> np.ndarray:
    """The plain formula, without variances: one weight for each channel, times the matrix."""
    weights = (abs(np.arange(len(counts)) - place) < 5).astype(float)
    return np.tensordot(weights, counts, (0, axis))


def gates() -> None:
    events = np.random.default_rng(0).poisson(2, (4096, 4096)).astype(np.int32)
    matrices = {
        "uint16": lambda: Spectrum(events.astype(np.uint16)),
        "int32, symmetrized": lambda: Spectrum(freeze(events + events.T)),
        "big-endian float32": lambda: Spectrum(events.astype(">f4")),
        "float64 with variances": lambda: Spectrum(1.0 * events, variances=2.0 * events),
    }
    print("4096², milliseconds for a move along x and along y")
    for name, make in matrices.items():
        source = make()
        ready = milliseconds(lambda source=source: Gating(source).prepare(), 2)
        plain = milliseconds(partial(masked, source.counts, 0, 100))
        print(f"  {name}: prepared in {ready:.0f}, weights times matrix {plain:.1f}")
        gating = Gating(source)
        for background in BACKGROUNDS:
            gating.prepare(background)
            x, y = (drag(partial(moved, gating, (axis,), background), 4096) for axis in (0, 1))
            print(f"    {background:10} {x:5.2f} {y:5.2f}")
    gating = Gating(Spectrum(freeze(events.reshape(256, 256, 256))))
    gating.prepare()
    for axes in ((0,), (2,), (0, 1), (1, 2)):
        print(f"256³, on axes {axes}: {drag(partial(moved, gating, axes, 'sidebands'), 256):.2f}")


def polygons() -> None:
    points = np.random.default_rng(0).uniform(-1, 1, (2, 2_000_000))
    for corners in (8, 100):
        turns = np.linspace(0, 2 * np.pi, corners, endpoint=False)
        polygon = np.c_[np.cos(turns), np.sin(turns)]
        ours = milliseconds(partial(inside, *points, polygon))
        theirs = milliseconds(partial(Polygon(polygon).contains_points, points.T))
        print(f"2 million points, {corners} corners: {ours:.0f} ms, Matplotlib {theirs:.0f} ms")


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
    for part in (gates, polygons, pulls):
        if part.__name__ in sys.argv or not sys.argv[1:]:
            part()
