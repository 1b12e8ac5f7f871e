"""Writing CSV: comment lines, then a row for each channel or for each y channel of a matrix."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...processing.core.energy_scales import Polynomial, Tabulated
from ...processing.core.spectrum import Spectrum
from ..text.fields import one_line, printable
from ..text.preamble import field_line


def write(spectrum: Spectrum, path: Path) -> list[str]:
    with path.open("w", encoding="utf-8") as file:
        file.writelines(f"{line}\n" for line in _comments(spectrum))
        if spectrum.ndim == 1:
            columns = _columns(spectrum)
            file.write(",".join(columns) + "\n")
            rows = zip(*(printable(column).tolist() for column in columns.values()), strict=True)
            file.writelines(",".join(map(str, row)) + "\n" for row in rows)
        else:
            for line in spectrum.counts.T:
                file.write(",".join(map(str, printable(line).tolist())) + "\n")
    lost = []
    if one_line(spectrum.title) != spectrum.title:
        lost.append("The title was changed to fit on one line of a CSV file.")
    if spectrum.ndim == 2 and spectrum.variances is not None:
        lost.append("A CSV matrix cannot hold the errors.")
    if spectrum.ndim == 2 and any(
        isinstance(axis.calibration, Tabulated) for axis in spectrum.axes
    ):
        lost.append("A CSV matrix cannot hold uneven bins, so that calibration was left out.")
    return lost


def _comments(spectrum: Spectrum) -> Iterator[str]:
    texts = {"Title": spectrum.title}
    exact = {
        "Live time (s)": spectrum.live_time,
        "Real time (s)": spectrum.real_time,
        "Start time": spectrum.start_time and spectrum.start_time.isoformat(),
        "Layout": spectrum.ndim == 2 and "matrix with one y channel to a line",
    }
    for letter, axis in zip("XY", spectrum.axes, strict=False):
        texts[f"{letter} label"] = axis.label
        if isinstance(axis.calibration, Polynomial):
            exact[f"{letter} polynomial"] = " ".join(map(str, axis.calibration.coefficients))
        if spectrum.ndim == 1 or isinstance(axis.calibration, Polynomial):
            texts[f"{letter} unit"] = axis.unit
    yield from (field_line(name, text) for name, text in texts.items() if text)
    yield from (f"# {name}: {value}" for name, value in exact.items() if value)


def _columns(spectrum: Spectrum) -> dict[str, np.ndarray]:
    axis = spectrum.axes[0]
    channels = np.arange(axis.size)
    columns: dict[str, np.ndarray] = {"channel": channels}
    unit = f" [{axis.unit}]" if re.fullmatch(r"[kMG]?eV", axis.unit) else ""
    if isinstance(axis.calibration, Tabulated) and axis.calibration.channels[0] % 1:
        columns |= {f"low{unit}": axis.edges[:-1], f"high{unit}": axis.edges[1:]}
    elif axis.calibrated:
        columns[f"energy{unit}"] = axis.energy(channels)
    columns["counts"] = spectrum.counts
    if spectrum.variances is not None:
        columns["variance"] = spectrum.variances
    return columns
