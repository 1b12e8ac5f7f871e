"""Speed, memory and accuracy of deconvolution and unfolding, on simulated data.

Needs scikit-image.
"""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
from skimage.restoration import richardson_lucy

from peakvis.processing import Spectrum, deconvolve, examples, unfold
from peakvis.processing.deconvolution import example, linear
from peakvis.processing.deconvolution.responses import Response
from peakvis.processing.operations import OPERATIONS


def seconds(work: Callable[[], object], calls: int = 3) -> float:
    """The best of some calls."""
    times = []
    for _ in range(calls):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def cost(work: Callable[[], object], data_bytes: int) -> tuple[float, float]:
    """Seconds, and the most memory held as a multiple of the data."""
    best = seconds(work)
    tracemalloc.start()
    work()
    memory = tracemalloc.get_traced_memory()[1] / data_bytes
    tracemalloc.stop()
    return best, memory


def beside_scikit_image() -> None:
    cube = np.random.default_rng(0).poisson(5, (96, 96, 96))
    cases = (
        (examples.europium().counts, 200),
        (examples.coincidence_matrix().counts, 10),
        (cube, 5),
    )
    for data, iterations in cases:
        counts = data.astype(float)
        response = Response.gaussian((2.5,) * counts.ndim, counts.shape).values
        peer = partial(richardson_lucy, counts, response, iterations, clip=False)
        unit, memory = cost(peer, counts.nbytes)
        print(f"{counts.shape}, {iterations} steps: scikit-image {unit:.3f} s, {memory:.1f}x data")
        for method in ("richardson_lucy", "map", "gold"):
            work = partial(deconvolve, counts, response, method=method, iterations=iterations)
            ours, memory = cost(work, counts.nbytes)
            print(f"  {method:16} {ours:6.3f} s {ours / unit:5.2f}x time {memory:5.1f}x data")


def banded() -> None:
    counts = examples.europium().counts.astype(float)
    response = Response.gaussian((3.0,), counts.shape).values
    print(f"{counts.shape}, a response of {len(response)} channels, 100 iterations")
    for method in linear.METHODS:
        work = partial(deconvolve, counts, response, method=method, iterations=100)
        ours, memory = cost(work, counts.nbytes)
        print(f"  {method:16} {ours:6.3f} s {memory:5.1f}x data")


def unfolding(size: int = 3400) -> None:
    channel, line = np.ogrid[:size, :size]
    matrix = np.exp(-((channel - line) ** 2) / 8) + 10 * (channel < 0.8 * line) / (line + 1)
    counts = matrix[:, ::200].sum(axis=1)
    for method in ("gold_squared", "gold"):
        ours = seconds(partial(unfold, counts, matrix, method=method), 2)
        print(f"unfold {matrix.shape}, {method}, 1000 iterations: {ours:.2f} s")


def panel_defaults() -> None:
    operation, matrix = OPERATIONS["deconvolve"], examples.coincidence_matrix()
    for source in (examples.europium(), matrix, Spectrum(np.tile(matrix.counts, (4, 4)))):
        ours = seconds(partial(operation.run, source, operation.defaults(source)), 2)
        print(f"the panel's defaults on {source.shape}: {ours:.2f} s")


def area_errors(spectra: int = 10) -> None:
    operation = OPERATIONS["deconvolve"]
    print(f"The worst area in the simulated multiplet, median of {spectra} spectra")
    for method in ("gold", "gold_squared", "richardson_lucy", "map"):
        worst = []
        for source in map(example.multiplet, range(spectra)):
            sharp = operation.run(
                source, operation.defaults(source) | {"method": method}
            ).result.counts
            lines = example.LINES.items()
            worst.append(
                max(abs(sharp[round(x) - 3 : round(x) + 4].sum() / a - 1) for x, a in lines)
            )
        print(f"  {method:16} {np.median(worst):.1%}")


if __name__ == "__main__":
    beside_scikit_image()
    banded()
    unfolding()
    panel_defaults()
    area_errors()
