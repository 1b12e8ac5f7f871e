"""Yield of the peak searches on simulated spectra. Their speed is a part of run.py."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from measuring import Row, alone, named
from silx.math.fit import peak_search

from peakvis.processing import (
    examples,
    find_peaks,
    search_high_resolution,
    search_second_difference,
)
from peakvis.processing.core.arrays import Floats

SEARCHES: dict[str, Callable[[Floats, float], Floats]] = {
    "find_peaks": lambda counts, sigma: find_peaks(counts).positions,
    "search_second_difference": lambda *given: search_second_difference(*given).positions,
    "search_high_resolution": lambda *given: search_high_resolution(*given, markov=0).positions,
}


def silx_search(counts: Floats, sigma: float) -> Floats:
    return np.asarray(peak_search(counts, 2.355 * sigma))


def yields(spectra: int = 10) -> None:
    positions, sigmas = np.array([(x.channel, x.sigma) for x in examples.europium_lines()]).T
    counts = [examples.europium(seed=seed).counts.astype(float) for seed in range(spectra)]
    print(f"Eu-152 with {len(positions)} lines, mean of {spectra} spectra")
    for name, search in (SEARCHES | {"silx peak_search": silx_search}).items():
        found = [search(y, float(np.median(sigmas))).reshape(-1, 1) for y in counts]
        near = [np.abs(peaks - positions) < 1.5 * sigmas for peaks in found]
        hits, false = np.mean([(n.any(0).sum(), (~n.any(1)).sum()) for n in near], axis=0)
        print(f"  {name:26} finds {hits:4.1f}, {false:4.1f} false")


def speed() -> Iterator[Row]:
    cube = np.random.default_rng(0).poisson(5, (128, 128, 128))
    for name, search in SEARCHES.items():
        for data in (examples.europium().counts, examples.coincidence_matrix().counts, cube):
            yield alone(f"`{name}`", named(data.shape), partial(search, data.astype(float), 2))


if __name__ == "__main__":
    yields()
