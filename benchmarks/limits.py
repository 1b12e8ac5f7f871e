"""How far whole calls are from what the machine can do: a part of run.py.

Each limit is the time of the bare operation that bounds the call, done as often and on as many
cores, with nothing else to do.
"""

import time
from collections.abc import Callable, Iterator
from functools import partial

import numba
import numpy as np
from measuring import Work, duration, in_turns, rounded, table, tiled
from sorting import TOP, simulated

from peakvis.formats import sort_events
from peakvis.processing import deconvolve, examples, snip, unfold
from peakvis.processing.core import pool
from peakvis.processing.deconvolution.responses import PeakResponse

SMALL = 512  # cells; four such arrays stay in the first cache
BOX_OPERATIONS = 94  # for each cell of a cube, as vectorization.py counts them in `_boxes`

bare = numba.njit(nogil=True, error_model="numpy")


@bare
def three_loads(rows: np.ndarray, repeats: int) -> None:
    a, b, c, d = rows[0], rows[1], rows[2], rows[3]
    for _ in range(repeats):
        for i in range(len(a)):
            a[i] = b[i] + c[i] * d[i]


@bare
def divisions(rows: np.ndarray, repeats: int) -> None:
    a, b, c = rows[0], rows[1], rows[2]
    for _ in range(repeats):
        for i in range(len(a)):
            a[i] = b[i] / c[i]


@bare
def increments(counts: np.ndarray, cells: np.ndarray) -> None:
    for cell in cells:
        counts[cell] += 1


def on_cores(work: Callable[[int], object], cores: int) -> Work:
    """`work(core)` on so many cores at once."""
    return partial(pool.split, lambda core, _: work(core), 0, cores, 2**60)


def in_first_cache(loop: Callable[[np.ndarray, int], None], cells: int) -> Work:
    room = np.ones(4 * SMALL + 8)
    rows = room[-room.ctypes.data // 8 % 8 :][: 4 * SMALL].reshape(4, SMALL)  # on a cache line
    return partial(loop, rows, cells // SMALL)


def products(count: int, cores: int) -> Work:
    """So many fused multiplications and additions, in BLAS's product of matrices."""
    matrices = np.ones((cores, 3, 240, 240))

    def work(core: int) -> None:
        for _ in range(round(count / cores / 240**3)):
            np.matmul(*matrices[core])

    return on_cores(work, cores)


def copies(cells: int, count: int) -> Work:
    pairs = np.ones((pool.CORES, 2, cells // pool.CORES))
    return on_cores(lambda core: [np.copyto(*pairs[core]) for _ in range(count)], pool.CORES)


def readings(cells: int, count: int) -> Work:
    halves = np.ones((pool.CORES, 2, cells // 2 // pool.CORES))
    return on_cores(lambda core: [np.dot(*halves[core]) for _ in range(count)], pool.CORES)


def cases() -> Iterator[tuple[str, Work, str, Work]]:
    line, rng = examples.europium().counts.astype(float), np.random.default_rng(0)
    limit = in_first_cache(three_loads, 40 * line.size)
    yield "SNIP, 16,384 channels", partial(snip, line, 40), "3 loads and a store", limit
    work = partial(snip, line, 40, order=6, smoothing=5)
    yield (
        "With order 6, smoothing 5",
        work,
        "3 divisions",
        in_first_cache(divisions, 120 * line.size),
    )
    matrix = tiled(examples.coincidence_matrix().counts, (4096, 4096))
    yield "SNIP, 4,096²", partial(snip, matrix, 10), "A copy in memory", copies(matrix.size, 11)
    cube = rng.poisson(100, (256, 256, 256)).astype(np.int32)
    limit = products(BOX_OPERATIONS * sum((256 - 2 * arm) ** 3 for arm in range(1, 6)), pool.CORES)
    yield "SNIP, 256³", partial(snip, cube, 5), f"{BOX_OPERATIONS} operations", limit

    response = PeakResponse.gaussian((3.0,), line.shape).values
    terms = 2 * response.size - 1
    limit = products(1000 * terms * line.size, 1)
    yield "Gold, 16,384 channels", partial(deconvolve, line, response), f"{terms} products", limit
    square = matrix[:1024, :1024]
    response = PeakResponse.gaussian((2.5, 2.5), square.shape).values
    terms = 2 * sum(response.shape)
    work = partial(deconvolve, square, response, method="richardson_lucy", iterations=20)
    limit = products(20 * terms * square.size, pool.CORES)
    yield "Richardson-Lucy, 1,024²", work, f"{terms} products", limit
    folding = np.triu(rng.random((2048, 2048))) + 50 * np.eye(2048)
    work = partial(unfold, folding @ line[:2048], folding, method="gold")
    yield "`unfold`, 2,048²", work, "Reading half the matrix", readings(folding.size // 2, 1000)

    events = simulated(5_000_000)
    cells = (events["a"].astype(int) % TOP * TOP + events["b"].astype(int) % TOP).astype(np.uint32)
    work = partial(sort_events, events, ["a", "b"], bins=TOP, ranges=[(0, TOP)] * 2)
    limit = partial(increments, np.zeros(TOP**2, np.int32), cells)
    yield "Sorting into 4,096²", work, "An increment in memory, on one core", limit


def cores_busy(work: Work) -> float:
    start, used = time.perf_counter(), time.process_time()
    in_turns([work])
    return (time.process_time() - used) / (time.perf_counter() - start)


def report() -> str:
    rows = []
    for name, work, bound, limit in cases():
        work(), limit()
        ours, least = map(min, in_turns([work, limit], least_calls=3))
        times = duration(ours), duration(least), f"{rounded(ours / least)}×"
        rows.append((name, bound, *times, f"{cores_busy(work):.1f}"))
    titles = "Work", "For each cell and step", "Time", "Limit", "Over the limit", "Cores busy"
    return table(titles, rows)
