"""The list of spectra, with derived ones under their source."""

from PySide6.QtCore import QItemSelectionModel, QSignalBlocker, QSize, Qt
from PySide6.QtWidgets import QTreeWidget, QTreeWidgetItem

from ..controls.inputs import TextField
from ..controls.labels import tooltip
from ..controls.theme import icon
from ..document import Entry, SpectrumEntry
from ..session import Session
from ..wording import several, shape_text

_ID = Qt.ItemDataRole.UserRole
_ICONS = {None: "unread", 1: "spectrum", 2: "matrix"}
_OPEN_UP_TO = 200  # entries; a larger file or folder opens only along the way to what is shown


class EntryList(QTreeWidget):
    """What is selected is what the active view shows: the first spectrum, and overlays."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.setHeaderHidden(True)
        self.setUniformRowHeights(True)
        self.setIndentation(14)
        self.setSelectionMode(self.SelectionMode.ExtendedSelection)
        self.setEditTriggers(self.EditTrigger.NoEditTriggers)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.setIconSize(QSize(16, 16))
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        tip = "List only the spectra whose names hold this text"
        self.filter = TextField("Filter by name", tip, clearable=True)
        self._session = session
        self._items: dict[str, QTreeWidgetItem] = {}
        self._listed: list[tuple[str, str | None]] = []
        self._looks: dict[str, object] = {}
        self._mirrored: tuple[str, ...] = ()
        self.filter.textChanged.connect(self._apply_filter)
        self.itemSelectionChanged.connect(self._show_selection)
        self.itemChanged.connect(self._renamed)
        for signal in (session.edited, session.view_changed, session.theme_changed):
            signal.connect(self._update)

    def item_of(self, entry_id: str) -> QTreeWidgetItem:
        return self._items[entry_id]

    def selected(self) -> list[Entry]:
        found = (self._session.workspace.entry(i.data(0, _ID)) for i in self.selectedItems())
        return [entry for entry in found if entry]

    def runs_like(self, shown: SpectrumEntry) -> list[SpectrumEntry]:
        """It, and the spectra with as many dimensions that the filter lets through.

        Beside a measured spectrum only measured ones count, so that they are a series of runs.
        """

        def alike(entry: SpectrumEntry) -> bool:
            same_kind = entry.ndim in (None, shown.ndim) and entry.derived == shown.derived
            return same_kind and not self._items[entry.id].isHidden()

        return [e for e in self._session.workspace.spectra() if e.id == shown.id or alike(e)]

    def step(self, by: int) -> None:
        view = self._session.views.active
        if shown := self._session.entry:
            runs = [entry.id for entry in self.runs_like(shown)]
            if 0 <= (index := runs.index(shown.id) + by) < len(runs):
                view.show_entries(list(dict.fromkeys([runs[index], *view.shown[1:]])))

    def rename(self) -> None:
        if item := self.currentItem():
            self.editItem(item)

    def remove(self) -> None:
        if chosen := self.selected():
            what = chosen[0].name if len(chosen) == 1 else several(len(chosen), "entry", "entries")
            workspace = self._session.workspace.removing(entry.id for entry in chosen)
            self._session.document.edit(f"Remove {what}", workspace)

    def _update(self) -> None:
        workspace = self._session.workspace
        entries = workspace.entries
        with QSignalBlocker(self):
            if (listed := [(entry.id, entry.parent) for entry in entries]) != self._listed:
                self._listed = listed
                self._rebuild(entries)
            for entry in entries:
                provisional = workspace.is_provisional(entry)
                drawn = (entry.color, entry.ndim) if isinstance(entry, SpectrumEntry) else ()
                look = (entry.name, drawn, self._session.theme, provisional)
                if self._looks.get(entry.id) != look:
                    self._looks[entry.id] = look
                    self._show_entry(self._items[entry.id], entry, provisional)
            shown = tuple(filter(workspace.entry, self._session.views.active.shown))
            if shown != self._mirrored:
                self._mirror(shown)

    def _rebuild(self, entries: tuple[Entry, ...]) -> None:
        opened = {key: i.isExpanded() or not i.childCount() for key, i in self._items.items()}
        few, scrolled = len(entries) - len(opened) <= _OPEN_UP_TO, self.verticalScrollBar().value()
        self.clear()
        self._items, self._looks, self._mirrored = {}, {}, ()
        for entry in entries:
            item = QTreeWidgetItem(self._items[entry.parent] if entry.parent else self)
            item.setData(0, _ID, entry.id)
            item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
            self._items[entry.id] = item
        for key, item in self._items.items():
            if item.childCount():
                item.setExpanded(opened.get(key, few))
        self._apply_filter()
        self.verticalScrollBar().setValue(scrolled)

    def _show_entry(self, item: QTreeWidgetItem, entry: Entry, provisional: bool) -> None:
        item.setText(0, entry.name)
        (font := self.font()).setItalic(provisional)
        item.setFont(0, font)
        lines, colors = [entry.name], self._session.theme.plot
        if isinstance(entry, SpectrumEntry):
            item.setIcon(0, icon(_ICONS.get(entry.ndim, "cube"), colors.trace(entry.color)))
            lines += [f"{shape_text(entry.data.shape)} channels"] if entry.data.shape else []
            lines += [entry.data.address.path] if entry.data.address else []
        else:
            item.setIcon(0, icon(entry.icon, colors.muted))
        item.setToolTip(0, tooltip("\n".join(lines)))

    def _mirror(self, shown: tuple[str, ...]) -> None:
        self._mirrored = shown
        self.clearSelection()
        for key in shown:
            self._items[key].setSelected(True)
        if shown:
            first = self._items[shown[0]]
            self.setCurrentItem(first, 0, QItemSelectionModel.SelectionFlag.NoUpdate)
            self.scrollToItem(first)

    def _show_selection(self) -> None:
        views = self._session.views
        if ids := [entry.id for entry in self.selected() if entry.view]:
            kept = [key for key in views.active.shown if key in ids]
            self._mirrored = tuple(dict.fromkeys([*kept, *ids]))
            views.show_entries(self._mirrored)

    def _renamed(self, item: QTreeWidgetItem) -> None:
        self._looks.pop(key := item.data(0, _ID), None)
        self._session.rename(key, item.text(0))
        self._update()

    def _apply_filter(self) -> None:
        """An entry stays if every word is in its name or in those above it."""
        words, entries = self.filter.text().casefold().split(), self._session.workspace.entries
        paths: dict[str | None, str] = {None: ""}
        for entry in entries:
            paths[entry.id] = f"{paths[entry.parent]} {entry.name.casefold()}"
        kept: set[str | None] = set()
        for entry in reversed(entries):
            item = self._items[entry.id]
            if words and entry.id in kept:
                item.setExpanded(True)
            if entry.id in kept or all(word in paths[entry.id] for word in words):
                kept |= {entry.id, entry.parent}
            if item.isHidden() == (entry.id in kept):
                item.setHidden(entry.id not in kept)
