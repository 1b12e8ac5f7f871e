"""The tables under the views."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import compress

from PySide6.QtCore import QModelIndex, Qt, QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QApplication, QTabWidget

from ..controls.inputs import checkbox, flat_button, tool
from ..controls.layouts import ANY_SIZE, holding, row
from ..controls.result_table import ResultTable
from ..document import Mark, SpectrumEntry
from ..document.items import Item
from ..feature import Listing
from ..jobs import Job
from ..session import Session
from ..tables.export import as_text, writers
from ..tables.table import Row, Table
from ..wording import several

_SETTLE = 150  # ms after the last zoom or pan
_AFTER_THE_EDITOR = Qt.ConnectionType.QueuedConnection  # which a new table would pull from under Qt


class TableArea(QTabWidget):
    def __init__(self, session: Session, listings: Sequence[Listing]) -> None:
        super().__init__()
        self._session = session
        self.tables = {e.name: ResultTable(e.name, e.when_empty, e.typed) for e in listings}
        self._listings = dict(zip(self.tables.values(), listings, strict=True))
        self.everything = checkbox("All spectra", "List every spectrum, not only this one")
        self.columns = flat_button("Columns ▾", "Choose the columns of this table")
        self.columns.clicked.connect(self.offer_columns)
        self._listed: list[SpectrumEntry] = []
        self._filled: dict[ResultTable, object] = {}
        self._selected: str | None = None
        self._picking = False
        for table in self._listings:
            self.addTab(table, table.name)
            table.selectionModel().selectionChanged.connect(partial(self._pick, table))
            table.doubleClicked.connect(partial(self._zoom, table))
            table.source.typed.connect(partial(self._take_typed, table), _AFTER_THE_EDITOR)
            table.choose_columns(session.preferences.text(_columns_key(table)))
            table.columns_chosen.connect(partial(session.preferences.keep, _columns_key(table)))
        self.everything.toggled.connect(self._update)
        self.currentChanged.connect(session.status_changed)
        session.status_changed.connect(
            lambda: self.columns.setEnabled(bool(self.current.table.rows))
        )
        session.view_changed.connect(self._update)
        self._after_zoom = QTimer(self, singleShot=True, interval=_SETTLE)
        self._after_zoom.timeout.connect(self._scroll_to_view)
        session.looked_around.connect(self._after_zoom.start)
        session.theme_changed.connect(self._color)
        self._color()
        self._fill([])

    def add_actions(self, actions: Sequence[QAction]) -> None:
        tools = (tool(action) for action in actions if not action.icon().isNull())
        parts = (self.everything, self.columns, *tools)
        self.setCornerWidget(corner := holding(row(*parts, margin=(0, 0, 6, 0))))
        corner.setStyleSheet("QToolButton { padding: 2px 6px }")  # no taller than the tabs
        for table in self._listings:
            table.addActions(actions)

    @property
    def current(self) -> ResultTable:
        return list(self._listings)[self.currentIndex()]

    def offer_columns(self) -> None:
        self.show()
        self.current.offer_columns(self.columns.mapToGlobal(self.columns.rect().bottomLeft()))

    def copy(self) -> None:
        """The rows that are selected while the table has the keyboard, or else all."""
        shown = self.current
        rows = tuple((shown.hasFocus() and shown.chosen()) or shown.table.rows)
        QApplication.clipboard().setText(as_text(replace(shown.table, rows=rows), "\t"))
        self._session.notices.tell(f"Copied {several(len(rows), 'row')}.")

    def export(self) -> None:
        self._session.export("table", f" {self.current.name.lower()}", *writers(self.current.table))

    def remove(self) -> None:
        listing, rows, changed = self._listings[self.current], self.current.chosen(), []
        for entry in self._listed:
            if (own := [each for each in rows if each.entry == entry.id]) and listing.remove:
                listing.remove(entry, own)
            elif own:
                changed.append(entry.with_items(without=(each.item for each in own)))
        text = f"Remove {several(len(rows), listing.kind.noun)}"
        self._session.document.edit(text, self._session.workspace.replacing(*changed))

    def _take_typed(self, table: ResultTable, at: Row, field: str, text: str) -> None:
        if entry := self._session.workspace.spectrum(at.entry):
            self._listings[table].typed[field](entry, at, text)

    def _color(self) -> None:
        for table in self._listings:
            table.source.theme = self._session.theme

    def _update(self) -> None:
        session, everything = self._session, self.everything.isChecked()
        # Under a figure, say, there is nothing to list, and the view can use the room.
        unlisted = session.views.active.shown and not session.entry and not everything
        self.setMaximumHeight(0 if unlisted else ANY_SIZE)
        listed = session.workspace.spectra() if everything else [session.entry]
        read = [entry for entry in listed if entry and entry.spectrum]
        if list(map(id, read)) != list(map(id, self._listed)):
            self._fill(read)
        if session.views.active.selected != self._selected:
            self._selected = session.views.active.selected
            for table in self._listings:
                self._select_rows(table)

    def _scroll_to_view(self) -> None:
        """If the plot shows none of the rows in sight, go to the first that it does show."""
        table, entry = self.current, self._session.entry
        if entry is None:
            return
        marks = {mark.id: mark for mark in entry.items.of(self._listings[table].kind)}
        sight = self._session.views.active.has_in_sight(list(marks.values()))
        seen = set(compress(marks, sight))
        rows = [k for k, at in enumerate(table.table.rows) if at.item in seen]
        top = table.rowAt(0)
        whole_rows = table.viewport().height() // table.verticalHeader().defaultSectionSize()
        if rows and not any(top <= k < top + whole_rows for k in rows):
            table.verticalScrollBar().setValue(rows[0])

    def _select_rows(self, table: ResultTable) -> None:
        if not self._picking:
            self._picking = True
            table.choose([k for k, at in enumerate(table.table.rows) if at.item == self._selected])
            self._picking = False

    def _fill(self, listed: list[SpectrumEntry]) -> None:
        before, self._listed = {entry.id: entry for entry in self._listed}, listed
        edited = [(before[e.id].items, e.items) for e in listed if before.get(e.id, e) is not e]
        present, front = {entry.ndim or 0 for entry in listed} or {0}, self.current
        for index, (table, listing) in enumerate(self._listings.items()):
            kind = listing.kind
            shown_of = [(e.id, e.name, id(e.data), _bearing_on(e, kind)) for e in listed]
            if shown_of != self._filled.get(table):  # `_listed` keeps each `data` alive
                self._filled[table] = shown_of
                self._list(table, listing, listed)
            self.setTabVisible(index, any(ndim in listing.dimensions for ndim in present))
            # The table that an edit has just changed comes to the front.
            if any(old.of(kind) != new.of(kind) for old, new in edited):
                front = table
        shown = [table for index, table in enumerate(self._listings) if self.isTabVisible(index)]
        stays = edited or any(e.items.of(self._listings[front].kind) for e in listed)
        self.setCurrentWidget(front if front in shown and stays else shown[0])

    def _list(self, table: ResultTable, listing: Listing, listed: list[SpectrumEntry]) -> None:
        def show(made: Table) -> None:
            table.fill(made)
            count = f" ({len(made.rows)})" if made.rows else ""
            self.setTabText(self.indexOf(table), table.name + count)
            self._select_rows(table)
            self._session.status_changed.emit()

        jobs, work = self._session.jobs, partial(listing.table, self._session.workspace, listed)
        if any(entry.items.of(listing.kind) for entry in listed) and (listing.slow or listed[1:]):
            jobs.replace(f"table of {table.name}", Job("", work, show))
        else:
            jobs.clear(f"table of {table.name}")
            show(work())

    def _pick(self, table: ResultTable, *_: object) -> None:
        if not self._picking and len(rows := table.chosen()) == 1:
            self._picking = True
            try:
                self._reveal(rows[0], zoom=False)
            finally:
                self._picking = False

    def _zoom(self, table: ResultTable, index: QModelIndex) -> None:
        if not index.flags() & Qt.ItemFlag.ItemIsEditable:
            self._reveal(table.table.rows[index.row()], zoom=True)

    def _reveal(self, at: Row, *, zoom: bool) -> None:
        views, entry = self._session.views, self._session.workspace.entry(at.entry)
        if entry and isinstance(mark := entry.item(at.item), Mark):
            if views.active.shown[:1] != (entry.id,):
                views.show_entries([entry.id])
            views.active.reveal(mark, zoom=zoom)


def _columns_key(table: ResultTable) -> str:
    return f"columns of {table.name}"


def _bearing_on(entry: SpectrumEntry, kind: type[Mark]) -> list[Item]:
    """All but the marks of other kinds: a calibration, for one, is in every table."""
    return [item for item in entry.items if isinstance(item, kind) or not isinstance(item, Mark)]
