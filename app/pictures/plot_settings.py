"""What is saved of a plot."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ...processing.core.codec import from_record
from ...widgets.scenes import Cut
from ...widgets.style import Viewport
from ...widgets.style.records import style_from_record


@dataclass(frozen=True)
class PlotSettings:
    viewport: Viewport = field(default_factory=Viewport)
    cut: Cut | None = None
    modes: tuple[str, ...] = ()
    style: Mapping[str, Any] = field(default_factory=dict)
    """The display settings that differ from the defaults."""

    @classmethod
    def read(cls, record: Mapping[str, Any], warn: Callable[[str], object]) -> "PlotSettings":
        """Damage here is no reason to withhold the data."""
        try:
            style_from_record((saved := from_record(cls, record)).style)
            if not saved.viewport.is_valid:
                raise ValueError("Its range is empty.")
        except ValueError as error:
            warn(f"A view has been reset. {error}")
            return cls()
        return saved
