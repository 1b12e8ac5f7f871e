"""The View menu."""

from functools import partial
from typing import TYPE_CHECKING

from ....widgets.style.modes import SCALES
from ....widgets.style.settings import SCALE_NAMES, SETTINGS, choices_of
from ...feature import Command, Menu, axes_drawn, is_1d, not_empty, style_switch

if TYPE_CHECKING:
    from ...shell.main_window import MainWindow


def _scale_field(w: "MainWindow") -> str:
    return "matrix_scale" if axes_drawn(w) > 1 else "scale"


def _scale(w: "MainWindow") -> str:
    return str(getattr(w.views.active.plot_style, _scale_field(w)))


def _set_scale(scale: str, w: "MainWindow") -> None:
    w.views.active.set_style(_scale_field(w), scale)


def _scale_choice(scale: str) -> Command:
    title, run = f"{SCALE_NAMES[scale]} scale", partial(_set_scale, scale)
    return Command(f"scale_{scale}", title, run, "", axes_drawn, lambda w: _scale(w) == scale)


def _applies(field: str, w: "MainWindow") -> bool:
    return bool(axes_drawn(w)) and w.views.active.situation.shows(SETTINGS[field])


def _choices(title: str, field: str) -> Menu:
    def command(value: str, text: str) -> Command:
        return Command(
            f"{field}_{value}",
            text,
            lambda w: w.views.active.set_style(field, value),
            enabled=partial(_applies, field),
            checked=lambda w: getattr(w.views.active.plot_style, field) == value,
        )

    return Menu(title, tuple(command(*choice) for choice in choices_of(field).items()))


def _theme(name: str, title: str) -> Command:
    return Command(
        f"theme_{name}", title, lambda w: w.set_theme(name), checked=lambda w: w.theme_name == name
    )


def _part(name: str, title: str, keys: str) -> Command:
    def shown(w: "MainWindow") -> bool:
        return not w.parts[name].isHidden()

    return Command(name, title, lambda w: w.parts[name].setHidden(shown(w)), keys, not_empty, shown)


def _split(way: str, keys: str) -> Command:
    def run(w: "MainWindow") -> None:
        if w.views.can_split(stacked=way == "down"):
            w.views.split(stacked=way == "down")
        else:
            w.notices.tell("This view is too small to split. Ctrl+T opens a tab.")

    return Command(f"split_{way}", f"Split {way}", run, keys, not_empty)


VIEW = (
    Command(
        "show_all", "Show all", lambda w: w.views.active.show_all(), "E", axes_drawn, icon="expand"
    ),
    Command("next", "Next spectrum", lambda w: w.tree.step(1), "PgDown", not_empty),
    Command("previous", "Previous spectrum", lambda w: w.tree.step(-1), "PgUp", not_empty),
    None,
    Command(
        "toggle_log",
        "Toggle log scale",
        lambda w: _set_scale("linear" if _scale(w) == "log" else "log", w),
        "L",
        axes_drawn,
    ),
    Menu("Scale", tuple(map(_scale_choice, SCALES))),
    _choices("Spectrum", "mode"),
    _choices("Several spectra", "arrangement"),
    _choices("Matrix", "matrix_mode"),
    _choices("Cube", "cube_mode"),
    _choices("Proportions", "aspect"),
    _choices("Colors", "colormap"),
    Command("display", "Display settings", lambda w: w.panels.bring_up("Display"), "D", not_empty),
    style_switch("channels", "Axes in channels", "C", axes_drawn),
    style_switch("residuals", "Residuals", "", is_1d),
    style_switch("shadows", "Shadows", "", partial(_applies, "shadows")),
    None,
    Command("new_tab", "New tab", lambda w: w.views.new_tab(), "Ctrl+T", not_empty),
    _split("right", "Ctrl+\\"),
    _split("down", "Ctrl+D"),
    Command(
        "close_view",
        "Close view",
        lambda w: w.views.close_view(),
        "Ctrl+W",
        lambda w: w.views.viewers()[1:],
    ),
    None,
    _part("sidebar", "List of spectra", "Ctrl+1"),
    _part("results", "Tables", "Ctrl+2"),
    _part("panels", "Panels", "Ctrl+3"),
    Command("console", "Python console", lambda w: w.console.toggle(), "Ctrl+4"),
    Menu(
        "Theme",
        (_theme("system", "As the system"), _theme("light", "Light"), _theme("dark", "Dark")),
    ),
)
