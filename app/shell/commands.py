"""The commands on the workspace as a whole, its history, and the parts of the window."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QWidget

from ..feature import Command, Menu
from ..session import Session
from .entry_list import EntryList
from .table_area import TableArea
from .view_area import ViewArea
from .workspace_files import WorkspaceFiles


def shell_menus(
    session: Session,
    files: WorkspaceFiles,
    views: ViewArea,
    entries: EntryList,
    tables: TableArea,
    parts: Mapping[str, QWidget],
) -> list[Menu]:
    document = session.document

    def filled() -> object:
        return session.workspace.entries

    def has_rows() -> object:
        return tables.current.table.rows

    def delete() -> None:
        """It acts on the view if the mouse is there, and otherwise where the user last clicked."""
        away = not views.active.pointed_at
        if away and entries.hasFocus():
            entries.remove()
        elif away and tables.current.hasFocus():
            tables.remove()
        else:
            views.active.delete()

    def step(name: str, keys: str, by: int) -> Command:
        def possible() -> bool:
            return 0 <= document.done + by <= len(document.steps)

        def run() -> None:
            document.go_to(document.done + by)

        return Command(
            name, name.capitalize(), run, keys, possible, icon=name, places={"toolbar": 30 + by}
        )

    def split(way: str, keys: str) -> Command:
        run = partial(views.split, stacked=way == "down")
        return Command(f"split_{way}", f"Split {way}", run, keys, filled)

    def part(name: str, title: str, keys: str) -> Command:
        def shown() -> bool:
            return not parts[name].isHidden()

        return Command(name, title, lambda: parts[name].setHidden(shown()), keys, filled, shown)

    def theme(name: str, title: str) -> Command:
        def chosen() -> bool:
            return session.preferences.text("theme", "system") == name

        return Command(f"theme_{name}", title, partial(session.set_theme, name), checked=chosen)

    save_as = partial(files.save, elsewhere=True)
    saving = (
        Command("new", "New workspace", files.new, "Ctrl+N").also("clear, close all, start over"),
        Command(
            "save", "Save workspace", files.save, "Ctrl+S", filled, None, "save", {"toolbar": 20}
        ).also("session, project"),
        Command("save_as", "Save workspace as…", save_as, "Ctrl+Shift+S", filled),
        Command("recover", "Recover unsaved work…", files.recover).also("crash, autosave, restore"),
    )
    export = Command(
        "export_table", "Export table…", tables.export, "", has_rows, icon="export"
    ).also("save peak list, report, results, CSV, Excel, LaTeX, JSON")
    copy = Command("copy", "Copy table", tables.copy, "Ctrl+C", has_rows, icon="copy").also(
        "clipboard, peak list, results"
    )
    removing = (
        Command("delete", "Delete", delete, "Del; Backspace", filled, places={"table": 30}).also(
            "remove, erase"
        ),
        Command("rename", "Rename", entries.rename, "F2", filled, places={"list": 20}),
        Command(
            "remove", "Remove from workspace", entries.remove, "", filled, places={"list": 40}
        ).also("close spectrum, delete spectrum, unload"),
    )
    stepping = (
        Command("next", "Next spectrum", partial(entries.step, 1), "PgDown", filled).also(
            "next run, file"
        ),
        Command("previous", "Previous spectrum", partial(entries.step, -1), "PgUp", filled).also(
            "previous run, file"
        ),
    )
    arranging = (
        Command("new_tab", "New tab", views.new_tab, "Ctrl+T", filled, places={"list": 10}),
        split("right", "Ctrl+\\"),
        split("down", "Ctrl+D"),
        Command("close_view", "Close view", views.close_view, "Ctrl+W", lambda: views.all()[1:]),
    )
    showing = (
        part("sidebar", "List of spectra", "Ctrl+1"),
        part("results", "Tables", "Ctrl+2"),
        part("panels", "Panels", "Ctrl+3"),
    )
    columns = Command(
        "columns", "Choose the table's columns…", tables.offer_columns, "", has_rows
    ).also("table fields, hide, show")
    themes = theme("system", "As the system"), theme("light", "Light"), theme("dark", "Dark")
    return [
        Menu("File", saving, 30),
        Menu("File", [replace(export, places={"table": 20})], 41),
        Menu(
            "File",
            [Command("quit", "Quit", session.dialog_parent.close, "Ctrl+Q").also("exit, close")],
            90,
        ),
        Menu("Edit", [step("undo", "Ctrl+Z", -1), step("redo", "Ctrl+Shift+Z; Ctrl+Y", 1)], 10),
        Menu("Edit", [replace(copy, places={"table": 10})], 20),
        Menu("Edit", removing, 25),
        Menu("View", stepping, 11),
        Menu("View", arranging, 30),
        Menu("View", [*showing, columns], 40),
        Menu("View", [Menu("Theme", themes)], 45),
    ]
