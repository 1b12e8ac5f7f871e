"""The tables of peaks, sums, outlines and markers, under the plot."""

from collections import defaultdict
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QModelIndex, Signal
from PySide6.QtGui import QAction, QColor
from PySide6.QtWidgets import QApplication, QCheckBox, QTabWidget

from ...widgets.scenes.matrix.map_marks import outline_path
from .. import tables
from ..controls.basic import holding, row, tool
from ..controls.result_table import ResultTable
from ..controls.theme import Theme
from ..document.document import Document
from ..document.workspace import Entry
from ..features.annotations import markers
from ..features.fitting.controller import FitController
from ..jobs import Job
from ..tables import Row
from ..wording import several
from .view_area import ViewArea

_AROUND_A_MARKER = 40  # channels either side


class Results(QTabWidget):
    changed = Signal()

    def __init__(self, document: Document, views: ViewArea, fitter: FitController) -> None:
        super().__init__()
        self._document, self._views, self._fitter = document, views, fitter
        self.peaks = ResultTable(
            "Peaks", "Double-click a peak to fit it, or press A to fit them all."
        )
        self.volumes = ResultTable("2D peaks", "Double-click a peak on the map to fit it.")
        self.sums = ResultTable("Sums", "Shift+drag over a region to sum it without a fit.")
        self.markers = ResultTable(
            "Markers", "Use the Search panel, or point at a peak and press M."
        )
        self.outlines = ResultTable(
            "Outlines",
            "Shift+drag a rectangle on the map, draw a polygon, or find ridges or rings.",
        )
        self._sums = tables.OutlineSums()
        self._kinds = {
            self.peaks: ("regions", tables.peak_table, (0, 1)),
            self.volumes: ("boxes", tables.volume_table, (2,)),
            self.sums: ("sums", tables.sum_table, (1,)),
            self.outlines: ("outlines", self._sums.table, (2,)),
            self.markers: ("markers", tables.marker_table, None),
        }
        """For each table: the field of an entry, its listing, and the dimensions it is for."""
        self.everything = QCheckBox("All spectra")
        self.everything.setToolTip("List the results of the whole workspace in one table")
        self.everything.setToolTip("List every spectrum, not only this one")
        self._corner = row(self.everything, margin=(0, 0, 6, 0))
        self._listed: list[Entry] = []
        self._filled: dict[ResultTable, object] = {}
        self._selected: str | None = None
        self._picking = False
        for view in self._kinds:
            self.addTab(view, view.name)
            view.selectionModel().selectionChanged.connect(partial(self._pick, view))
            view.doubleClicked.connect(partial(self._zoom, view))
        self.everything.toggled.connect(self._update)
        self.currentChanged.connect(self.changed)
        views.changed.connect(self._update)
        self._fill([])

    def add_tools(self, copy: QAction, export: QAction, delete: QAction) -> None:
        self._corner.addWidget(tool(copy))
        self._corner.addWidget(tool(export))
        self.setCornerWidget(holding(self._corner))
        for view in self._kinds:
            view.addActions([copy, export, delete])

    @property
    def current(self) -> ResultTable:
        return list(self._kinds)[self.currentIndex()]

    def set_theme(self, theme: Theme) -> None:
        for view in self._kinds:
            view.source.warning = QColor(theme.warning)

    def copy(self) -> int:
        """Copy the rows selected while the table has the keyboard, or else all. Says how many."""
        view = self.current
        rows = tuple((view.hasFocus() and view.chosen()) or view.table.rows)
        QApplication.clipboard().setText(tables.as_text(replace(view.table, rows=rows), "\t"))
        return len(rows)

    def remove(self) -> None:
        view, workspace = self.current, self._document.workspace
        chosen: dict[str, dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
        for each in (rows := view.chosen()):
            chosen[each.entry][each.result or ""].add(each.index)
        for entry in (entry for entry in self._listed if entry.id in chosen):
            if view is self.markers:
                workspace = workspace.replacing(markers.removed(entry, chosen[entry.id][""]))
            elif view is self.outlines:
                kept = (o for k, o in enumerate(entry.outlines) if k not in chosen[entry.id][""])
                workspace = workspace.replacing(replace(entry, outlines=tuple(kept)))
            elif view is self.sums:
                workspace = workspace.replacing(entry.with_results(without=chosen[entry.id]))
            else:
                self._fitter.remove_peaks(self._views.active, chosen[entry.id], entry.id)
        self._document.edit(f"Remove {several(len(rows), view.name.lower()[:-1])}", workspace)

    def _update(self) -> None:
        viewer, workspace = self._views.active, self._document.workspace
        listed = list(workspace.below()) if self.everything.isChecked() else viewer.entries[:1]
        listed = [entry for entry in listed if entry.spectrum]
        if refilled := list(map(id, listed)) != list(map(id, self._listed)):
            self._fill(listed)
        selected = viewer.selected_region
        if (refilled or selected != self._selected) and not self._picking:
            self._picking = True
            for view in (self.peaks, self.volumes, self.sums):
                view.choose(
                    [at for at, each in enumerate(view.table.rows) if each.result == selected]
                )
            self._picking = False
        self._selected = selected

    def _fill(self, listed: list[Entry]) -> None:
        before, self._listed = {entry.id: entry for entry in self._listed}, listed
        edited = [(before[entry.id], entry) for entry in listed if entry.id in before]
        present, front = {entry.ndim for entry in listed} or {0}, self.current
        for index, (view, (field, listing, dimensions)) in enumerate(self._kinds.items()):
            shown_of = [
                (e.id, e.name, id(e.data), id(e.curves), id(getattr(e, field))) for e in listed
            ]
            if shown_of != self._filled.get(view):  # by identity; `_listed` keeps those alive
                self._filled[view] = shown_of
                view.fill(listing(self._document.workspace, listed))
            rows = len(view.table.rows)
            self.setTabText(index, f"{view.name} ({rows})" if rows else view.name)
            self.setTabVisible(index, dimensions is None or bool(present & {*dimensions}))
            # The table that an edit has just changed comes to the front.
            if any(getattr(old, field) != getattr(new, field) for old, new in edited):
                front = view
        shown = [view for index, view in enumerate(self._kinds) if self.isTabVisible(index)]
        self.setCurrentWidget(
            front if front in shown and (edited or front.table.rows) else shown[0]
        )
        self.changed.emit()
        if self._sums.lacks_some(listed):
            self._fitter.jobs.replace(
                "outlines", Job("Summing", lambda: self._sums.work_out(listed), self._list_sums)
            )

    def _list_sums(self, _: None) -> None:
        self.outlines.fill(self._sums.table(self._document.workspace, self._listed))

    def _pick(self, view: ResultTable, *_: object) -> None:
        if self._picking or len(rows := view.chosen()) != 1:
            return
        self._picking, viewer = True, self._views.active
        try:
            if viewer.shown[:1] != (rows[0].entry,):
                viewer.show_entries([rows[0].entry])
            viewer.select_region(rows[0].result)
            viewer.bring_into_view(self._extent(view, rows[0]))
        finally:
            self._picking = False

    def _zoom(self, view: ResultTable, index: QModelIndex) -> None:
        self._views.active.zoom_to(self._extent(view, view.table.rows[index.row()]))

    def _extent(self, view: ResultTable, at: Row) -> list[tuple[float, float]]:
        """The channels around a row's result or marker, on each axis of its spectrum."""
        entry = next(entry for entry in self._listed if entry.id == at.entry)
        if view is self.outlines:
            path = outline_path(entry.outlines[at.index]).T
            return [(x.min() - np.ptp(x) / 2, x.max() + np.ptp(x) / 2) for x in path]
        if found := entry.result(at.result):
            return [(a - (b - a) / 2, b + (b - a) / 2) for a, b in found.bounds]
        return [(x - _AROUND_A_MARKER, x + _AROUND_A_MARKER) for x in entry.markers[at.index]]
