"""The Process menu and its panels, made from the declarations."""

from functools import partial

from ....processing.operations import OPERATIONS
from ....processing.operations.operation import Operation
from ...feature import Command, Feature, Menu
from ...session import Session
from .panel import OperationPanel

_MANUAL = {
    "Background": "guide/remove-a-background.md",
    "Regions": "guide/find-peaks.md#tell-peaks-from-continuum",
    "Smoothing": "guide/smooth-and-filter.md",
    "Search": "guide/find-peaks.md",
    "Arithmetic": "guide/add-subtract-and-rebin.md",
    "Deconvolve": "guide/deconvolve-and-unfold.md",
    "Transform": "guide/smooth-and-filter.md#filter",
    "Objects": "guide/find-ridges-and-rings.md",
    "Project": "guide/gate-and-project.md#project",
}


def install(session: Session) -> Feature:
    families: dict[str, list[Operation]] = {}
    for operation in OPERATIONS.values():
        families.setdefault(operation.panel, []).append(operation)

    def command(operation: Operation) -> Command:
        return Command(
            f"operation_{operation.name}",
            operation.title,
            lambda: session.panels.bring_up(operation.panel).choose(operation),
            enabled=lambda: session.spectrum and operation.accepts(session.spectrum.ndim),
        )

    menus = [Menu(title, list(map(command, family))) for title, family in families.items()]
    panels = {
        title: partial(OperationPanel, session, family, _MANUAL.get(title, "README.md"))
        for title, family in families.items()
    }
    return Feature([Menu("Process", menus)], panels)
