"""The figure that a view shows: keeping it drawn, what is selected in it, and its edits."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

from PySide6.QtCore import QObject, Signal

from ....processing import Axis
from ....widgets.render.figure import font_remarks
from ....widgets.render.fonts import font_file
from ....widgets.scenes import MatrixPicture, Picture, SpectrumPicture
from ....widgets.scenes.core.scene import Scene, Target
from ....widgets.scenes.figure.grid import Part
from ....widgets.scenes.spectrum.additions import PeakLabel
from ....widgets.scenes.titles import with_titles_bound
from ....widgets.style import Style, Viewport, settings
from ....widgets.style.setting_kinds import DisplayContext
from ...document import Workspace
from ...jobs import Job
from ...pictures.figure_drawing import DrawnFigure, FigureDrawer, shown_axes
from ...pictures.figure_items import FigureEntry, FigurePanel
from ...session import Session
from .making import rearranged

RANGES = {"inset": "insets", "magnified": "magnified", "break": "breaks"}
"""For each kind of target that is a range, the field of a panel that lists them."""
_SAME_PEAK = 2.0  # channels


@dataclass(frozen=True, eq=False)
class DrawnPanel:
    """A panel as it is in the workspace, and as it was last drawn."""

    item: FigurePanel
    part: Part
    scene: Scene
    number: int

    @property
    def picture(self) -> Picture | None:
        return None if callable(self.part.picture) else self.part.picture

    @property
    def axes(self) -> tuple[Axis, ...]:
        """As they are labelled."""
        return shown_axes(self.picture, self.item.style) if self.picture else ()

    @property
    def is_spectrum(self) -> bool:
        return isinstance(self.picture, SpectrumPicture)

    @property
    def situation(self) -> DisplayContext | None:
        match self.picture:
            case None:
                return None
            case SpectrumPicture(traces):
                return DisplayContext(self.item.style, 1, len(traces) > 1)
            case MatrixPicture(plane):
                return DisplayContext(self.item.style, plane.spectrum.ndim)
        return DisplayContext(self.item.style, 3)

    def has(self, setting: str) -> bool:
        return bool((now := self.situation) and now.shows(settings.SETTINGS[setting]))

    def label_for(self, target: Target) -> PeakLabel:
        """The user's changes to a label, which may be none as yet."""
        near = (x for x in self.item.labels if abs(x.channel - target.channel) <= _SAME_PEAK)
        if target.index >= 0:  # a refit may have moved its peak farther than that
            near = (x for x in self.item.labels)
        usual = PeakLabel(target.channel)
        return min(near, key=lambda label: abs(label.channel - target.channel), default=usual)

    def with_label(self, old: PeakLabel, **changes: Any) -> FigurePanel:
        others = tuple(label for label in self.item.labels if label is not old)
        new = replace(old, **changes)
        return replace(self.item, labels=others + (new,) * (new != PeakLabel(new.channel)))

    def with_range(self, target: Target, *new: Any) -> FigurePanel:
        """With an inset, a magnified range or a break replaced, or without it."""
        old = getattr(self.item, field := RANGES[target.kind])
        changes: Any = {field: (*old[: target.index], *new, *old[target.index + 1 :])}
        return replace(self.item, **changes)

    def looking_at(self, viewport: Viewport) -> FigurePanel:
        return replace(self.item, viewport=viewport, axes=self.axes * any(viewport.ranges))

    def in_style(self, style: Style) -> FigurePanel:
        assert self.picture
        return self.item.with_style(with_titles_bound(style, self.picture))


class FigureEditor(QObject):
    changed = Signal()
    """The drawing, or the selection."""

    def __init__(self, session: Session, lane: str, parent: QObject) -> None:
        super().__init__(parent)
        self.session, self._lane, self._drawer = session, lane, FigureDrawer()
        self._id = ""
        self._wanted: tuple[Workspace, FigureEntry] | None = None
        self.drawn: DrawnFigure | None = None
        self.font_files: list[str] = []
        self.remarks: tuple[str, ...] = ()
        self.chosen: str | None = None
        """The id of the panel that settings are for, or `None` for all."""
        self._selected: tuple[str, Target] | None = None
        self.on_show = False
        """A figure in a tab that is behind others is drawn when it comes up."""

    @property
    def figure(self) -> FigureEntry | None:
        entry = self.session.workspace.entry(self._id)
        return entry if isinstance(entry, FigureEntry) else None

    @property
    def panels(self) -> list[DrawnPanel]:
        if not (self.drawn and (figure := self.figure) and figure.id == self.drawn.figure.id):
            return []
        each = zip(
            self.drawn.figure.panels, self.drawn.parts, self.drawn.layout.panels, strict=False
        )
        now = ((figure.item(old.id), part, scene) for old, part, scene in each)
        return [
            DrawnPanel(item, part, scene, number)
            for number, (item, part, scene) in enumerate(now)
            if isinstance(item, FigurePanel)
        ]

    @property
    def scope(self) -> list[DrawnPanel]:
        panels = self.panels
        return [panel for panel in panels if panel.item.id == self.chosen] or panels

    @property
    def selected(self) -> tuple[DrawnPanel, Target] | None:
        """As it is drawn now, if it still is."""
        if self._selected is None:
            return None
        panel_id, old = self._selected
        for panel in (panel for panel in self.panels if panel.item.id == panel_id):
            alike = (target for target in panel.scene.targets if target.kind == old.kind)
            if old.kind == "label":
                same = [t for t in alike if abs(t.channel - old.channel) <= _SAME_PEAK]
            else:
                count = len(getattr(panel.item, RANGES[old.kind])) if old.kind in RANGES else 10**9
                same = [t for t in alike if t.index == old.index < count]
            if same:
                return panel, min(same, key=lambda target: abs(target.channel - old.channel))
        return None

    def select(self, panel: DrawnPanel | None, target: Target | None = None) -> None:
        """A target leaves alone which panels the settings are for."""
        if panel and target and target.kind == "break":  # it is the top one's
            panel = self.stack_of(panel)[0]
        self._selected = (panel.item.id, target) if panel and target else None
        if not target:
            self.chosen = panel.item.id if panel and self.panels[1:] else None
        self.changed.emit()

    def stack_of(self, panel: DrawnPanel) -> list[DrawnPanel]:
        """It and those that share its x axis, from the top down."""
        stacks = self.drawn.layout.stacks if self.drawn else ()
        numbers = next((stack for stack in stacks if panel.number in stack), ())
        return [each for each in self.panels if each.number in numbers]

    def show_figure(self, figure_id: str) -> None:
        if figure_id != self._id:
            self._id, self.chosen, self._selected = figure_id, None, None
        self.redraw()

    def redraw(self, draft: FigureEntry | None = None, workspace: Workspace | None = None) -> None:
        """A draft, or another workspace, is drawn for as long as a drag lasts."""
        dragged = bool(draft or workspace)
        figure, workspace = draft or self.figure, workspace or self.session.workspace
        wanted = self._wanted
        if not (figure and self.on_show) or (
            wanted and wanted[0] is workspace and wanted[1] is figure
        ):
            return
        self._wanted = workspace, figure

        def work() -> tuple[DrawnFigure, list[str], tuple[str, ...]]:
            drawn = self._drawer.draw(workspace, figure)
            files = [font_file(drawn.page.font, italic=italic) for italic in (False, True)]
            return drawn, files, (*drawn.scene.remarks, *font_remarks(drawn.scene, drawn.page))

        def take(made: tuple[DrawnFigure, list[str], tuple[str, ...]]) -> None:
            self.drawn, self.font_files = made[:2]
            if not dragged:  # their line would move the page under the mouse
                self.remarks = made[2]
            self.changed.emit()

        self.session.jobs.replace(self._lane, Job("", work, take), grace=1)

    def close(self) -> None:
        self.on_show = False
        self.session.jobs.clear(self._lane)

    def edit(self, text: str, change: Callable[[FigureEntry], FigureEntry]) -> None:
        if figure := self.figure:
            self.session.document.edit_entry(text, figure, change)
            self.redraw()  # in place of a draft, if that has changed nothing

    def rearrange(self, text: str, change: Callable[[FigureEntry], FigureEntry]) -> None:
        """An edit that the height of the page follows."""
        self.edit(text, lambda old: rearranged(self.session.workspace, old, change(old)))

    def put(self, text: str, panels: Iterable[FigurePanel], *, finished: bool = True) -> None:
        if finished:
            self.edit(text, lambda figure: figure.with_items(*panels))
        elif figure := self.figure:
            self.redraw(figure.with_items(*panels))

    def restyle(
        self, name: str, value: Any, panels: Iterable[DrawnPanel], *, finished: bool = True
    ) -> None:
        """Those of the panels that have this setting."""
        having = (panel for panel in panels if panel.has(name))
        changed = [x.in_style(settings.typed(x.item.style, name, value)) for x in having]
        self.put(settings.describe(name, value), changed, finished=finished)

    def look(self, text: str, views: dict[DrawnPanel, Viewport]) -> None:
        """The panels that share an x axis with these follow them."""
        changed = {}
        for panel, viewport in views.items():
            for other in self.stack_of(panel):
                changed[other.item.id] = other.looking_at(
                    replace(other.part.viewport, x=viewport.x)
                )
        changed |= {panel.item.id: panel.looking_at(viewport) for panel, viewport in views.items()}
        self.put(text, changed.values())

    def move_panel(self, panel: DrawnPanel, by: int) -> None:
        def moved(figure: FigureEntry) -> FigureEntry:
            panels = list(figure.panels)
            at = panels.index(panel.item)
            panels.insert(min(max(at + by, 0), len(panels) - 1), panels.pop(at))
            return figure.in_order(panels)

        self.rearrange("Move panel", moved)

    def remove_panel(self, panel: DrawnPanel) -> None:
        self.rearrange("Remove panel", lambda figure: figure.with_items(without=[panel.item.id]))

    def remove(self, panel: DrawnPanel, target: Target) -> None:
        if target.kind == "label":
            old = panel.label_for(target)
            gone = replace(panel.item, labels=tuple(x for x in panel.item.labels if x is not old))
            self.put("Hide label", [gone if old.added else panel.with_label(old, hidden=True)])
        elif target.kind == "break":
            top = self.stack_of(panel)[0]
            self.put("Remove break", [top.with_range(target)])
        elif target.kind in RANGES:
            noun = "inset" if target.kind == "inset" else "magnified range"
            self.put(f"Remove {noun}", [panel.with_range(target)])
        elif target.kind == "title":
            self.put("Remove title", [replace(panel.item, title="")])
