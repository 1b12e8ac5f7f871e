"""Which views are open and where each looks. It is saved, but looking around is not an edit."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from .items import new_id
from .spectra import SpectrumEntry


@dataclass(frozen=True)
class ViewState:
    shown: tuple[str, ...] = ()
    """Ids of entries. The first is the one worked on; the others are overlays."""
    kind: str = SpectrumEntry.view
    settings: Mapping[str, Any] = field(default_factory=dict)
    """JSON values, whose meaning is known to that kind of view."""
    id: str = field(default_factory=new_id)


@dataclass(frozen=True)
class Split:
    """A view, or else `parts` that lie side by side or are `stacked`."""

    view: ViewState | None = None
    parts: "tuple[Split, ...]" = ()
    stacked: bool = False

    def __post_init__(self) -> None:
        if not (self.view or self.parts):
            raise ValueError("A tab has no view.")


@dataclass(frozen=True)
class Layout:
    tabs: tuple[Split, ...] = ()
    active: str = ""
    """The id of the view that commands act on."""
