"""Every command of the window, as a record. Menus, shortcuts and Ctrl+K are made from these."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from ...processing.examples import EXAMPLES
from ...processing.operations import OPERATIONS
from ...processing.operations.operation import Operation
from ...widgets.settings import SCALE_NAMES, SETTINGS, choices_of
from ...widgets.style import SCALES
from ..model.calibrations import KINDS
from . import about

if TYPE_CHECKING:
    from .main_window import MainWindow

Test = Callable[["MainWindow"], object]


@dataclass(frozen=True)
class Command:
    name: str
    title: str
    run: Callable[["MainWindow"], object]
    keys: str = ""
    """Shortcuts as Qt writes them, with "; " between. Ctrl stands for ⌘ on a Mac."""
    enabled: Test | None = None
    checked: Test | None = None
    icon: str = ""


@dataclass(frozen=True)
class Menu:
    title: str
    items: tuple["Command | Menu | None", ...]
    """`None` is a separator."""


def _ndim(w: "MainWindow") -> int:
    return spectrum.ndim if (spectrum := w.views.active.spectrum) else 0


def _drawn(w: "MainWindow") -> int:
    """The number of axes on the plot."""
    return len(picture.axes) if (picture := w.views.active.plot.picture) else 0


def _is_1d(w: "MainWindow") -> bool:
    return _ndim(w) == 1


def _can_fit(w: "MainWindow") -> bool:
    return _ndim(w) in (1, 2)


def _not_empty(w: "MainWindow") -> object:
    return w.document.workspace.entries


def _has_rows(w: "MainWindow") -> object:
    return w.results.current.table.rows


def _has_markers(w: "MainWindow") -> object:
    return (entry := w.views.active.entry) and entry.markers


def _gated(w: "MainWindow") -> object:
    return w.gater.around(w.views.active)


def _type_energy(w: "MainWindow") -> None:
    w.gater.show(w.views.active, True)
    w.views.active.strip.energy.setFocus()
    w.views.active.strip.energy.selectAll()


def _has_ridges(w: "MainWindow") -> object:
    return (entry := w.views.active.entry) and any(o.kind == "curve" for o in entry.outlines)


def _fits(w: "MainWindow") -> list[str]:
    return [fit.id for fit in entry.fits] if (entry := w.views.active.entry) else []


def _delete(w: "MainWindow") -> None:
    """Delete acts on the plot if the mouse is there, and otherwise where the user last clicked."""
    away = w.views.active.plot.pointer() is None
    if away and w.tree.hasFocus():
        w.tree.remove()
    elif away and w.results.current.hasFocus():
        w.results.remove()
    else:
        w.gestures.delete(w.views.active)


def _scale_field(w: "MainWindow") -> str:
    return "matrix_scale" if _drawn(w) > 1 else "scale"


def _scale(w: "MainWindow") -> str:
    return str(getattr(w.views.active.plot_style, _scale_field(w)))


def _set_scale(scale: str, w: "MainWindow") -> None:
    w.views.active.set_style(_scale_field(w), scale)


def _scale_choice(scale: str) -> Command:
    title, run = f"{SCALE_NAMES[scale]} scale", partial(_set_scale, scale)
    return Command(f"scale_{scale}", title, run, "", _drawn, lambda w: _scale(w) == scale)


def _choices(title: str, field: str) -> Menu:
    def command(value: str, text: str) -> Command:
        return Command(
            f"{field}_{value}",
            text,
            lambda w: w.views.active.set_style(field, value),
            enabled=lambda w: _drawn(w) and w.views.active.situation.shows(SETTINGS[field]),
            checked=lambda w: getattr(w.views.active.plot_style, field) == value,
        )

    return Menu(title, tuple(command(*choice) for choice in choices_of(field).items()))


def _style_switch(field: str, title: str, keys: str, enabled: Test) -> Command:
    def on(w: "MainWindow") -> object:
        return getattr(w.views.active.plot_style, field)

    return Command(
        field, title, lambda w: w.views.active.set_style(field, not on(w)), keys, enabled, on
    )


def _theme(name: str, title: str) -> Command:
    return Command(
        f"theme_{name}", title, lambda w: w.set_theme(name), checked=lambda w: w.theme_name == name
    )


def _part(name: str, title: str, keys: str) -> Command:
    def shown(w: "MainWindow") -> bool:
        return not w.parts[name].isHidden()

    return Command(
        name, title, lambda w: w.parts[name].setHidden(shown(w)), keys, _not_empty, shown
    )


def _split(way: str, keys: str) -> Command:
    def run(w: "MainWindow") -> None:
        if w.views.can_split(stacked=way == "down"):
            w.views.split(stacked=way == "down")
        else:
            w.notices.tell("This view is too small to split. Ctrl+T opens a tab.")

    return Command(f"split_{way}", f"Split {way}", run, keys, _not_empty)


def _mark(kind: str, title: str, key: str) -> Command:
    return Command(
        f"mark_{kind}", title, lambda w: w.gestures.mark(w.views.active, kind), key, _is_1d
    )


def _operation(operation: Operation) -> Command:
    return Command(
        f"operation_{operation.name}",
        operation.title,
        lambda w: w.panels.show_operation(operation),
        enabled=lambda w: _ndim(w) and operation.accepts(_ndim(w)),
    )


def _calibration(kind: str, title: str) -> Command:
    return Command(f"calibrate_{kind}", title, lambda w: w.panels.show_calibration(kind), "", _ndim)


def _example(index: int) -> Command:
    example = EXAMPLES[index]
    return Command(example.name, example.title, lambda w: w.opener.add_examples([example]))


RECENT = Menu("Open recent", ())

_FILE = (
    Command("open", "Open…", lambda w: w.opener.choose(), "Ctrl+O", icon="open"),
    Command("open_folder", "Open folder…", lambda w: w.opener.choose(folders=True), "Ctrl+Shift+O"),
    RECENT,
    Menu("Open example", tuple(map(_example, range(len(EXAMPLES))))),
    None,
    Command("sort_events", "Sort events…", lambda w: w.sorter.choose()),
    Command("sort_again", "Sort again…", lambda w: w.sorter.again(), "", lambda w: w.sorter.origin),
    Command(
        "follow",
        "Follow the file",
        lambda w: w.follower.toggle(),
        enabled=lambda w: w.follower.can_follow,
        checked=lambda w: w.follower.follows,
    ),
    None,
    Command("new", "New workspace", lambda w: w.keeper.new(), "Ctrl+N"),
    Command("save", "Save workspace", lambda w: w.keeper.save(), "Ctrl+S", _not_empty, icon="save"),
    Command(
        "save_as",
        "Save workspace as…",
        lambda w: w.keeper.save(elsewhere=True),
        "Ctrl+Shift+S",
        _not_empty,
    ),
    Command("recover", "Recover unsaved work…", lambda w: w.keeper.recover()),
    None,
    Command(
        "export_figure",
        "Export figure…",
        lambda w: w.exporter.figure(),
        "Ctrl+E",
        _drawn,
        icon="export",
    ),
    Command(
        "export_table", "Export table…", lambda w: w.exporter.table(), "", _has_rows, icon="export"
    ),
    Command("export_spectrum", "Export spectrum…", lambda w: w.exporter.spectrum(), "", _ndim),
    None,
    Command("quit", "Quit", lambda w: w.close(), "Ctrl+Q"),
)
_EDIT = (
    Command(
        "undo",
        "Undo",
        lambda w: w.document.history.undo(),
        "Ctrl+Z",
        lambda w: w.document.history.canUndo(),
        icon="undo",
    ),
    Command(
        "redo",
        "Redo",
        lambda w: w.document.history.redo(),
        "Ctrl+Shift+Z; Ctrl+Y",
        lambda w: w.document.history.canRedo(),
        icon="redo",
    ),
    None,
    Command(
        "copy", "Copy table", lambda w: w.exporter.copy_table(), "Ctrl+C", _has_rows, icon="copy"
    ),
    Command(
        "copy_figure", "Copy figure", lambda w: w.exporter.copy_figure(), "Ctrl+Shift+C", _drawn
    ),
    Command("delete", "Delete", _delete, "Del; Backspace", _not_empty),
    Command("rename", "Rename", lambda w: w.tree.rename(), "F2", _not_empty),
    Command("remove", "Remove from workspace", lambda w: w.tree.remove(), "", _not_empty),
)
_VIEW = (
    Command(
        "show_all", "Show all", lambda w: w.views.active.show_all(), "E", _drawn, icon="expand"
    ),
    Command("next", "Next spectrum", lambda w: w.tree.step(1), "PgDown", _not_empty),
    Command("previous", "Previous spectrum", lambda w: w.tree.step(-1), "PgUp", _not_empty),
    None,
    Command(
        "toggle_log",
        "Toggle log scale",
        lambda w: _set_scale("linear" if _scale(w) == "log" else "log", w),
        "L",
        _drawn,
    ),
    Menu("Scale", tuple(map(_scale_choice, SCALES))),
    _choices("Spectrum", "mode"),
    _choices("Several spectra", "arrangement"),
    _choices("Matrix", "matrix_mode"),
    _choices("Cube", "cube_mode"),
    _choices("Colors", "colormap"),
    Command("display", "Display settings", lambda w: w.panels.bring_up("Display"), "D", _not_empty),
    _style_switch("channels", "Axes in channels", "C", _drawn),
    _style_switch("residuals", "Residuals", "", _is_1d),
    None,
    Command("new_tab", "New tab", lambda w: w.views.new_tab(), "Ctrl+T", _not_empty),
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
_FIT = (
    Command(
        "analyze", "Analyze the spectrum", lambda w: w.fitter.analyze(w.views.active), "A", _is_1d
    ),
    Command(
        "analyze_visible",
        "Analyze the visible range",
        lambda w: w.fitter.analyze(w.views.active, visible_only=True),
        "Shift+A",
        _is_1d,
    ),
    Command(
        "quick_fit",
        "Quick fit",
        lambda w: w.gestures.quick_fit(w.views.active),
        "Q; Shift+Q",
        _can_fit,
    ),
    None,
    _mark("region", "Mark region", "R"),
    _mark("background", "Mark background", "B"),
    _mark("peaks", "Mark peak", "P"),
    Command(
        "fit",
        "Fit the marked region",
        lambda w: w.fitter.fit_marks(w.views.active),
        "F; Shift+F",
        _is_1d,
    ),
    Command(
        "sum",
        "Sum the marked region",
        lambda w: w.fitter.sum_marks(w.views.active),
        "I; Shift+I",
        _is_1d,
    ),
    Command(
        "escape", "Clear marks and messages", lambda w: w.gestures.escape(w.views.active), "Esc"
    ),
    None,
    Command(
        "add_marker", "Add marker", lambda w: w.gestures.add_marker(w.views.active), "M", _ndim
    ),
    Command("add_note", "Add note…", lambda w: w.gestures.add_note(w.views.active), "T", _ndim),
    Command(
        "fit_markers",
        "Fit all markers",
        lambda w: w.fitter.fit_markers(w.views.active),
        enabled=lambda w: _can_fit(w) and _has_markers(w),
    ),
    None,
    Command(
        "clear_markers",
        "Remove all markers",
        lambda w: w.gestures.remove_markers(w.views.active),
        enabled=_has_markers,
    ),
    Command(
        "clear_fits",
        "Remove all fits",
        lambda w: w.fitter.remove(w.views.active, _fits(w)),
        enabled=_fits,
    ),
)
_GATE = (
    Command(
        "gating",
        "Gating view",
        lambda w: w.gater.show(w.views.active, not w.views.active.gating),
        "Ctrl+G",
        _gated,
        lambda w: w.views.active.gating,
    ),
    Command(
        "gate_mark",
        "Gate here, or mark an edge",
        lambda w: w.gater.mark(w.views.active),
        "G",
        _gated,
    ),
    Command(
        "gate_cut",
        "End the gate's marks",
        lambda w: w.gater.end_marks(w.views.active),
        "Shift+C",
        _gated,
    ),
    Command("gate_energy", "Gate at an energy", _type_energy, "Shift+G", _gated),
    Command("gate_keep", "Keep this gate", lambda w: w.gater.keep(w.views.active), "K", _gated),
    Command(
        "gate_back",
        "Back to the last gate",
        lambda w: w.gater.back(w.views.active),
        "Alt+Left",
        lambda w: w.views.active.strip.trail,
    ),
    None,
    Command(
        "polygon",
        "Draw a polygon gate",
        lambda w: w.outliner.start(w.views.active),
        "O",
        lambda w: _ndim(w) == 2,
    ),
    Command(
        "ridge_gates",
        "Make polygon gates of all ridges",
        lambda w: w.outliner.make_gates(w.views.active),
        "",
        _has_ridges,
    ),
)
_CALIBRATE = (
    *(_calibration(kind, title) for kind, title in KINDS.items()),
    None,
    Command(
        "load_calibration", "Load calibration…", lambda w: w.calibrator.choose_file(), "", _ndim
    ),
    Command("save_calibration", "Save calibration…", lambda w: w.calibrator.save(), "", _ndim),
    None,
    Command(
        "nuclides", "Look up nuclide lines", lambda w: w.panels.show_nuclides(), "N", _not_empty
    ),
    _style_switch("escapes", "Mark escape peaks", "", _is_1d),
)
_PROCESS = tuple(
    Menu(panel, tuple(_operation(o) for o in OPERATIONS.values() if o.panel == panel))
    for panel in dict.fromkeys(operation.panel for operation in OPERATIONS.values())
)
_RECIPE = (
    Command("save_recipe", "Save recipe…", lambda w: w.batcher.save(), "", _ndim),
    Command("script", "Export as Python script…", lambda w: w.batcher.export_script(), "", _ndim),
    None,
    Command("apply_to_many", "Apply to many…", lambda w: w.batcher.apply_to_many()),
    Command(
        "resume",
        "Resume the batch",
        lambda w: w.batcher.resume(),
        "",
        lambda w: w.batcher.can_resume,
    ),
    Command(
        "batch_results",
        "Show the results",
        lambda w: w.batcher.show_results(),
        enabled=lambda w: w.batcher.results,
    ),
)
_HELP = (
    Command("palette", "Find a command", lambda w: w.menus.open_palette(), "Ctrl+K", icon="search"),
    Command("keys", "Mouse and keys", about.show_keys, "F1"),
    Command("log", "Show log", lambda w: about.show_log(w, w.places.log)),
    Command("about", "About peakvis", about.show_about),
)

MENUS = (
    Menu("&File", _FILE),
    Menu("&Edit", _EDIT),
    Menu("&View", _VIEW),
    Menu("F&it", _FIT),
    Menu("&Gate", _GATE),
    Menu("&Calibrate", _CALIBRATE),
    Menu("&Process", _PROCESS),
    Menu("&Recipe", _RECIPE),
    Menu("&Help", _HELP),
)
