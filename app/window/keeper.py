"""The workspace as a file: new, open, save and recover, and never losing work on the way."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from ..autosave import Claim
from ..jobs import Job
from ..model import archive, snapshot
from ..model.layout import Layout
from ..model.wording import several
from ..model.workspace import Workspace
from . import dialogs
from .dialogs import Role

if TYPE_CHECKING:
    from .main_window import MainWindow

Then = Callable[[], object]


def _nothing() -> None:
    pass


@dataclass
class Keeper:
    window: "MainWindow"

    def when_safe(self, then: Then) -> None:
        """Call `then` once the work is saved or the user has let it go; perhaps never."""
        document = self.window.document
        if not document.unsaved:
            then()
            return
        what = f"the changes to {document.path.name}" if document.path else "your work"
        detail = "Fits, markers and derived spectra that are not saved will be lost."
        answers = {
            "Save": Role.AcceptRole,
            "Don't save": Role.DestructiveRole,
            "Cancel": Role.RejectRole,
        }
        answer = dialogs.ask(self.window, f"Save {what}?", detail, answers)
        if answer == "Save":
            self.save(then=lambda: self.when_safe(then))  # it may be edited while it is written
        elif answer == "Don't save":
            then()

    def new(self) -> None:
        self.when_safe(lambda: self._start_from(Workspace(), Layout(), None))

    def open(self, path: Path, then: Then = _nothing) -> None:
        def take(opened: tuple[Workspace, Layout]) -> None:
            def replace_current() -> None:
                self._start_from(*opened, path.absolute())
                self.window.preferences.note_used(path)
                then()

            self.when_safe(replace_current)

        self.window.jobs.queue(
            "files", Job(f"Opening {path.name}", lambda: archive.load(path), take)
        )

    def save(self, *, elsewhere: bool = False, then: Then = _nothing) -> None:
        window, path = self.window, self.window.document.path
        if elsewhere or path is None:
            first = next(iter(window.document.workspace.entries), None)
            name = Path(first.name).stem if first else "workspace"
            suggestion = path.with_suffix("") if path else window.preferences.folder / name
            kinds = [("peakvis workspace", (archive.SUFFIX,))]
            if not (chosen := dialogs.file_to_write(window, "Save workspace", suggestion, kinds)):
                return
            path = chosen[0]
        target, opened_as = path, window.document.generation
        workspace, layout = window.document.workspace, window.views.state()

        def saved(unread: list[str]) -> None:
            if window.document.generation == opened_as:
                window.document.note_saved(workspace, target)
            window.preferences.note_used(target)
            if unread:
                missing = several(len(unread), "spectrum", "spectra")
                window.notices.warn(
                    f"Saved {target.name} without the data of {missing}. {unread[0]}"
                )
            else:
                window.notices.tell(f"Saved {target.name}.")
                then()

        def write() -> list[str]:
            return archive.save(workspace, layout, target)

        window.jobs.queue("write", Job(f"Saving {target.name}", write, saved, writes=True))

    def offer_recovery(self, then: Callable[[bool], object]) -> None:
        """Ask about work that a window left behind. `then` is told whether it was taken up."""
        if (claim := self.window.autosave.abandoned()) is None:
            then(False)
            return
        when = datetime.fromtimestamp(snapshot.saved_at(claim.folder) or 0)
        detail = (
            f"peakvis ended without saving it. The last change was on {when:%Y-%m-%d at %H:%M}."
        )
        answers = {
            "Recover": Role.AcceptRole,
            "Discard": Role.DestructiveRole,
            "Not now": Role.RejectRole,
        }
        answer = dialogs.ask(self.window, "Recover unsaved work?", detail, answers)
        if answer == "Recover":
            self._recover(claim, then)
        elif answer == "Discard":
            claim.discard()
            self.offer_recovery(then)
        else:
            claim.release()
            then(False)

    def recover(self) -> None:
        if claim := self.window.autosave.abandoned():
            claim.release()
            self.when_safe(lambda: self.offer_recovery(lambda _: None))
        else:
            self.window.notices.tell("There is no unsaved work to recover.")

    def _recover(self, claim: Claim, then: Callable[[bool], object]) -> None:
        def take(found: tuple[Workspace, Layout, Path | None]) -> None:
            self.window.autosave.adopt(claim)
            self._start_from(*found, saved=False)
            then(True)

        def give_up(cause: str = "") -> None:
            claim.release()
            if cause:
                self.window.notices.warn(cause)
            then(False)

        job = Job("Recovering", lambda: snapshot.read(claim.folder), take, give_up, give_up)
        self.window.jobs.queue("files", job)

    def _start_from(
        self, workspace: Workspace, layout: Layout, path: Path | None, *, saved: bool = True
    ) -> None:
        for lane in ("fit", "drag", "apply"):
            self.window.jobs.clear(lane)
        self.window.document.reset(workspace, path, saved=saved)
        self.window.views.restore(layout)
        self.window.views.active.take_keys()
