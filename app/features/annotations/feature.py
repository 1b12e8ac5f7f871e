"""The commands for markers and notes, and the table of markers."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ...document import Marker, SpectrumEntry, Workspace
from ...feature import Feature, Listing, Menu
from ...plotting.tools import has_markers
from ...session import Session
from ...tables.listings import having, listed_table, shared_unit
from ...tables.table import Cell, Column, Row, Table
from ...wording import axis_name, unit_of
from .tool import AnnotationTool


def install(session: Session) -> Feature:
    command = partial(AnnotationTool.command, session)
    AnnotationTool.add_to_plots(session)
    adding = (
        command("add_marker", "Add marker", AnnotationTool.add_marker, "M").also("cursor, flag"),
        command("add_note", "Add note…", AnnotationTool.add_note, "T").also(
            "annotate, text, label, comment, arrow"
        ),
    )
    remove = AnnotationTool.remove_markers
    clear = command("clear_markers", "Remove all markers", remove, "", has_markers).also(
        "delete, clear"
    )
    advice = "Use Find peaks in the Process tab, or point at a peak and press M."
    return Feature(
        menus=[Menu("Fit", adding, 20), Menu("Fit", [clear], 40)],
        listings=[Listing("Markers", advice, Marker, range(65), marker_table)],
    )


def marker_table(workspace: Workspace, entries: Sequence[SpectrumEntry]) -> Table:
    listed, rows = having(entries, "markers"), []
    ndim = max((spectrum.ndim for _, spectrum in listed), default=1)
    names = [f" {axis_name(k)}" if ndim > 1 else "" for k in range(ndim)]
    ends = [name.replace(" ", "_") for name in names]
    for entry, spectrum in listed:
        markers, label = entry.items.of(Marker), workspace.label(entry)
        channels = np.array(entry.markers)
        energies = [axis.energy(channels[:, k]).tolist() for k, axis in enumerate(spectrum.axes)]
        nearest = np.clip(np.rint(channels).astype(int), 0, np.subtract(spectrum.shape, 1))
        counts = spectrum.counts[tuple(nearest.T)].astype(float).tolist()
        for index in sorted(range(len(channels)), key=entry.markers.__getitem__):
            cells: dict[str, Cell] = {"spectrum": label, "counts": counts[index]}
            for k, (axis, end) in enumerate(zip(spectrum.axes, ends, strict=False)):
                cells[f"energy{end}"] = energies[k][index] if axis.calibrated else None
                cells[f"unit{end}"] = unit_of(axis)
                cells[f"channel{end}"] = markers[index].position[k]
            rows.append(Row(cells, entry.id, markers[index].id))
    columns = []
    for k, (name, end) in enumerate(zip(names, ends, strict=True)):
        unit, mixed = shared_unit(listed, k)
        columns += [
            Column(f"Energy{name}{unit}", f"energy{end}", ".6g"),
            Column(f"Unit{name}", f"unit{end}", shown=mixed),
            Column(f"Channel{name}", f"channel{end}", ".2f"),
        ]
    return listed_table(entries, [*columns, Column("Counts in the channel", "counts", ".8g")], rows)
