"""The Process menu and its tab, made from the declarations."""

from functools import partial

from ....processing.operations import OPERATIONS
from ....processing.operations.operation import Operation
from ...feature import Command, Feature, Menu, Tab
from ...plotting.tools import plots_of
from ...session import Session
from .process_panel import ProcessPanel


def install(session: Session) -> Feature:
    families: dict[str, list[Operation]] = {}
    for operation in OPERATIONS.values():
        families.setdefault(operation.panel, []).append(operation)

    def command(operation: Operation) -> Command:
        return Command(
            f"operation_{operation.name}",
            operation.title,
            lambda: session.panels.bring_up("Process").choose(operation),
            enabled=lambda: session.spectrum and operation.accepts(session.spectrum.ndim),
            synonyms=operation.synonyms,
        )

    menus = [Menu(title, list(map(command, family))) for title, family in families.items()]
    tab = Tab("Process", partial(ProcessPanel, session, families), plots_of(), 50)
    return Feature([Menu("Process", menus)], [tab])
