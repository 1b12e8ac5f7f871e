"""Count the arithmetic on whole vectors in the machine code of the hot loops. For x86-64 only.

It fails if a loop has none, or stores through a mask, which is very slow on AMD's processors.
"""

import os
import re
import sys
import tempfile
from importlib import import_module

import numpy as np

from peakvis.formats import sort_events
from peakvis.processing import deconvolve, find_peaks, snip, unfold

HOT = {
    "averaging": ("add_shifted", "moving_average"),
    "banded": ("apply_band",),
    "clipping_1d": ("_clip_span", "_estimate_evenly"),
    "clipping_nd": ("_clip_squares", "_boxes", "_predict", "clip_any_order"),
    "correlating": ("weighted_sums",),
    "deconvolving": ("gold_step", "divide_into", "multiply", "mix_rows", "symmetric_product"),
    "ridges": ("add_medians", "follow_paths", "_between"),
    "sorting": ("add_axis",),
}
VECTOR = re.compile(r"\tv(?:add|sub|mul|div|min|max|fn?m(?:add|sub)\d+)pd\t.*%[yz]mm")
MASKED_STORE = re.compile(r"\tvp?maskmov\w+\t%")


def compile_all() -> None:
    line, matrix, cube = (np.ones((40,) * ndim) for ndim in (1, 2, 3))
    for counts in (line, matrix, cube):
        snip(counts, 3)
        snip(counts, 3, order=4, smoothing=3)
    for ridges in ("skew", "nonlinear"):
        snip(matrix, 3, ridges=ridges)
    find_peaks(np.random.default_rng(0).poisson(100 * matrix))
    deconvolve(line, [1, 2, 1], method="richardson_lucy", iterations=1)
    unfold(line, matrix, iterations=1)
    sort_events({"x": line}, "x")


def main() -> int:
    failed = False
    with tempfile.TemporaryDirectory() as empty:
        os.environ["NUMBA_CACHE_DIR"] = empty  # code from the cache cannot be read
        compile_all()
    for module, names in HOT.items():
        for name in names:
            kernel = getattr(import_module(f"peakvis.processing.kernels.{module}"), name)
            code = kernel.inspect_asm(kernel.signatures[0]).split(".Lfunc_end0")[0]
            vectors, masked = len(VECTOR.findall(code)), len(MASKED_STORE.findall(code))
            print(f"{module + '.' + name:32} {vectors:4} on vectors, {masked} masked stores")
            failed |= masked > 0 or vectors == 0
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
