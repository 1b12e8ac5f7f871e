"""The commands that sort."""

from ...feature import Command, Feature, Menu
from ...session import Session
from .controller import SortController


def install(session: Session) -> Feature:
    sorting = SortController(session)
    commands = (
        Command("sort_events", "Sort events…", sorting.choose),
        Command("sort_again", "Sort again…", sorting.again, enabled=lambda: sorting.origin),
    )
    return Feature([Menu("File", commands, 20)], services={"sort_files": sorting.offer})
