"""Derive resources/xray-lines.txt from the database in the xraydb package.

    python -m pip install --no-deps --target FOLDER xraydb==4.6.2
    python packaging/derive_xray_lines.py FOLDER

The package is only read, never imported. Its license is copied beside the table.
"""

import argparse
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from itertools import groupby
from pathlib import Path

RESOURCES = Path(__file__).parents[1] / "resources"
HEADER = """\
# K and L X-ray lines of the elements, derived by packaging/derive_xray_lines.py from XrayDB 4.6.2.
# Copyright 2025 Matthew Newville, The University of Chicago. MIT license: see xray-lines-LICENSE.
#
# A row: element, the level whose vacancy is filled, then two numbers for each line: its energy
# (keV) and its share of the photons from that level.
"""

LEAST_ENERGY = 900  # eV: less does not pass a beryllium window
LEAST_SHARE = 1e-3
LINES = """
    select t.element, initial_level, emission_energy, intensity
    from xray_transitions t join elements e on e.element = t.element
    where initial_level in ('K', 'L1', 'L2', 'L3') and emission_energy >= ? and intensity >= ?
    order by atomic_number, initial_level, emission_energy
"""


def rows(database: sqlite3.Connection) -> Iterator[str]:
    found = database.execute(LINES, (LEAST_ENERGY, LEAST_SHARE))
    for (element, level), lines in groupby(found, lambda line: line[:2]):
        numbers = " ".join(f"{energy / 1000:.6g} {share:.4g}" for _, _, energy, share in lines)
        yield f"{element} {level} {numbers}\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where xraydb 4.6.2 is installed")
    folder = parser.parse_args().folder.resolve()
    address = (folder / "xraydb/xraydb.sqlite").as_uri() + "?mode=ro"
    with closing(sqlite3.connect(address, uri=True)) as database:
        (RESOURCES / "xray-lines.txt").write_bytes((HEADER + "".join(rows(database))).encode())
    terms = (folder / "xraydb-4.6.2.dist-info/licenses/LICENSE").read_bytes()
    (RESOURCES / "xray-lines-LICENSE").write_bytes(terms)


if __name__ == "__main__":
    main()
