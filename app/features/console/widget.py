"""qtconsole's widget, fitted into the window."""

from pathlib import Path

import numpy as np
from pygments import token
from pygments.style import Style
from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence
from qtconsole.rich_jupyter_widget import RichJupyterWidget

from .... import formats, processing
from ...controls.theme import Theme
from ...jobs import Jobs
from .kernel import Client
from .scripting import Host, ScriptedWorkspace

_BANNER = "Ready: workspace, processing, formats and np. For help, type workspace?\n"
_COMMAND_KEYS = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier
# Earlier lines keep their colors when the theme changes, so these suit both themes.
_GRAY = "#7c8598"
_SYNTAX = {
    token.Keyword: "#3b7fe0",
    token.Operator.Word: "#3b7fe0",
    token.String: "#14997a",
    token.Number: "#b8780b",
    token.Comment: _GRAY,
}


class _Syntax(Style):
    styles = _SYNTAX


class ConsoleWidget(RichJupyterWidget):
    kernel_banner = property(lambda _: "", lambda *_: None)  # IPython's would fill the widget

    def __init__(self, host: Host, jobs: Jobs, folder: Path, taken: list[QKeySequence]) -> None:
        """`taken` are the window's shortcuts. Qt fires neither of two that are the same."""
        super().__init__(paging="none", custom_interrupt=True, banner=_BANNER)
        # They would cover the plot, and their timer crashes the process if it outlives them.
        self.enable_calltips = False
        self.setFocusProxy(self._control)
        self._highlighter.set_style(_Syntax)
        for action in self.findChildren(QAction) + self.actions():
            if action.shortcut() in taken:
                action.setShortcuts([])
        names = {"np": np, "processing": processing, "formats": formats}
        client = Client(jobs, names | {"workspace": ScriptedWorkspace(host)}, folder)
        client.start_channels()
        self.kernel_manager, self.kernel_client = client.manager, client
        self.custom_interrupt_requested.connect(client.interrupt)

    def set_theme(self, theme: Theme) -> None:
        paper, ink = theme.plot.paper, theme.plot.ink
        self.style_sheet = (
            f"QTextEdit {{ background-color: {paper}; color: {ink}; }}"
            f".inverted {{ background-color: {ink}; color: {paper}; }}"
            f".in-prompt, .out-prompt {{ color: {_GRAY}; }}"
        )

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            typing = not event.modifiers() & _COMMAND_KEYS and event.key() != Qt.Key.Key_F1
            if typing or event.matches(QKeySequence.StandardKey.Copy):
                event.accept()  # also while a script runs, when the text is read-only
                return True
            keys = (QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo)
            if any(map(event.matches, keys)) and not self.input_buffer:
                event.ignore()  # with nothing typed, it is meant for the workspace
                return True
        return bool(super().eventFilter(watched, event))
