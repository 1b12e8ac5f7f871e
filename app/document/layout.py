"""Which views are open and where each looks. It is saved, but looking around is not an edit."""

from dataclasses import dataclass, field

from ...widgets.scenes.matrix.plane import Cut
from ...widgets.style import Viewport
from .results import new_id


@dataclass(frozen=True)
class View:
    shown: tuple[str, ...] = ()
    """Ids of entries. The first is the one worked on; the others are overlays."""
    viewport: Viewport = field(default_factory=Viewport)
    cut: Cut | None = None
    id: str = field(default_factory=new_id)
    gating: bool = False


@dataclass(frozen=True)
class Split:
    parts: tuple["View | Split", ...] = field(default_factory=lambda: (View(),))
    stacked: bool = False
    """Its parts lie one above the other, not side by side."""


@dataclass(frozen=True)
class Layout:
    tabs: tuple[Split, ...] = field(default_factory=lambda: (Split(),))
    active: str = ""
    """The id of the view that commands act on."""
