"""The Process menu and its panels, made from the declarations."""

from functools import partial

from ....processing.operations import OPERATIONS
from ....processing.operations.operation import Operation
from ...feature import Command, Feature, Menu
from ...session import Session
from .panel import OperationPanel

_MANUAL = {
    "Background": "background.md",
    "Regions": "background.md#peak-regions",
    "Smoothing": "background.md#smoothing",
    "Search": "search.md",
    "Arithmetic": "arithmetic.md",
    "Deconvolve": "deconvolution.md",
    "Transform": "transforms.md",
    "Objects": "objects.md",
    "Project": "gating.md#the-project-panel",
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
        title: partial(OperationPanel, session, family, _MANUAL.get(title, "methods.md"))
        for title, family in families.items()
    }
    return Feature([Menu("Process", menus)], panels)
