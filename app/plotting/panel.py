"""What all panels have in common."""

from PySide6.QtWidgets import QWidget

from ..shell.view_area import ViewArea


class Panel(QWidget):
    """Only the panel on show follows the active view, or computes anything."""

    def __init__(self, views: ViewArea) -> None:
        super().__init__()
        self._views, self._active = views, False
        views.changed.connect(self._view_changed)

    def set_active(self, active: bool) -> None:
        self._active = active
        if active:
            self._follow()
        else:
            self._leave()

    def _view_changed(self) -> None:
        if self._active:
            self._follow()

    def _follow(self) -> None:
        """Bring the panel into line with the active view."""
        raise NotImplementedError

    def _leave(self) -> None:
        """Take back whatever the panel has put into a view."""
