"""How a feature acts on plots: by a tool in each of them, and by commands on the active one."""

from collections.abc import Callable
from operator import attrgetter
from typing import Any, Self

from ..document import Mark
from ..document.items import Item, Kind
from ..feature import Command, Predicate
from ..session import Session
from ..view import View
from ..wording import several
from .gestures import Gestures
from .view import SpectrumView

Test = Callable[[SpectrumView], object]


class Tool(Gestures):
    """A feature's part of one view."""

    def __init__(self, session: Session, view: SpectrumView) -> None:
        self._session, self._document, self._view = session, session.document, view

    @classmethod
    def add_to_plots(cls, session: Session, *arguments: Any) -> None:
        def add(view: View) -> None:
            if isinstance(view, SpectrumView):
                view.tools.append(cls(session, view, *arguments))

        session.view_added.connect(add)

    @classmethod
    def of(cls, view: SpectrumView) -> Self:
        return next(tool for tool in view.tools if isinstance(tool, cls))

    @classmethod
    def command(
        cls, session: Session, name: str, title: str, act: Callable[[Self], object], *more: Any
    ) -> Command:
        """A `plot_command` that is given this tool of the active view."""
        return plot_command(session, name, title, lambda view: act(cls.of(view)), *more)

    def nth(self, kind: type[Kind], index: int) -> Kind | None:
        """The item that a handle with this index stands for."""
        items = entry.items.of(kind) if (entry := self._view.entry) else ()
        return items[index] if index < len(items) else None

    def put(self, text: str, *items: Item, finished: bool = True) -> None:
        """Give them to the spectrum on show. Until a drag is `finished`, they are only drawn."""
        if (entry := self._view.entry) and finished:
            self._document.put(text, entry, *items)
        self._view.set_draft(entry.with_items(*items) if entry and not finished else None)

    def remove(self, *marks: Mark) -> None:
        if (entry := self._view.entry) and marks:
            what = several(len(marks), marks[0].noun).removeprefix("1 ")
            self._document.put(f"Remove {what}", entry, without=[mark.id for mark in marks])


def plot_command(
    session: Session,
    name: str,
    title: str,
    run: Callable[[SpectrumView], object],
    keys: str = "",
    enabled: Test = lambda view: view.spectrum,
    checked: Test | None = None,
    **more: Any,
) -> Command:
    """A command whose functions are given the active view. It is off unless that is a plot."""

    def on_plot(call: Test) -> Predicate:
        return lambda: isinstance(view := session.views.active, SpectrumView) and call(view)

    state = on_plot(enabled), checked and on_plot(checked)
    return Command(name, title, on_plot(run), keys, *state, **more)


def style_switch(session: Session, field: str, title: str, keys: str, enabled: Test) -> Command:
    on = attrgetter(f"plot_style.{field}")

    def toggle(view: SpectrumView) -> None:
        view.set_style(field, not on(view))

    return plot_command(session, field, title, toggle, keys, enabled, on)


def in_dimensions(*dimensions: int) -> Test:
    return lambda view: view.spectrum and view.spectrum.ndim in dimensions


def plots_of(*dimensions: int) -> Callable[[View], object]:
    """For a `Tab`: the view is a plot of data with one of these numbers of dimensions, or any."""

    def applies(view: View) -> bool:
        if not isinstance(view, SpectrumView):
            return False
        return not dimensions or ((view.entry and view.entry.ndim) or 1) in dimensions

    return applies


def has_markers(view: SpectrumView) -> object:
    return view.entry and view.entry.markers


def is_drawn(view: SpectrumView) -> bool:
    return view.plot.picture is not None
