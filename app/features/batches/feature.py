"""The Recipe menu."""

from functools import partial

from ...feature import Command, Feature, Menu
from ...session import Session
from .controller import BatchController


def install(session: Session) -> Feature:
    batches, of_spectrum = (
        BatchController(session),
        partial(Command, enabled=lambda: session.spectrum),
    )
    commands = (
        of_spectrum("save_recipe", "Save recipe…", batches.save),
        of_spectrum("script", "Export as Python script…", batches.export_script),
        None,
        Command("apply_to_many", "Apply to many…", batches.apply_to_many),
        Command("resume", "Resume the batch", batches.resume, "", lambda: batches.can_resume),
        Command(
            "batch_results", "Show the results", batches.show_results, "", lambda: batches.results
        ),
    )
    alike = Command(
        "fit_in_all",
        "Fit all runs like this",
        batches.fit_in_all,
        enabled=lambda: session.entry and session.entry.results,
        places=("plot",),
    )
    return Feature([Menu("Recipe", commands), Menu("Fit", [alike], 30)])
