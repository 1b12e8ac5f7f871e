"""The gestures on a plot that more than one feature may want."""

from collections.abc import Callable

from ...widgets.scenes.core.scene import Handle
from ..document import Position

Offers = dict[str, Callable[[], object]]


class Gestures:
    """The view asks each of its tools in turn, until one says that it has taken the gesture.

    `at` is in the channels of the spectrum, and `handle` is what the mouse is on.
    """

    def click(self, at: Position) -> bool:
        return False

    def double_click(self, at: Position, reach: float) -> bool:
        return False

    def delete(self, at: Position | None, handle: Handle | None) -> bool:
        return False

    def escape(self) -> bool:
        return False

    def hint(self, at: Position | None, handle: Handle | None) -> str:
        """For the status bar."""
        return ""

    def offers(self, at: Position, handle: Handle | None) -> Offers:
        """For the context menu, which has those of every tool."""
        return {}
