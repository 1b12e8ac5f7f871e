"""The light and dark looks, and icons in their colors."""

from dataclasses import dataclass
from functools import cache
from string import Template

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QFontDatabase, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication

from ... import resources
from ...widgets.style import DARK, LIGHT, Colors


@dataclass(frozen=True)
class Theme:
    plot: Colors
    window: str
    control: str
    border: str
    hover: str
    accent: str
    selection: str
    warning: str
    warning_paper: str
    good: str
    doubtful: str


_LIGHT = ("#f4f5f8", "#ffffff", "#d9dde5", "#e6e9ef", "#2468c8", "#d9e7fb", "#a3390f", "#fff1e6")
_DARK = ("#1c2028", "#2b313d", "#323947", "#2b313d", "#3b7fe0", "#24406b", "#ffb787", "#3a2a20")
THEMES = {
    "light": Theme(LIGHT, *_LIGHT, "#1b8a4b", "#c98300"),
    "dark": Theme(DARK, *_DARK, "#4cc282", "#e8b93f"),
}


def theme_called(name: str) -> Theme:
    """Any other name than those of `THEMES` means the system's."""
    dark = QApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    return THEMES.get(name) or THEMES["dark" if dark else "light"]


def palette(theme: Theme) -> QPalette:
    role, plot = QPalette.ColorRole, theme.plot
    colors = QPalette(QColor(theme.control), QColor(theme.window))
    for roles, color in [
        ((role.WindowText, role.Text, role.ButtonText, role.ToolTipText), plot.ink),
        ((role.Base, role.ToolTipBase), plot.paper),
        ((role.AlternateBase,), theme.window),
        ((role.PlaceholderText,), plot.muted),
        ((role.Highlight, role.Accent, role.Link), theme.accent),
        ((role.HighlightedText,), "#ffffff"),
    ]:
        for each in roles:
            colors.setColor(each, QColor(color))
    faded = QColor(plot.muted)
    faded.setAlphaF(0.65)
    for each in (role.WindowText, role.Text, role.ButtonText):
        colors.setColor(QPalette.ColorGroup.Disabled, each, faded)
    return colors


def style_sheet(theme: Theme) -> str:
    names = vars(theme) | vars(theme.plot)
    names |= {"link": theme.plot.trace(0), "icons": (resources.FOLDER / "icons").as_posix()}
    return Template(resources.read_text("window.qss")).substitute(names)


def fixed_font() -> QFont:
    return QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)


@cache
def icon(name: str, color: str = "") -> QIcon:
    svg = resources.read_text(f"icons/{name}.svg").replace("currentColor", color)
    renderer, made = QSvgRenderer(svg.encode()), QIcon()
    for size in (16, 18, 32, 36, 64, 256) if name == "peakvis" else (16, 18, 32, 36):
        pixmap = QPixmap(size, size)
        pixmap.fill(Qt.GlobalColor.transparent)
        with QPainter(pixmap) as painter:
            renderer.render(painter)
        made.addPixmap(pixmap)
        made.addPixmap(pixmap, QIcon.Mode.Selected)
    return made
