"""Measure peakvis beside its peers, on simulated data, for the tables of docs/validation/speed.md.

A peer whose result differs from ours ends the run. The largest cases need about 8 GB of memory.
"""

import argparse
import gc
import os
import sys
from importlib import import_module

# As in the `peakvis` command. It takes effect only before NumPy is imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from measuring import Row, table

# Each is a module here, whose `speed` yields rows.
PARTS = (
    *("background", "deconvolution", "fits", "sorting", "drawing"),
    *("search", "analysis", "matrix_fits", "gating", "files"),
)
BESIDE = ("Work", "Size", "Peer", "Our time", "Its time", "Speed-up", "Our MiB", "Its MiB")
ALONE = ("Work", "Size", "Time", "MiB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    known = (*PARTS, "limits")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(known)}")
    parts = parser.parse_args().parts or known
    if unknown := [part for part in parts if part not in known]:
        parser.error(f"there is no part {unknown[0]}; choose among {', '.join(known)}")
    rows: list[Row] = []
    modules = [import_module(part) for part in parts if part in PARTS]
    gc.freeze()  # or the collection before each measurement would search all that is imported
    for module in modules:
        for row in module.speed():
            print(*row.cells(), sep="; ", file=sys.stderr)
            rows.append(row)
    for titles in (BESIDE, ALONE):
        if cells := [row.cells() for row in rows if (row.theirs is None) == (titles is ALONE)]:
            print(table(titles, cells))
    if "limits" in parts:
        print(import_module("limits").report())


if __name__ == "__main__":
    main()
