"""The views, in tabs that can be split. One of them is active, and commands act on that."""

from collections.abc import Callable, Mapping, Sequence

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtWidgets import QSplitter, QTabWidget, QWidget

from ..controls import layouts
from ..controls.labels import literal
from ..document import Entry, GateEntry, Layout, ViewState, Workspace
from ..document.layout import Split
from ..session import Session
from ..view import View

_EVEN = 10_000  # pixels; a splitter scales equal sizes down to the room that it has


class ViewArea(QTabWidget):
    def __init__(
        self, session: Session, factories: Mapping[str, Callable[[ViewState], View]]
    ) -> None:
        super().__init__(tabsClosable=True, movable=True, tabBarAutoHide=True)
        self.setElideMode(Qt.TextElideMode.ElideMiddle)
        self._session, self._factories = session, factories
        self.active: View
        self._rearranging = False
        self._left: dict[str, list[tuple[str, ...]]] = {}
        """By view, what it showed until that was removed. It goes back if that returns."""
        self._beside: dict[View, View] = {}
        """The views of `open_beside`, and those that they were opened beside."""
        self.tabCloseRequested.connect(self._close_tab)
        self.currentChanged.connect(self._enter_tab)
        session.edited.connect(self._follow)

    def all(self) -> list[View]:
        return [view for tab in range(self.count()) for view in self.in_tab(tab)]

    def in_tab(self, tab: int | None = None) -> list[View]:
        return _views_in(self.currentWidget() if tab is None else self.widget(tab))

    def show_entries(self, ids: Sequence[str], *, whole: bool = False) -> None:
        self._show_in(self.active, ids, whole=whole)

    def state(self) -> Layout:
        tabs = tuple(self._state(self.widget(k)) for k in range(self.count()))
        return Layout(tabs, self.active.id)

    def restore(self, layout: Layout) -> None:
        self._rearranging = True
        while self.count():
            self._remove_tab(0)
        for tab in layout.tabs or [Split(ViewState())]:
            self._add_tab(tab)
        self.activate(next((v for v in self.all() if v.id == layout.active), self.all()[0]))

    def activate(self, view: View) -> None:
        self._rearranging, self.active = True, view
        self.setCurrentIndex(next(tab for tab in range(self.count()) if view in self.in_tab(tab)))
        self._rearranging = False
        self._mark()
        self._announce()

    def turn_to(self, entry_id: str) -> bool:
        showing = [view for view in (self.active, *self.all()) if view.shown[:1] == (entry_id,)]
        if showing:
            self._touch(showing[0])
        return bool(showing)

    def new_tab(self) -> None:
        self.activate(self.in_tab(self._add_tab(self._copy_of_active()))[0])

    def split(self, *, stacked: bool) -> None:
        """Halve the active view."""
        size, least = self.active.size(), self.active.minimumSizeHint()
        if size.height() <= 2 * least.height() if stacked else size.width() <= 2.5 * least.width():
            self._session.notices.tell("This view is too small to split. Ctrl+T opens a tab.")
            return
        self.activate(self._halve(self._copy_of_active(), stacked))

    def open_beside(self, state: ViewState) -> View:
        view = self._halve(Split(state), self.active.height() > self.active.width())
        self._beside = {a: b for a, b in self._beside.items() if a.open} | {view: self.active}
        return view

    def close_view(self, view: View | None = None) -> None:
        view = view or self.active
        for companion in [a for a, b in self._beside.items() if b is view and a.open]:
            self.close_view(companion)
        tab = next(tab for tab in range(self.count()) if view in self.in_tab(tab))
        if others := [each for each in self.in_tab(tab) if each is not view]:
            splitter = _splitter_of(view)
            view.dispose()
            while not splitter.count():
                emptied, splitter = splitter, _splitter_of(splitter)
                emptied.setParent(None)
            if view is self.active:
                self.activate(others[0])
            self._mark()
        else:
            self._close_tab(tab)

    def _halve(self, other: Split, stacked: bool) -> View:
        old = self.active
        splitter, new = _splitter_of(old), self._make(other)
        if splitter.count() == 1:
            splitter.setOrientation(layouts.orientation(stacked))
        elif splitter.orientation() != layouts.orientation(stacked):
            outer, splitter = splitter, layouts.split({}, stacked=stacked)
            sizes = outer.sizes()
            outer.insertWidget(outer.indexOf(old), splitter)  # `replaceWidget` would not own it
            splitter.addWidget(old)
            outer.setSizes(sizes)
        splitter.insertWidget(splitter.indexOf(old) + 1, new)
        splitter.setSizes([_EVEN] * splitter.count())
        return _views_in(new)[0]

    def _mark(self) -> None:
        own = [view for view in self.in_tab() if view not in self._beside]
        for each in self.all():
            each.set_marked(each is self.active and len(own) > 1)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        turned_to = event.type() in (QEvent.Type.MouseButtonPress, QEvent.Type.Wheel)
        if turned_to and isinstance(watched, View):
            self._touch(watched)
        return False

    def _state(self, part: QWidget | None) -> Split:
        if isinstance(part, View):
            shown = tuple(filter(self._session.workspace.entry, part.shown))
            return Split(ViewState(shown, part.kind, part.settings(), part.id))
        assert isinstance(part, QSplitter)
        widgets = (part.widget(k) for k in range(part.count()))
        parts = tuple(self._state(each) for each in widgets if each not in self._beside)
        return Split(None, parts, part.orientation() == Qt.Orientation.Vertical)

    def _copy_of_active(self) -> Split:
        return Split(ViewState(self.active.shown, self.active.kind, self.active.settings()))

    def _make(self, split: Split) -> QWidget:
        if state := split.view:
            return self._make_view(state if state.kind in self._factories else ViewState())
        sizes = {self._make(part): _EVEN for part in split.parts}
        return layouts.split(sizes, stacked=split.stacked)

    def _make_view(self, state: ViewState) -> View:
        view = self._factories[state.kind](state)
        view.installEventFilter(self)
        view.touched.connect(lambda: self._touch(view))
        view.changed.connect(self._announce)
        self._session.view_added.emit(view)
        return view

    def _show_in(self, view: View, ids: Sequence[str], *, whole: bool = False) -> None:
        first = self._session.workspace.entry(next(iter(ids), None))
        if first and first.view != view.kind:
            old, view = view, self._make_view(ViewState((), first.view, id=view.id))
            _splitter_of(old).replaceWidget(_splitter_of(old).indexOf(old), view)
            old.dispose()
            self.activate(view if old is self.active else self.active)
        view.show_entries(ids, whole=whole)

    def _touch(self, view: View) -> None:
        if (view := self._beside.get(view, view)) is not self.active:
            self.activate(view)

    def _add_tab(self, split: Split) -> int:
        return self.addTab(self._make(Split(parts=(split,)) if split.view else split), "")

    def _remove_tab(self, tab: int) -> None:
        for view in self.in_tab(tab):
            view.dispose()
        if splitter := self.widget(tab):
            self.removeTab(tab)
            splitter.deleteLater()

    def _close_tab(self, tab: int) -> None:
        if self.count() > 1:
            self._rearranging = True
            self._remove_tab(tab)
            self.activate(self.active if self.active in self.in_tab() else self.in_tab()[0])

    def _enter_tab(self, tab: int) -> None:
        if not self._rearranging and self.active not in (views := self.in_tab(tab)):
            self.activate(views[0])

    def _announce(self) -> None:
        if self._rearranging:
            return
        for tab in range(self.count()):
            firsts = (key for view in self.in_tab(tab) for key in view.shown[:1])
            names = dict.fromkeys(e.name for e in map(self._session.workspace.entry, firsts) if e)
            self.setTabText(tab, literal(" | ".join(names)[:60] or "Empty"))
        self._session.view_changed.emit()

    def _follow(self, before: Workspace) -> None:
        """Undo and redo show what they change, and a view whose entry goes finds another."""
        now = self._session.workspace
        added = {e.id: e for e in now.entries if e.view and not before.entry(e.id)}
        for view in [each for each in self.all() if each not in self._beside]:
            left, shown = self._left.setdefault(view.id, []), view.shown
            if back := next((each for each in left if each[0] in added), None):
                del left[left.index(back) :]
                self._show_in(view, back)
            elif shown and not any(map(now.entry, shown)) and (lost := before.entry(shown[0])):
                left.append(shown)
                self._show_in(view, _successor(lost, before, now))
            elif shown and not now.entry(shown[0]):
                self._show_in(view, list(filter(now.entry, shown)))
        if added and not any(key in added for view in self.all() for key in view.shown):
            read = (key for key in added if (entry := now.spectrum(key)) and entry.spectrum)
            self.show_entries([next(read, next(iter(added)))])


def _splitter_of(part: QWidget) -> QSplitter:
    splitter = part.parentWidget()
    assert isinstance(splitter, QSplitter)
    return splitter


def _views_in(part: QWidget | None) -> list[View]:
    if isinstance(part, QSplitter):
        return [view for k in range(part.count()) for view in _views_in(part.widget(k))]
    return [part] if isinstance(part, View) else []


def _successor(lost: Entry, before: Workspace, now: Workspace) -> list[str]:
    """For an entry that is gone: the newest other gate, its source, or the nearest in the list."""
    gates = now.gates(lost.parent) if isinstance(lost, GateEntry) else []
    order = list(before.below())
    at = next(index for index, entry in enumerate(order) if entry is lost)
    nearest = [*reversed(gates), before.entry(lost.parent), *order[at:], *reversed(order[:at])]
    return [entry.id for entry in nearest if entry and entry.view and now.entry(entry.id)][:1]
