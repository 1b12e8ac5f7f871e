"""The Help menu's windows."""

from importlib.metadata import version
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QFontDatabase, QTextCursor
from PySide6.QtWidgets import QDialog, QFormLayout, QMessageBox, QPlainTextEdit, QWidget

from ...processing.nuclides import CREDIT
from ..controls import column, label

_GESTURES = {
    "Fit a peak": "Double-click it, or point at it and press Q",
    "Add a peak to a fit": "Double-click inside its region",
    "Choose the region": "Ctrl+drag; drag an edge or a peak's triangle to refit",
    "Fit by keys": "R at each end of the region, P at peaks, B around background, then F",
    "Sum a region": "Shift+drag, or R at each end, B around background, then I",
    "Fit everything": "A",
    "Remove": "Click a fit, or point at a peak or marker, then press Delete",
    "Markers": "M adds one; drag to move it",
    "Gate": "G on a matrix; then click peaks, or drag the gate. K keeps it; Alt+Left goes back",
    "Draw on a map": "Shift+drag a rectangle; O starts a polygon; right-click either to project it",
    "Notes": "T writes one; drag to move it",
    "Zoom": "Wheel, or drag over a range; E shows all",
    "Pan": "Right-drag",
    "Turn a surface": "Drag",
    "Display settings": "D",
    "Scales": "L toggles log; C toggles channels",
    "Overlay spectra": "Ctrl+click or Shift+click them in the list",
    "Step through runs": "PageUp and PageDown, which keep the zoom",
    "Find any command": "Ctrl+K",
}


def _dialog(parent: QWidget, title: str) -> QDialog:
    dialog = QDialog(parent)
    dialog.setWindowTitle(title)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return dialog


def show_keys(parent: QWidget) -> None:
    dialog = _dialog(parent, "Mouse and keys")
    form = QFormLayout(dialog, horizontalSpacing=20, verticalSpacing=8)
    form.setContentsMargins(20, 20, 20, 20)
    for aim, gesture in _GESTURES.items():
        form.addRow(label(aim, "heading"), label(gesture))
    dialog.show()


def show_log(parent: QWidget, path: Path) -> None:
    text = path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""
    dialog, lines = _dialog(parent, "Log"), QPlainTextEdit(text, readOnly=True)
    lines.setPlaceholderText("Nothing has gone wrong.")
    lines.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
    lines.moveCursor(QTextCursor.MoveOperation.End)
    dialog.setLayout(column(label(str(path), "muted"), lines, margin=12))
    dialog.resize(860, 480)
    dialog.show()


def show_about(parent: QWidget) -> None:
    QMessageBox.about(
        parent,
        "About peakvis",
        f"peakvis {version('peakvis')}\n\n"
        "A workbench for nuclear spectra, coincidence matrices and cubes.\n"
        "Its background, smoothing and search methods are those of M. Morháč and colleagues.\n\n"
        f"MIT license. {CREDIT}",
    )
