"""What a feature gives to the window, as records. The shell makes menus, tabs and keys of them."""

from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass, field, replace

from PySide6.QtWidgets import QWidget

from .document import Mark, SpectrumEntry, ViewState, Workspace
from .tables.table import Row, Table
from .view import View

Predicate = Callable[[], object]


@dataclass(frozen=True)
class Command:
    name: str
    title: str
    run: Callable[[], object]
    keys: str = ""
    """Shortcuts as Qt writes them, with "; " between. Ctrl stands for ⌘ on a Mac."""
    enabled: Predicate | None = None
    checked: Predicate | None = None
    icon: str = ""
    places: Mapping[str, int] = field(default_factory=dict)
    """Its rank on the "toolbar", in "details", or in the menu of a "plot", "list" or "table"."""
    synonyms: str = ""
    """What else a user may call it in Ctrl+K: words and phrases, with ", " between."""

    @property
    def applies(self) -> bool:
        return self.enabled is None or bool(self.enabled())

    def also(self, synonyms: str) -> "Command":
        return replace(self, synonyms=synonyms)


Interpreter = Callable[[str], Command | None]
"""Makes a command of what is typed into Ctrl+K, such as an energy, if it can."""


@dataclass(frozen=True)
class Menu:
    """In the menu bar, those of one title are joined by `rank`, with a line before each ten."""

    title: str
    items: Sequence["Command | Menu | None"] = ()
    """`None` is a line."""
    rank: int = 0
    listed: Callable[[], Mapping[str, Callable[[], object]]] | None = None
    """Gives its items, by title, each time that it opens."""


@dataclass(frozen=True)
class Listing:
    """A table of one kind of item, for spectra of some `dimensions` (0 while there is none)."""

    name: str
    when_empty: str
    kind: type[Mark]
    dimensions: Container[int]
    table: Callable[[Workspace, Sequence[SpectrumEntry]], Table]
    remove: Callable[[SpectrumEntry, Sequence[Row]], object] | None = None
    """For rows that are only a part of their item."""
    slow: bool = False
    """`table` is work for a worker thread."""
    typed: Mapping[str, Callable[[SpectrumEntry, Row, str], object]] = field(default_factory=dict)
    """By the field of each column that can be typed into, what takes the text."""


class Panel(QWidget):
    """One of the tabs on the right. Only the one on show is told of changes."""

    manual = ""
    """The page that F1 opens for it."""
    active = False

    def enter(self) -> None:
        """The user has turned to it. When it takes another's place unasked, it only follows."""
        self.follow()

    def follow(self) -> None:
        """Bring it into line with the active view."""

    def leave(self) -> None:
        """Take back whatever it has put into a view."""


@dataclass(frozen=True)
class Tab:
    """A panel's place in the row of tabs on the right."""

    title: str
    make: Callable[[], Panel]
    """Called when the panel is first wanted, so that the window opens sooner."""
    applies: Callable[[View], object]
    """Whether it has something to offer for the active view. If not, the tab is hidden."""
    rank: int = 100
    """Lower ones are further left."""


@dataclass(frozen=True)
class Feature:
    menus: Sequence[Menu] = ()
    tabs: Sequence[Tab] = ()
    listings: Sequence[Listing] = ()
    views: Mapping[str, Callable[[ViewState], View]] = field(default_factory=dict)
    """By kind."""
    services: Mapping[str, Callable[..., object]] = field(default_factory=dict)
    """What other features may ask of it by `Session.run`."""
    interpreters: Sequence[Interpreter] = ()
    pane: QWidget | None = None
    """It lies under the tables, and shows and hides itself."""
    start_page: QWidget | None = None
    """For a window with nothing in it."""
