"""The Fit, Gate, Calibrate and Process menus."""

from typing import TYPE_CHECKING

from ....processing.operations import OPERATIONS
from ....processing.operations.operation import Operation
from ...feature import Command, Menu, dimensions, is_1d, not_empty, style_switch
from ..calibration.edits import KINDS

if TYPE_CHECKING:
    from ...shell.main_window import MainWindow


def _can_fit(w: "MainWindow") -> bool:
    return dimensions(w) in (1, 2)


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


def _mark(kind: str, title: str, key: str) -> Command:
    return Command(
        f"mark_{kind}", title, lambda w: w.gestures.mark(w.views.active, kind), key, is_1d
    )


def _operation(operation: Operation) -> Command:
    return Command(
        f"operation_{operation.name}",
        operation.title,
        lambda w: w.panels.show_operation(operation),
        enabled=lambda w: dimensions(w) and operation.accepts(dimensions(w)),
    )


def _calibration(kind: str, title: str) -> Command:
    return Command(
        f"calibrate_{kind}", title, lambda w: w.panels.show_calibration(kind), "", dimensions
    )


FIT = (
    Command(
        "analyze", "Analyze the spectrum", lambda w: w.fitter.analyze(w.views.active), "A", _can_fit
    ),
    Command(
        "analyze_visible",
        "Analyze the visible range",
        lambda w: w.fitter.analyze(w.views.active, visible_only=True),
        "Shift+A",
        is_1d,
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
        is_1d,
    ),
    Command(
        "sum",
        "Sum the marked region",
        lambda w: w.fitter.sum_marks(w.views.active),
        "I; Shift+I",
        is_1d,
    ),
    Command(
        "escape", "Clear marks and messages", lambda w: w.gestures.escape(w.views.active), "Esc"
    ),
    None,
    Command(
        "add_marker", "Add marker", lambda w: w.gestures.add_marker(w.views.active), "M", dimensions
    ),
    Command(
        "add_note", "Add note…", lambda w: w.gestures.add_note(w.views.active), "T", dimensions
    ),
    Command(
        "fit_markers",
        "Fit all markers",
        lambda w: w.fitter.fit_markers(w.views.active),
        enabled=lambda w: _can_fit(w) and _has_markers(w),
    ),
    Command(
        "fit_in_all",
        "Fit all runs like this",
        lambda w: w.batcher.fit_in_all(),
        enabled=lambda w: (entry := w.views.active.entry) and (entry.fits or entry.sums),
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


GATE = (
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
        lambda w: dimensions(w) == 2,
    ),
    Command(
        "ridge_gates",
        "Make polygon gates of all ridges",
        lambda w: w.outliner.make_gates(w.views.active),
        "",
        _has_ridges,
    ),
)


CALIBRATE = (
    *(_calibration(kind, title) for kind, title in KINDS.items()),
    None,
    Command(
        "load_calibration",
        "Load calibration…",
        lambda w: w.calibrator.choose_file(),
        "",
        dimensions,
    ),
    Command("save_calibration", "Save calibration…", lambda w: w.calibrator.save(), "", dimensions),
    None,
    Command(
        "nuclides", "Look up nuclide lines", lambda w: w.panels.show_nuclides(), "N", not_empty
    ),
    style_switch("escapes", "Mark escape peaks", "", is_1d),
)


PROCESS = tuple(
    Menu(panel, tuple(_operation(o) for o in OPERATIONS.values() if o.panel == panel))
    for panel in dict.fromkeys(operation.panel for operation in OPERATIONS.values())
)
