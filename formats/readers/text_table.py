"""Spectra and matrices as text: columns, CSV and Canberra TKA."""

import re
from dataclasses import replace

import numpy as np

from ...processing.core.arrays import Floats
from ...processing.core.axis import Axis
from ...processing.core.energy_scales import Polynomial
from ..axes import FEWEST_ON_CURVE, listed_axis, split_title
from ..contents import listing
from ..extension import Contents, Source, Spectrum, check_shape, make_spectrum
from ..text.cells import TableCells, find_cells
from ..text.columns import BACKGROUND, ERRORS, FEW_ROWS, is_axis, is_even, is_title, roles_of
from ..text.fields import first_number
from ..text.markup import root_tag
from ..text.preamble import Preamble
from ..text.rows import WIDEST_TABLE, is_number


def matches(source: Source) -> bool:
    return source.is_text and not root_tag(source)


def read(source: Source) -> Spectrum | Contents:
    cells = find_cells(source)
    if is_title(cells):
        cells = replace(cells, headings=[])
    preamble = Preamble(cells.preamble)
    if preamble.is_matrix and "columns" not in source.options:
        roles = ["matrix"]
    elif "columns" in source.options:
        roles = roles_of(source, cells)
    else:
        cells = _numbers_as_headings(source, cells)
        roles = _labelled_matrix(cells) or roles_of(source, cells)
    values = cells.values
    if roles[0] == "wrapped":
        if len(values) > 1 and "columns" not in source.options:
            source.notes.append("The counts were read as one spectrum, running on line by line.")
        run = values[:, len(roles) - 1 :].ravel()
        return preamble.spectrum(run[: len(run) - cells.missing])
    if cells.missing:
        raise ValueError("its last line is cut short")
    if roles[-1] == "matrix":
        return _matrix(cells, roles[0] == "y", preamble)
    if roles == ["tka"]:
        return _tka(values[:, 0])
    if "x" in roles and "y" in roles:
        return _listed_matrix(source, cells, roles, preamble)
    return _spectra(source, cells, roles, preamble)


def _numbers_as_headings(source: Source, cells: TableCells) -> TableCells:
    """`cells` without a first row that describes the others, and with spectra in columns."""
    values = cells.values
    height, width = values.shape
    first, rest = values[0], values[1:]
    if width > WIDEST_TABLE and height > 1 and is_axis(first) and not is_axis(rest[0]):
        if height <= 3 and not cells.missing:
            return replace(cells, values=values.T, headings=[])
        if is_even(first[1:]):
            source.notes.append("The first row was read as the x coordinates.")
            return replace(cells, values=rest, headings=[str(label) for label in first.tolist()])
    if height <= WIDEST_TABLE or cells.missing:
        return cells
    if width == 1:
        is_header = first[0] == len(rest) and len(rest) % 2 == 0  # the number of channels
    else:
        is_header = (
            not cells.headings
            and np.isfinite(first).all()
            and is_even(rest[:, 0])
            and not is_even(values[:, 0])
            and (first[0] >= rest[0, 0] < rest[1, 0] or np.array_equal(first, np.arange(width)))
        )
    if not is_header:
        return cells
    source.notes.append("The first row of numbers was read as a header.")
    return replace(cells, values=rest)


def _labelled_matrix(cells: TableCells) -> list[str] | None:
    """The roles, if the headings of a wide table are its x coordinates."""
    names = cells.headings
    if _listed(names[1:]) is None:
        return None
    has_y = not is_number(names[0]) or (
        len(cells.values) > FEW_ROWS and is_even(cells.values[:, 0])
    )
    return ["y", "matrix"] if has_y else ["matrix"]


def _listed(headings: list[str]) -> Floats | None:
    """The coordinates that the headings of a wide table give."""
    if len(headings) < WIDEST_TABLE or not all(map(is_number, headings)):
        return None
    listed = np.array([first_number(heading) for heading in headings], dtype=float)
    return listed if is_axis(listed) else None


def _matrix(cells: TableCells, has_y: bool, preamble: Preamble) -> Spectrum:
    counts = cells.values[:, has_y:].T
    axes = [Axis(size) for size in counts.shape]
    if (listed := _listed(cells.headings[has_y:])) is not None:
        axes[0] = _coordinates(listed)
    if has_y:
        axes[1] = _coordinates(cells.values[:, 0])
    return preamble.spectrum(counts, None, axes)


def _coordinates(listed: Floats) -> Axis:
    if len(listed) == 1 or np.array_equal(listed, np.arange(len(listed))):
        return Axis(len(listed))
    return _energy_axis(listed)


def _variances(role: str, errors: Floats, counts: Floats) -> Floats:
    if (errors < 0).any():
        raise ValueError("its error column has negative values")
    if role == "variance":
        return errors.copy()
    if role == "error":
        return np.square(errors)
    return np.square(errors * counts / (100 if role == "percent" else 1))


def _tka(column: Floats) -> Contents:
    if len(column) < 3:
        raise ValueError("it holds no counts after the live and real time")
    live, real = column[:2]
    is_swapped = live > real > 0  # as in the IAEA's test spectra
    live, real = (real, live) if is_swapped else (live, real)
    column[:2] = 0
    note = "Lines 1 and 2 were read as live and real time, so channels 0 and 1 are empty."
    spectrum = make_spectrum(column, live_time=live, real_time=real, notes=[note])
    return replace(listing([("", spectrum)]), format="" if is_swapped else "Canberra TKA")


def _spectra(source: Source, cells: TableCells, roles: list[str], preamble: Preamble) -> Contents:
    headings = cells.headings or [""] * len(roles)
    values, axis = _along_axis(source, cells.values, roles, headings)
    starts = [index for index, role in enumerate(roles) if role == "counts"]
    spectra = []
    for start, stop in zip(starts, [*starts[1:], len(roles)], strict=True):
        variances = None
        # An error column belongs to the counts on its left, or else to the first.
        for index in range(0 if start == starts[0] else start, stop):
            if roles[index] in ERRORS and (variances is None or roles[index] in ERRORS[:2]):
                variances = _variances(roles[index], values[:, index], values[:, start])
        key = (headings[start] or f"column {start + 1}") if len(starts) > 1 else ""
        counts = values[:, start].copy()
        spectra.append((key.replace("/", "∕"), preamble.spectrum(counts, variances, [axis])))
    if cells.headings and "skip" in roles and "columns" not in source.options:
        unused = [name for name, role in zip(headings, roles, strict=True) if role == "skip"]
        source.notes.append(f"These columns were left out: {', '.join(unused[:8])}.")
    is_background = [bool(re.search(BACKGROUND, key)) for key, _ in spectra]
    return listing(spectra, main=is_background.index(min(is_background)))


def _along_axis(
    source: Source, values: Floats, roles: list[str], headings: list[str]
) -> tuple[Floats, Axis]:
    """The rows in the order of their channels, and the axis that their columns give."""
    given = [role for role in ("channel", "energy", "low", "high") if role in roles]
    if not given or len(values) == 1:
        return values, Axis(len(values))
    order = values[:, roles.index(given[0])]
    if not np.isfinite(values[:, [roles.index(role) for role in given]]).all():
        raise ValueError("its channels or energies are not all finite")
    if not is_axis(order) or order[0] > order[-1]:
        values = values[np.argsort(order, kind="stable")]
        source.notes.append("The rows were put in rising order.")
    columns = dict(zip(roles, values.T, strict=True))
    if given == ["channel"]:
        return _by_channel(source, values, columns["channel"])
    role = "low" if {"low", "high"} <= set(given) else given[given[0] == "channel"]
    label, unit = split_title(headings[roles.index(role)])
    energies = columns[role]
    if role == "high":
        energies = np.insert(energies, 0, 2 * energies[0] - energies[1])
    elif role == "low":
        top = columns["high"][-1] if "high" in given else 2 * energies[-1] - energies[-2]
        energies = np.append(energies, top)
    return values, _energy_axis(energies, role != "energy", unit, label if role == "energy" else "")


def _energy_axis(energies: Floats, edges: bool = False, unit: str = "", label: str = "") -> Axis:
    axis = listed_axis(energies, edges=edges, unit=unit, label=label, rounding=_rounding(energies))
    steps = np.diff(axis.energy(np.arange(axis.size)))
    if not ((steps > 0).all() or (steps < 0).all()):
        where = np.argmin(np.diff(energies) * np.sign(energies[-1] - energies[0]))
        raise ValueError(f"its energies repeat or turn back at {energies[where]:g}")
    return axis


def _rounding(energies: Floats) -> float:
    """How far the printed energies may be from the true ones, with room for the fit's own error."""
    largest = np.abs(energies).max()
    decimals = next((n for n in range(10) if np.array_equal(np.round(energies, n), energies)), 16)
    top = np.abs(energies)[np.abs(energies) >= 10 ** np.floor(np.log10(largest or 1))]
    coarsest = next((n for n in range(decimals) if np.array_equal(np.round(top, n), top)), decimals)
    # Six significant digits leave fewer decimals at the top; single precision leaves seven digits.
    rounding = max(0.6 * 10.0 ** -(coarsest if len(top) > FEW_ROWS else decimals), 2e-7 * largest)
    return float(rounding if len(energies) >= FEWEST_ON_CURVE else 0)


def _by_channel(source: Source, values: Floats, channels: Floats) -> tuple[Floats, Axis]:
    steps = np.diff(channels)
    if (steps == 0).any():
        raise ValueError(f"it lists channel {channels[np.argmin(steps)]:g} twice")
    if (channels % 1).any() or steps.min() > 1:
        return values, _energy_axis(channels, label="Original channel")
    size = check_shape([int(channels[-1] - channels[0]) + 1])
    if size > len(values):
        source.check_claim(8 * size * values.shape[1])
        source.notes.append(f"{size - len(values):,} channels are not listed and were left empty.")
        filled = np.zeros((size, values.shape[1]))
        filled[(channels - channels[0]).astype(int)] = values
        values = filled
    return values, Axis(size).resampled(size, channels[0])


def _listed_matrix(
    source: Source, cells: TableCells, roles: list[str], preamble: Preamble
) -> Spectrum:
    """A matrix from rows of x, y and counts. Empty cells may be left out."""
    columns = dict(zip(roles, cells.values.T, strict=True))
    axes, cell = [], []
    for name in "xy":
        listed = np.unique(columns[name])
        if not np.isfinite(listed).all():
            raise ValueError(f"its {name} column is not all finite")
        step = np.diff(listed).min() if len(listed) > 1 else 1.0
        places = (listed - listed[0]) / step
        if step == 1 and listed[0] >= 0 and not (listed % 1).any():
            axes.append(Axis(int(listed[-1]) + 1))
            cell.append(columns[name])
        elif np.allclose(places, np.rint(places), rtol=0, atol=1e-3):
            axes.append(Axis.polynomial(round(places[-1]) + 1, [listed[0], step], unit=""))
            cell.append(np.rint((columns[name] - listed[0]) / step))
        else:
            axes.append(_energy_axis(listed))
            cell.append(np.searchsorted(listed, columns[name]))
        unit = split_title(cells.headings[roles.index(name)])[1] if cells.headings else ""
        if unit:
            calibration = axes[-1].calibration or Polynomial((0, 1))
            axes[-1] = replace(axes[-1], calibration=calibration, unit=unit)
    shape = tuple(axis.size for axis in axes)
    source.check_claim(8 * check_shape(shape))
    index = tuple(np.array(cell, dtype=int))

    def summed(column: Floats) -> Floats:
        matrix = np.zeros(shape)
        np.add.at(matrix, index, column)
        return matrix

    counts = columns["counts"]
    errors = [_variances(role, columns[role], counts) for role in ERRORS if role in columns]
    return preamble.spectrum(summed(counts), summed(errors[0]) if errors else None, axes)
