"""Yield, speed and memory of the peak searches, on simulated spectra. Needs silx."""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.ndimage import gaussian_laplace
from silx.math.fit import peak_search

from peakvis.processing import (
    examples,
    find_peaks,
    search_high_resolution,
    search_second_difference,
)
from peakvis.processing.arrays import Floats

SEARCHES: dict[str, Callable[[Floats, float], Floats]] = {
    "find_peaks": lambda counts, sigma: find_peaks(counts).positions,
    "search_second_difference": lambda *given: search_second_difference(*given).positions,
    "search_high_resolution": lambda *given: search_high_resolution(*given, markov=0).positions,
}


def silx_search(counts: Floats, sigma: float) -> Floats:
    return np.asarray(peak_search(counts, 2.355 * sigma))


def seconds(work: Callable[[], object]) -> float:
    """The best of three calls, after one that compiles."""
    times = []
    for _ in range(4):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times[1:])


def yields(spectra: int = 10) -> None:
    positions, sigmas = np.array([(x.channel, x.sigma) for x in examples.europium_lines()]).T
    counts = [examples.europium(seed=seed).counts.astype(float) for seed in range(spectra)]
    print(f"Eu-152 with {len(positions)} lines, mean of {spectra} spectra")
    for name, search in (SEARCHES | {"silx peak_search": silx_search}).items():
        found = [search(y, float(np.median(sigmas))).reshape(-1, 1) for y in counts]
        near = [np.abs(peaks - positions) < 1.5 * sigmas for peaks in found]
        hits, false = np.mean([(n.any(0).sum(), (~n.any(1)).sum()) for n in near], axis=0)
        print(f"  {name:26} finds {hits:4.1f}, {false:4.1f} false")


def costs() -> None:
    cube = np.random.default_rng(0).poisson(5, (128, 128, 128))
    for data in (examples.europium().counts, examples.coincidence_matrix().counts, cube):
        counts = data.astype(float)
        # Neither SciPy nor silx searches matrices, so the yardstick there is one filter pass.
        peer = silx_search if counts.ndim == 1 else gaussian_laplace
        unit = seconds(partial(peer, counts, 2))
        print(f"{counts.shape}, {peer.__name__}: {unit * 1e3:.2f} ms")
        for name, search in SEARCHES.items():
            ours = seconds(partial(search, counts, 2))
            tracemalloc.start()
            search(counts, 2)
            memory = tracemalloc.get_traced_memory()[1] / counts.nbytes
            tracemalloc.stop()
            print(f"  {name:26} {ours * 1e3:7.1f} ms {ours / unit:7.1f}x time {memory:5.1f}x data")


if __name__ == "__main__":
    yields()
    costs()
