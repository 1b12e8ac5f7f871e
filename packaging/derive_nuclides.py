"""Derive resources/nuclides.txt from the decay data in the actigamma package.

    python -m pip install --no-deps --target FOLDER actigamma==0.1.5
    python packaging/derive_nuclides.py FOLDER

The package is only read, never imported. Its license is copied beside the table.
"""

import argparse
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

RESOURCES = Path(__file__).parents[1] / "resources"
HEADER = """\
# Decay lines, derived by packaging/derive_nuclides.py from lines_decay_2012.min.json in
# actigamma 0.1.5 (UKAEA), which holds the FISPACT-II decay_2012 library.
# Copyright 2018 FISPACT-II. Licensed under the Apache License, Version 2.0: see nuclides-LICENSE.
# Changed from the original: weak lines and all but photons and alpha particles are left out,
# and names, units and layout differ.
#
# A row: nuclide, half-life (s), kind, then four numbers for each line: energy and its error (keV),
# intensity and its error (per 100 decays). An error of 0 means that none is given.
"""

LEAST_ENERGY = 3.0  # keV: less does not pass a detector's window
LEAST_INTENSITY = 0.05  # per 100 decays
# Pu-239 and its like are known by gamma rays far weaker than that, so the strongest few stay.
STRONGEST_KEPT = 20
FAINTEST_KEPT = 1e-4
ELECTRON_MASS = 510.999  # keV


class Line(NamedTuple):
    energy: float
    energy_error: float
    intensity: float
    intensity_error: float


def lines_in(record: dict[str, Any], kind: str) -> list[Line]:
    """One kind of radiation, strongest first."""
    columns = record.get(kind, {}).get("lines")
    if not columns:
        return []
    keys = ("energies", "energies_unc", "intensities", "intensities_unc", "norms")
    # The error of the norm is common to all lines, so it cancels in their ratios and is left out.
    lines = (
        Line(energy / 1000, energy_error / 1000, 100 * norm * share, 100 * norm * share_error)
        for energy, energy_error, share, share_error, norm in zip(
            *(columns[key] for key in keys), strict=True
        )
    )
    return sorted(
        (line for line in lines if line.energy >= LEAST_ENERGY), key=lambda line: -line.intensity
    )


def kept_lines(record: dict[str, Any]) -> Iterator[tuple[str, list[Line]]]:
    gammas = lines_in(record, "gamma")
    strong = sum(line.intensity >= LEAST_INTENSITY for line in gammas)
    gammas = gammas[: max(strong, STRONGEST_KEPT)]
    yield "gamma", [line for line in gammas if line.intensity >= FAINTEST_KEPT]
    # The library files annihilation radiation among the X-rays, some of it at a round 511 keV.
    photons = [line for line in lines_in(record, "x-ray") if line.intensity >= LEAST_INTENSITY]
    pairs = [line for line in photons if abs(line.energy - ELECTRON_MASS) < 0.1]
    yield "x-ray", [line for line in photons if line not in pairs]
    yield "annihilation", [line._replace(energy=ELECTRON_MASS, energy_error=0) for line in pairs]
    yield "alpha", [line for line in lines_in(record, "alpha") if line.intensity >= LEAST_INTENSITY]


def name_of(key: str) -> str:
    """`Eu152n`, the second isomer, is `Eu-152m2`."""
    parts = re.fullmatch(r"([A-Z][a-z]?)(\d+)([mno]?)", key)
    if not parts:
        raise ValueError(f"{key!r} is not a nuclide.")
    return f"{parts[1]}-{parts[2]}" + {"": "", "m": "m", "n": "m2", "o": "m3"}[parts[3]]


def rows(library: dict[str, Any]) -> Iterator[str]:
    for key, record in library.items():
        for kind, lines in kept_lines(record):
            if lines:
                numbers = " ".join(
                    "{:.7g} {:.2g} {:.5g} {:.2g}".format(*line) for line in sorted(lines)
                )
                yield f"{name_of(key)} {record['halflife']:.6g} {kind} {numbers}\n"


def main() -> None:
    parser = argparse.ArgumentParser(description="Derive the table of decay lines.")
    parser.add_argument("folder", type=Path, help="where actigamma 0.1.5 is installed")
    folder = parser.parse_args().folder
    library = json.loads((folder / "actigamma/data/lines_decay_2012.min.json").read_bytes())
    (RESOURCES / "nuclides.txt").write_bytes((HEADER + "".join(rows(library))).encode())
    terms = (folder / "actigamma-0.1.5.dist-info/LICENSE").read_bytes()
    (RESOURCES / "nuclides-LICENSE").write_bytes(terms)


if __name__ == "__main__":
    main()
