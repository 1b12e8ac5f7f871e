"""How a feature acts on plots: by a tool in each of them, and by commands on the active one."""

from collections.abc import Callable
from typing import Any, Self

from ..document.items import Item, Kind
from ..document.marks import Mark
from ..feature import Command, Condition
from ..session import Session
from ..view import View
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

    def nth(self, kind: type[Kind], index: int) -> Kind | None:
        """The item that a handle with this index stands for."""
        items = entry.items.of(kind) if (entry := self._view.entry) else ()
        return items[index] if index < len(items) else None

    def put(self, text: str, *items: Item, finished: bool = True) -> None:
        """Give them to the spectrum on show. Until a drag is `finished`, they are only drawn."""
        if (entry := self._view.entry) and finished:
            self._document.put(text, entry, *items)
        self._view.set_draft(entry.with_items(*items) if entry and not finished else None)

    def remove_mark(self, mark: Mark) -> None:
        if entry := self._view.entry:
            self._document.put(f"Remove {mark.noun}", entry, without=[mark.id])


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

    def on_plot(call: Test) -> Condition:
        return lambda: isinstance(view := session.views.active, SpectrumView) and call(view)

    state = on_plot(enabled), checked and on_plot(checked)
    return Command(name, title, on_plot(run), keys, *state, **more)


def style_switch(session: Session, field: str, title: str, keys: str, enabled: Test) -> Command:
    def on(view: SpectrumView) -> object:
        return getattr(view.plot_style, field)

    return plot_command(
        session, field, title, lambda v: v.set_style(field, not on(v)), keys, enabled, on
    )


def in_dimensions(*dimensions: int) -> Test:
    return lambda view: view.spectrum and view.spectrum.ndim in dimensions


def is_drawn(view: SpectrumView) -> bool:
    return view.plot.picture is not None
