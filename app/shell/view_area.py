"""The views, in tabs that can be split. One of them is active, and commands act on that."""

from dataclasses import replace

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtWidgets import QSplitter, QTabWidget

from ...widgets.style import LIGHT, Colors
from ..controls.basic import literal, restyle
from ..document.document import Document
from ..document.layout import Layout, Split, View
from ..document.results import new_id
from ..document.workspace import Entry, Workspace
from ..features.gating.edits import Gated
from ..jobs import Jobs
from ..plotting.view import SpectrumView


class ViewArea(QTabWidget):
    viewer_added = Signal(object)
    changed = Signal()
    """Another view is active, or the active one shows something else."""
    looked_around = Signal()

    def __init__(self, document: Document, jobs: Jobs) -> None:
        super().__init__(tabsClosable=True, movable=True, tabBarAutoHide=True)
        self.setElideMode(Qt.TextElideMode.ElideMiddle)
        self._document, self._jobs, self._colors = document, jobs, LIGHT
        self.active: SpectrumView
        self._rearranging = False
        self._left: dict[str, list[tuple[str, ...]]] = {}
        """By view, what it showed until that was removed. It goes back if that returns."""
        self.tabCloseRequested.connect(self._close_tab)
        self.currentChanged.connect(self._enter_tab)
        document.changed.connect(self._follow)
        self.restore(Layout())

    def viewers(self, tab: int | None = None) -> list[SpectrumView]:
        splitters = map(self._splitter, range(self.count()) if tab is None else [tab])
        return [viewer for splitter in splitters for viewer in _viewers_in(splitter)]

    def state(self) -> Layout:
        tabs = tuple(_state(self._splitter(tab)) for tab in range(self.count()))
        return Layout(tabs, self.active.id)

    def restore(self, layout: Layout) -> None:
        self._rearranging = True
        while self.count():
            self._remove_tab(0)
        for tab in layout.tabs:
            self._add_tab(tab)
        viewers = self.viewers()
        self.activate(next((v for v in viewers if v.id == layout.active), viewers[0]))

    def set_colors(self, colors: Colors) -> None:
        self._colors = colors
        for viewer in self.viewers():
            viewer.set_colors(colors)

    def activate(self, viewer: SpectrumView) -> None:
        self._rearranging, self.active = True, viewer
        self.setCurrentIndex(next(t for t in range(self.count()) if viewer in self.viewers(t)))
        self._rearranging = False
        split = len(self.viewers(self.currentIndex())) > 1
        for each in self.viewers():
            restyle(each.header, "marked", split and each is viewer)
        self._announce()

    def new_tab(self) -> None:
        self.activate(self.viewers(self._add_tab(Split((self._twin(),))))[0])

    def can_split(self, *, stacked: bool) -> bool:
        size, least = self.active.size(), self.active.minimumSizeHint()
        return size.height() > 2 * least.height() if stacked else size.width() > 2.5 * least.width()

    def split(self, *, stacked: bool) -> None:
        """Halve the active view."""
        old, new = self.active, self._make_viewer(self._twin())
        splitter = old.parentWidget()
        assert isinstance(splitter, QSplitter)
        if splitter.count() == 1:
            splitter.setOrientation(_orientation(stacked))
        elif splitter.orientation() != _orientation(stacked):
            outer, splitter = splitter, self._make_splitter(Split((), stacked))
            outer.replaceWidget(outer.indexOf(old), splitter)
            splitter.addWidget(old)
        splitter.insertWidget(splitter.indexOf(old) + 1, new)
        _share_evenly(splitter)
        self.activate(new)

    def close_view(self) -> None:
        if others := [v for v in self.viewers(self.currentIndex()) if v is not self.active]:
            splitter = self.active.parentWidget()
            self.active.dispose()
            while isinstance(splitter, QSplitter) and not splitter.count():
                emptied, splitter = splitter, splitter.parentWidget()
                emptied.setParent(None)
            self.activate(others[0])
        else:
            self._close_tab(self.currentIndex())

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.MouseButtonPress, QEvent.Type.Wheel):
            self._touch(next((v for v in self.viewers() if v is watched), self.active))
        return False

    def _splitter(self, tab: int) -> QSplitter:
        splitter = self.widget(tab)
        assert isinstance(splitter, QSplitter)
        return splitter

    def _twin(self) -> View:
        view = replace(self.active.state(), id=new_id())
        self._document.start_style(view.id, self.active.plot_style)
        return view

    def _make_viewer(self, view: View) -> SpectrumView:
        viewer = SpectrumView(view, self._document, self._jobs, self._colors)
        viewer.installEventFilter(self)
        for plot in (viewer.plot, viewer.strip.plot, viewer.zone.plot):
            plot.pressed.connect(lambda: self._touch(viewer))
        viewer.header.style_chosen.connect(lambda: self._touch(viewer))
        viewer.plot.viewport_changed.connect(self.looked_around)
        viewer.changed.connect(self._announce)
        self.viewer_added.emit(viewer)
        return viewer

    def _touch(self, viewer: SpectrumView) -> None:
        if viewer is not self.active:
            self.activate(viewer)

    def _make_splitter(self, split: Split) -> QSplitter:
        splitter = QSplitter(_orientation(split.stacked), childrenCollapsible=False, handleWidth=1)
        for part in split.parts:
            made = self._make_viewer(part) if isinstance(part, View) else self._make_splitter(part)
            splitter.addWidget(made)
        _share_evenly(splitter)
        return splitter

    def _add_tab(self, split: Split) -> int:
        return self.addTab(self._make_splitter(split), "")

    def _remove_tab(self, tab: int) -> None:
        splitter = self._splitter(tab)
        for viewer in self.viewers(tab):
            viewer.dispose()
        self.removeTab(tab)
        splitter.deleteLater()

    def _close_tab(self, tab: int) -> None:
        if self.count() > 1:
            self._rearranging = True
            self._remove_tab(tab)
            left = self.viewers(self.currentIndex())
            self.activate(self.active if self.active in left else left[0])

    def _enter_tab(self, tab: int) -> None:
        if not self._rearranging and self.active not in (viewers := self.viewers(tab)):
            self.activate(viewers[0])

    def _announce(self) -> None:
        if self._rearranging:
            return
        for tab in range(self.count()):
            names = [viewer.entry.name for viewer in self.viewers(tab) if viewer.entry]
            self.setTabText(tab, literal(" | ".join(dict.fromkeys(names))[:60] or "Empty"))
        self.changed.emit()

    def _follow(self, before: Workspace) -> None:
        """Undo and redo show what they change, and a view whose spectrum goes finds another."""
        now = self._document.workspace
        added = {e.id: e for e in now.entries if e.data and not before.entry(e.id)}
        for viewer in self.viewers():
            left = self._left.setdefault(viewer.id, [])
            if back := next((shown for shown in left if shown[0] in added), None):
                del left[left.index(back) :]
                viewer.show_entries(back)
            elif not viewer.entry and viewer.shown and (lost := before.entry(viewer.shown[0])):
                left.append(viewer.shown)
                successor = _successor(lost, before, now)
                viewer.show_entries([successor.id] if successor else [])
        if added and not any(key in added for viewer in self.viewers() for key in viewer.shown):
            loaded = (key for key, entry in added.items() if entry.spectrum)
            self.active.show_entries([next(loaded, next(iter(added)))])


def _orientation(stacked: bool) -> Qt.Orientation:
    return Qt.Orientation.Vertical if stacked else Qt.Orientation.Horizontal


def _share_evenly(splitter: QSplitter) -> None:
    splitter.setSizes([10_000] * splitter.count())


def _parts(splitter: QSplitter) -> list[SpectrumView | QSplitter]:
    widgets = map(splitter.widget, range(splitter.count()))
    return [widget for widget in widgets if isinstance(widget, SpectrumView | QSplitter)]


def _viewers_in(part: SpectrumView | QSplitter) -> list[SpectrumView]:
    return (
        [part]
        if isinstance(part, SpectrumView)
        else [v for p in _parts(part) for v in _viewers_in(p)]
    )


def _state(splitter: QSplitter) -> Split:
    parts = tuple(p.state() if isinstance(p, SpectrumView) else _state(p) for p in _parts(splitter))
    return Split(parts, splitter.orientation() == Qt.Orientation.Vertical)


def _successor(lost: Entry, before: Workspace, now: Workspace) -> Entry | None:
    """For an entry that is gone: the newest other gate, its source, or the nearest in the tree."""
    around = Gated.around(before, lost)
    gates = [each.entry for each in around.siblings(now)] if around and around.gate else []
    order = list(before.below())
    at = next(index for index, entry in enumerate(order) if entry is lost)
    nearest = [*reversed(gates), before.entry(lost.parent), *order[at:], *reversed(order[:at])]
    return next((entry for entry in nearest if entry and entry.data and now.entry(entry.id)), None)
