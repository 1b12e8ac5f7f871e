"""Speed and memory of backgrounds, regions and smoothing: a part of run.py."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from measuring import Row, alone, beside, close, named, tenfold, tiled
from pybaselines import Baseline
from scipy.signal import savgol_filter
from silx.math.fit import snip1d, snip2d

from peakvis.processing import adaptive_snip, examples, smooth, smooth_markov, snip

WINDOW = 40
# pybaselines extends the data at its ends, and each pass carries that a window further in.
INSIDE = slice(WINDOW * (WINDOW + 1) // 2, -WINDOW * (WINDOW + 1) // 2)


def spectra(line: np.ndarray) -> Iterator[Row]:
    for shape in (line.shape, tenfold(line.shape)):
        counts, baseline = tiled(line, shape), Baseline(np.arange(shape[0]))
        peers = {
            "silx": partial(snip1d, counts, WINDOW),
            "pybaselines": partial(baseline.snip, counts, WINDOW, decreasing=True),
        }
        ours = partial(snip, counts, WINDOW)
        yield from beside(f"SNIP, window {WINDOW}", named(shape), ours, peers, same_line)


def same_line(ours: np.ndarray, theirs: np.ndarray | tuple) -> bool:
    if isinstance(theirs, tuple):
        return np.array_equal(ours[INSIDE], theirs[0][INSIDE])
    return np.array_equal(ours, theirs)


def matrices(matrix: np.ndarray) -> Iterator[Row]:
    # We take no estimate that is zero or less, as TSpectrum does. silx does, so there must be none.
    raised = matrix + 1000
    for shape in ((4096, 4096), tenfold((4096, 4096))):
        counts = tiled(raised, shape)
        ours, peers = partial(snip, counts, 10), {"silx": partial(snip2d, counts, 10)}
        yield from beside("SNIP, window 10", named(shape), ours, peers, close)


def smoothing(matrix: np.ndarray) -> Iterator[Row]:
    counts, inside = matrix.astype(float), np.s_[3:-3, 3:-3]  # the ends are treated differently
    peers = {"SciPy": lambda: savgol_filter(savgol_filter(counts, 7, 2, axis=0), 7, 2, axis=1)}
    yield from beside(
        "`smooth`, 7 points",
        named(counts.shape),
        partial(smooth, counts, 7),
        peers,
        lambda ours, theirs: close(ours[inside], theirs[inside]),
    )


def speed() -> Iterator[Row]:
    line, matrix = examples.europium().counts.astype(float), examples.coincidence_matrix().counts
    yield from spectra(line)
    yield from matrices(matrix)
    yield from smoothing(matrix)
    large = tiled(matrix, (4096, 4096))
    cube = np.random.default_rng(0).poisson(100, (256, 256, 256)).astype(np.int32)
    for name, counts, work in (
        (
            "SNIP, window 40, order 6, smoothing 5",
            line,
            partial(snip, window=40, order=6, smoothing=5),
        ),
        ("`adaptive_snip`", line, adaptive_snip),
        ("SNIP, window 5", cube, partial(snip, window=5)),
        (
            "SNIP, window 4, order 4, smoothing 3",
            large,
            partial(snip, window=4, order=4, smoothing=3),
        ),
        ("SNIP, window 4, skew ridges", large, partial(snip, window=4, ridges="skew")),
        ("SNIP, window 4, nonlinear ridges", large, partial(snip, window=4, ridges="nonlinear")),
        ("`smooth_markov`", large, smooth_markov),
    ):
        yield alone(name, named(counts.shape), partial(work, counts))
