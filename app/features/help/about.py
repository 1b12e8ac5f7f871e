"""The Help menu's small windows: the log, and About."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QFontDatabase, QTextCursor
from PySide6.QtWidgets import QDialog, QMessageBox, QPlainTextEdit, QWidget

from ....processing.nuclides import CREDIT
from ...controls.basic import column, label


def show_log(parent: QWidget, path: Path) -> None:
    text = path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""
    dialog, lines = QDialog(parent), QPlainTextEdit(text, readOnly=True)
    dialog.setWindowTitle("Log")
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    lines.setPlaceholderText("Nothing has gone wrong.")
    lines.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
    lines.moveCursor(QTextCursor.MoveOperation.End)
    dialog.setLayout(column(label(str(path), "muted"), lines, margin=12))
    dialog.resize(860, 480)
    dialog.show()


def show_about(parent: QWidget) -> None:
    from importlib.metadata import version  # slow to import

    QMessageBox.about(
        parent,
        "About peakvis",
        f"peakvis {version('peakvis')}\n\n"
        "A workbench for nuclear spectra, coincidence matrices and cubes.\n"
        "Its background, smoothing and search methods are those of M. Morháč and colleagues.\n\n"
        f"MIT license. {CREDIT}",
    )
