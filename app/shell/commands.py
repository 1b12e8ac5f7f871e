"""The File, Edit and Recipe menus."""

from typing import TYPE_CHECKING

from ...processing.examples import EXAMPLES
from ..feature import Command, Menu, axes_drawn, dimensions, not_empty

if TYPE_CHECKING:
    from .main_window import MainWindow


def _has_rows(w: "MainWindow") -> object:
    return w.results.current.table.rows


def _delete(w: "MainWindow") -> None:
    """Delete acts on the plot if the mouse is there, and otherwise where the user last clicked."""
    away = w.views.active.plot.pointer() is None
    if away and w.tree.hasFocus():
        w.tree.remove()
    elif away and w.results.current.hasFocus():
        w.results.remove()
    else:
        w.gestures.delete(w.views.active)


def _example(index: int) -> Command:
    example = EXAMPLES[index]
    return Command(example.name, example.title, lambda w: w.opener.add_examples([example]))


RECENT = Menu("Open recent", ())


FILE = (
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
    Command("save", "Save workspace", lambda w: w.keeper.save(), "Ctrl+S", not_empty, icon="save"),
    Command(
        "save_as",
        "Save workspace as…",
        lambda w: w.keeper.save(elsewhere=True),
        "Ctrl+Shift+S",
        not_empty,
    ),
    Command("recover", "Recover unsaved work…", lambda w: w.keeper.recover()),
    None,
    Command(
        "export_figure",
        "Export figure…",
        lambda w: w.exporter.figure(),
        "Ctrl+E",
        axes_drawn,
        icon="export",
    ),
    Command(
        "export_table", "Export table…", lambda w: w.exporter.table(), "", _has_rows, icon="export"
    ),
    Command("export_spectrum", "Export spectrum…", lambda w: w.exporter.spectrum(), "", dimensions),
    None,
    Command("quit", "Quit", lambda w: w.close(), "Ctrl+Q"),
)


EDIT = (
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
        "copy_figure", "Copy figure", lambda w: w.exporter.copy_figure(), "Ctrl+Shift+C", axes_drawn
    ),
    Command("delete", "Delete", _delete, "Del; Backspace", not_empty),
    Command("rename", "Rename", lambda w: w.tree.rename(), "F2", not_empty),
    Command("remove", "Remove from workspace", lambda w: w.tree.remove(), "", not_empty),
)


RECIPE = (
    Command("save_recipe", "Save recipe…", lambda w: w.batcher.save(), "", dimensions),
    Command(
        "script", "Export as Python script…", lambda w: w.batcher.export_script(), "", dimensions
    ),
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
