"""What the panels that work on a plot have in common."""

from ..feature import Panel
from ..pictures.previews import Preview
from ..session import Session
from .view import SpectrumView


class PlotPanel(Panel):
    """It is switched off while the active view is not a plot."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._previewed_in: SpectrumView | None = None

    @property
    def view(self) -> SpectrumView:
        view = self._session.views.active
        assert isinstance(view, SpectrumView)
        return view

    def follow(self) -> None:
        if self.active:
            self.setEnabled(on_plot := isinstance(self._session.views.active, SpectrumView))
            self._follow() if on_plot else self.leave()

    def leave(self) -> None:
        self._show_preview(None)

    def _follow(self) -> None:
        raise NotImplementedError

    def _show_preview(self, preview: Preview | None) -> None:
        """In the active view, and no longer in any other."""
        old, self._previewed_in = self._previewed_in, self.view if preview else None
        if old and old.open and old is not self._previewed_in:
            old.set_preview(None)
        if preview:
            self.view.set_preview(preview)
