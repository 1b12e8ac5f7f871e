"""Time and memory of reading simulated files, beside NumPy's readers in the same run.

Exits with 1 if a .m4b takes over twice what `numpy.fromfile` does, or if a text file of ten times
the size costs over fifteen times as much.
"""

import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from peakvis.formats import read

Work = Callable[[], object]
RANDOM = np.random.default_rng(0)


def costs(*works: Work, repeats: int) -> list[tuple[float, float]]:
    """The least CPU seconds and the peak MiB of each. They take turns, so load hits all alike."""
    seconds = np.zeros((repeats, len(works)))
    for repeat, index in np.ndindex(seconds.shape):
        start = time.process_time()
        works[index]()
        seconds[repeat, index] = time.process_time() - start
    return list(zip(seconds.min(axis=0), map(peak_memory, works), strict=True))


def peak_memory(work: Work) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def compare(name: str, ours: tuple[float, float], peer: tuple[float, float]) -> float:
    """Print a line, and return the worse of the two ratios."""
    slower, larger = ours[0] / peer[0], ours[1] / peer[1]
    print(f"  {name:34}{1e3 * ours[0]:7.1f} ms {slower:6.2f}×{ours[1]:9.1f} MiB {larger:6.2f}×")
    return max(slower, larger)


def radware_matrices(path: Path) -> bool:
    print("4096² .m4b, against numpy.fromfile")
    dense = RANDOM.poisson(5, (4096, 4096))
    sparse = np.zeros_like(dense)
    sparse[3000:3008, :500] = 7  # the byte order shows only after a long search
    worst = 0.0
    for name, matrix, dtype in [
        ("little-endian", dense, "<i4"),
        ("big-endian", dense, ">i4"),
        ("nearly empty", sparse, "<i4"),
    ]:
        matrix.astype(dtype).tofile(path)
        assert np.array_equal(read(path).counts.T, matrix)
        measured = costs(partial(read, path), partial(np.fromfile, path, dtype), repeats=15)
        worst = max(worst, compare(name, *measured))
    return worst <= 2


def table(rows: int, header: str, pattern: str) -> str:
    counts = RANDOM.poisson(300, rows).tolist()
    return header + "".join(pattern.format(0.37 * i, n) for i, n in enumerate(counts))


TEXTS: dict[str, Callable[[int], str]] = {
    "energy,counts": lambda rows: table(rows, "energy,counts\n", "{:.2f},{}\n"),
    "quoted, with decimal commas": lambda rows: table(rows, "", '"{:.2f}";"{}"\n').replace(
        ".", ","
    ),
    "Spe": lambda rows: table(rows, f"$DATA:\n0 {rows - 1}\n", "{1:8}\n"),
    "matrix, 1024 to a line": lambda rows: "".join(
        " ".join(map(str, line)) + "\n" for line in RANDOM.poisson(5, (rows // 100, 1024)).tolist()
    ),
}


def texts(small: Path, large: Path) -> bool:
    print("Text of 163,840 rows (matrix: 1,638), against a tenth of it")
    worst = 0.0
    for name, make in TEXTS.items():
        small.write_text(make(16_384))
        large.write_text(make(163_840))
        measured = costs(partial(read, large), partial(read, small), repeats=5)
        worst = max(worst, compare(name, *measured))
    print("Text of 16,384 rows, against numpy.loadtxt")
    small.write_text(TEXTS["energy,counts"](16_384))
    peer = partial(np.loadtxt, small, delimiter=",", skiprows=1)
    compare("energy,counts", *costs(partial(read, small), peer, repeats=15))
    return worst <= 15


def main() -> int:
    with TemporaryDirectory() as name:
        folder = Path(name)
        met = [radware_matrices(folder / "gg.m4b"), texts(folder / "small", folder / "large")]
    print("Targets met." if all(met) else "A target was missed.")
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
