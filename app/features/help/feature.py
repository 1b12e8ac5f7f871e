"""The Help menu, and its small windows: the log, and About."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QTextCursor
from PySide6.QtWidgets import QDialog, QMessageBox, QPlainTextEdit, QWidget

from ....processing.nuclides import CREDIT
from ....processing.nuclides.multiplets import XRAY_CREDIT
from ...controls.labels import label
from ...controls.layouts import column
from ...controls.theme import fixed_font
from ...feature import Command, Feature, Menu
from ...session import Session
from .pages import KEYS, TUTORIAL


def install(session: Session) -> Feature:
    def read(address: str = "") -> None:
        from .manual import show_manual  # not before it is wanted, to start sooner

        show_manual(session, address)

    reading = (
        Command("manual", "Manual", read, "F1").also("help, documentation, guide"),
        Command("keys", "Gestures and keys", partial(read, KEYS), "Shift+F1").also(
            "shortcuts, hotkeys, keyboard, mouse"
        ),
        Command("tutorial", "Tutorial", partial(read, TUTORIAL)).also(
            "getting started, introduction"
        ),
    )
    others = (
        Command(
            "log", "Show log", partial(show_log, session.dialog_parent, session.places.log)
        ).also("errors, debug"),
        Command("about", "About peakvis", partial(show_about, session.dialog_parent)).also(
            "version, license"
        ),
    )
    return Feature([Menu("Help", reading, 10), Menu("Help", others, 21)])


def show_log(parent: QWidget, path: Path) -> None:
    text = path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""
    dialog, lines = QDialog(parent), QPlainTextEdit(text, readOnly=True)
    dialog.setWindowTitle("Log")
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    lines.setPlaceholderText("Nothing has gone wrong.")
    lines.setFont(fixed_font())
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
        f"MIT license. {CREDIT} {XRAY_CREDIT}",
    )
