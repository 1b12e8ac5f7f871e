"""A figure as it is kept in the workspace. It holds no counts, but names its sources."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any, Self

from ...processing import Axis
from ...processing.core.codec import Record, from_record
from ...widgets.render.page import Page
from ...widgets.scenes import Cut
from ...widgets.scenes.core.insets import Inset, check_range
from ...widgets.scenes.core.scene import Spans
from ...widgets.scenes.figure.grid import MOST_CELLS, Grid
from ...widgets.scenes.spectrum.additions import ENERGY, Magnified, PeakLabel
from ...widgets.style import Style, Viewport
from ...widgets.style.records import style_from_record, style_to_record
from ..document import Entry, Folder, SpectrumEntry
from ..document.items import Item, Items, UnknownEntry
from ..document.members import Members


@dataclass(frozen=True)
class FigurePanel(Item):
    """One plot of a figure. Its texts are markup, and its places are in channels."""

    kind = "panel"
    shown: tuple[str, ...]
    """The ids of its entries."""
    _: KW_ONLY
    view: str = SpectrumEntry.view
    """The kind of view that it was made from."""
    settings: Mapping[str, Any] = field(default_factory=dict)
    """For a plot, its display settings that differ from the defaults. Otherwise the view's own."""
    viewport: Viewport = field(default_factory=Viewport)
    axes: tuple[Axis, ...] = ()
    """Those that the viewport was set on, so that it outlasts a calibration."""
    cut: Cut | None = None
    fit: str = ""
    """The id of a 2D fit whose model, or whose `residuals`, are drawn in place of the matrix."""
    residuals: bool = False
    span: tuple[int, int] = (1, 1)
    """Rows and columns."""
    title: str | None = None
    """`None` is its spectrum's name, if the figure has other panels."""
    names: Mapping[str, str] = field(default_factory=dict)
    """By entry, what the legend calls it."""
    label_text: str = ENERGY
    find_peaks: bool = False
    least_height: float = 8.0
    """Of the found peaks that are labelled, in percent of the highest on show."""
    labels: tuple[PeakLabel, ...] = ()
    insets: tuple[Inset, ...] = ()
    magnified: tuple[Magnified, ...] = ()
    breaks: Spans = ()

    @property
    def is_plot(self) -> bool:
        return self.view == SpectrumEntry.view

    @cached_property
    def style(self) -> Style:
        return style_from_record(self.settings) if self.is_plot else Style()

    def with_style(self, style: Style) -> Self:
        record = style_to_record(style).items()  # as it comes back from a file
        return replace(self, settings={k: list(v) if type(v) is tuple else v for k, v in record})

    def check(self, shape: tuple[int, ...]) -> None:
        for span in self.breaks:
            check_range(span)
        spanned = all(1 <= cells <= MOST_CELLS for cells in self.span)
        if not (
            self.style and spanned and self.viewport.is_valid and 0 <= self.least_height <= 100
        ):
            raise ValueError("A panel of a figure is damaged.")


@dataclass(frozen=True)
class FigureEntry(Entry):
    """Its items are its panels, in reading order."""

    kind = view = icon = "figure"
    page: Page = field(default_factory=Page)
    grid: Grid = field(default_factory=Grid)

    @property
    def panels(self) -> tuple[FigurePanel, ...]:
        return self.items.of(FigurePanel)

    def in_order(self, panels: list[FigurePanel]) -> Self:
        others = (item for item in self.items if not isinstance(item, FigurePanel))
        return replace(self, items=Items((*panels, *others)))

    @classmethod
    def restored(cls, record: Record, members: Members) -> Entry:
        """A damaged figure is no reason to withhold the data."""
        try:
            return super().restored(record, members)
        except ValueError:
            plain = from_record(Folder, record)
            return UnknownEntry(plain.name, record, members, parent=plain.parent, id=plain.id)
