"""Speed and memory of backgrounds, regions and smoothing, on simulated spectra. Needs silx."""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.signal import savgol_filter
from silx.math.fit import snip1d, snip2d

from peakvis.processing import adaptive_snip, examples, peak_regions, smooth, smooth_markov, snip

Work = Callable[[], object]


def seconds(work: Work) -> float:
    """The best of the calls that fit into a second, after one that compiles."""
    work()
    times: list[float] = []
    while sum(times) < 1:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def compare(peer_name: str, peer: Work, cases: dict[str, Work]) -> None:
    unit = seconds(peer)
    print(f"{peer_name}: {unit * 1e3:.2f} ms")
    for name, work in cases.items():
        ours = seconds(work)
        print(f"  {name:28} {ours * 1e3:9.2f} ms {ours / unit:8.2f} of the peer's time")


def speed() -> None:
    line = examples.europium().counts.astype(float)
    matrix = examples.coincidence_matrix().counts.astype(float)
    cube = np.random.default_rng(0).poisson(100, (128, 128, 128)).astype(float)
    compare(
        "16384 channels, window 40, silx snip1d",
        partial(snip1d, line, 40),
        {
            "snip": partial(snip, line, 40),
            "order 6, smoothing 5": partial(snip, line, 40, order=6, smoothing=5),
            "peak_regions": partial(peak_regions, line),
            "adaptive_snip": partial(adaptive_snip, line),
        },
    )
    compare(
        "1024², window 10, silx snip2d",
        partial(snip2d, matrix, 10),
        {
            "snip": partial(snip, matrix, 10),
            "order 4": partial(snip, matrix, 10, order=4),
            "skew ridges": partial(snip, matrix, 10, ridges="skew"),
            "nonlinear ridges": partial(snip, matrix, 10, ridges="nonlinear"),
        },
    )
    compare(
        "128³, window 5, silx snip2d on as many cells",
        partial(snip2d, cube.reshape(1024, -1), 5),
        {"snip": partial(snip, cube, 5)},
    )
    compare(
        "1024², 7 points, SciPy savgol_filter",
        lambda: savgol_filter(savgol_filter(matrix, 7, 2, axis=0), 7, 2, axis=1),
        {"smooth": partial(smooth, matrix, 7), "smooth_markov": partial(smooth_markov, matrix)},
    )


def memory() -> None:
    matrix = np.tile(examples.coincidence_matrix().counts, (4, 4))
    cases: dict[str, Work] = {
        "snip": partial(snip, matrix, 4),
        "order 4, smoothing 3": partial(snip, matrix, 4, order=4, smoothing=3),
        "skew ridges": partial(snip, matrix, 4, ridges="skew"),
        "nonlinear ridges": partial(snip, matrix, 4, ridges="nonlinear"),
        "smooth": partial(smooth, matrix, 7),
        "smooth_markov": partial(smooth_markov, matrix),
    }
    print("4096² int32, peak memory in float64 copies, the result included")
    for name, work in cases.items():
        tracemalloc.start()
        work()
        print(f"  {name:28} {tracemalloc.get_traced_memory()[1] / (8 * matrix.size):5.2f}")
        tracemalloc.stop()


if __name__ == "__main__":
    speed()
    memory()
