"""The workspace as a file: new, open, save and recover, and never losing work on the way."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from ..controls import dialogs
from ..controls.dialogs import Role
from ..document.document import Origin
from ..document.layout import Layout
from ..document.saving import archive
from ..document.saving.records import unread_items
from ..document.workspace import Workspace
from ..jobs import Job
from ..session import Session
from ..wording import several
from .autosave import Autosave, RecoveryLock
from .view_area import ViewArea

Then = Callable[[], object]
_LANE = "workspace"  # one for reading and writing, so that neither overtakes the other


def _nothing() -> None:
    pass


class WorkspaceFiles:
    def __init__(self, session: Session, views: ViewArea) -> None:
        self._session, self._document, self._views = session, session.document, views
        self.autosave = Autosave(session, views.state)
        session.services["open_workspace"] = self.open

    @property
    def at_risk(self) -> bool:
        """Whether the window holds work that is in no file."""
        document = self._document
        origin = document.origin if document.written else None
        replaced = origin and archive.fingerprint(origin.path) != origin.fingerprint
        return bool(document.unsaved or replaced)

    def when_safe(self, then: Then, otherwise: Then = _nothing) -> None:
        """Call `then` once the work is saved or the user has let it go, or else `otherwise`."""
        document = self._document
        if not self.at_risk:
            then()
            return
        what = f"the changes to {document.path.name}" if document.path else "your work"
        detail = "Fits, markers and derived spectra that are not saved will be lost."
        if not document.unsaved:
            detail = "The file has been changed or removed since this window saved them."
        answers = {
            "Save": Role.AcceptRole,
            "Don't save": Role.DestructiveRole,
            "Cancel": Role.RejectRole,
        }
        answer = dialogs.ask(self._session.dialog_parent, f"Save {what}?", detail, answers)
        if answer == "Save":  # and look again, as it may be edited while it is written
            self.save(then=lambda: self.when_safe(then, otherwise), otherwise=otherwise)
        else:
            (then if answer == "Don't save" else otherwise)()

    def new(self) -> None:
        self.when_safe(lambda: self._start_from(Workspace(), Layout(), None))

    def open(self, path: Path, then: Then = _nothing) -> None:
        """It is read before anything is asked, so that a damaged file costs no decision."""

        def read() -> tuple[Origin, tuple[Workspace, Layout]]:
            return Origin(path.absolute(), archive.fingerprint(path)), archive.load(path)

        def take(origin: Origin, opened: tuple[Workspace, Layout]) -> None:
            if archive.fingerprint(path) != origin.fingerprint:  # the answer was to save into it
                self.open(path, then)
                return
            self._start_from(*opened, origin)
            self._session.preferences.note_used(path)
            then()

        job = Job(f"Opening {path.name}", read, lambda of: self.when_safe(lambda: take(*of)))
        self._session.jobs.queue(_LANE, job)

    def save(
        self, *, elsewhere: bool = False, then: Then = _nothing, otherwise: Then = _nothing
    ) -> None:
        session, path = self._session, self._document.path
        if path and not elsewhere:
            self._write(path, then, otherwise, replacing=False)
            return
        first = next(iter(session.document.workspace.entries), None)
        name = Path(first.name).stem if first else "workspace"
        suggestion = path.with_suffix("") if path else session.preferences.folder / name
        kinds = [("peakvis workspace", (archive.SUFFIX,))]
        if chosen := dialogs.file_to_write(
            session.dialog_parent, "Save workspace", suggestion, kinds
        ):
            self._write(chosen[0], then, otherwise, replacing=True)
        else:
            otherwise()

    def _write(self, path: Path, then: Then, otherwise: Then, *, replacing: bool) -> None:
        """The file must stay as this window last saw it or, for `replacing` it, as it is now."""
        session, document = self._session, self._document
        workspace, layout, generation = (
            document.workspace,
            self._views.state(),
            document.generation,
        )

        def write() -> tuple[list[str], Origin] | None:
            known = document.origin.fingerprint if document.origin else None
            expected = archive.fingerprint(path) if replacing else known
            try:
                unread, fingerprint = archive.save_over(expected, workspace, layout, path)
            except archive.ChangedOnDisk:
                return None
            return unread, Origin(path, fingerprint)

        def written(result: tuple[list[str], Origin] | None) -> None:
            if result is None:
                self._ask_to_overwrite(path, then, otherwise)
                return
            unread, origin = result
            if document.generation == generation:
                document.note_saved(workspace, origin)
                self.autosave.schedule()
                session.status_changed.emit()
            session.preferences.note_used(path)
            if unread:
                missing = several(len(unread), "spectrum", "spectra")
                stopped(f"Saved {path.name} without the data of {missing}. {unread[0]}")
            else:
                session.notices.tell(f"Saved {path.name}.")
                then()

        def stopped(cause: str = "") -> None:
            if cause:
                session.jobs.failed.emit(cause)
            otherwise()

        job = Job(f"Saving {path.name}", write, written, stopped, stopped, writes=True)
        session.jobs.queue(_LANE, job)

    def _ask_to_overwrite(self, path: Path, then: Then, otherwise: Then) -> None:
        detail = (
            "It is not the file that this work started from: another window or program has "
            "written it since. Overwriting it loses what they saved."
        )
        question = f"{path.name} has changed on disk."
        if (origin := self._document.origin) and origin.fingerprint is None:
            question = f"{path.name} may have changed on disk."
            detail = (
                "The recovered work does not say what it held. Overwriting it loses any newer work."
            )
        answers = {
            "Save as…": Role.AcceptRole,
            "Overwrite": Role.DestructiveRole,
            "Cancel": Role.RejectRole,
        }
        match dialogs.ask(self._session.dialog_parent, question, detail, answers):
            case "Save as…":
                self.save(elsewhere=True, then=then, otherwise=otherwise)
            case "Overwrite":
                self._write(path, then, otherwise, replacing=True)
            case _:
                otherwise()

    def offer_recovery(self, then: Callable[[bool], object]) -> None:
        """Ask about work that windows left behind. `then` is told whether any was taken up."""
        answers = {
            "Recover": Role.AcceptRole,
            "Discard": Role.DestructiveRole,
            "Not now": Role.RejectRole,
        }
        for lock in self.autosave.abandoned():
            when = datetime.fromtimestamp(lock.copy.saved_at() or 0)
            detail = (
                f"peakvis ended without saving {lock.copy.title()}. "
                f"The last change was on {when:%Y-%m-%d at %H:%M}."
            )
            answer = dialogs.ask(
                self._session.dialog_parent, "Recover unsaved work?", detail, answers
            )
            if answer == "Recover":
                self._recover(lock, then)
                return
            (lock.discard if answer == "Discard" else lock.release)()
        then(False)

    def recover(self) -> None:
        if lock := next(self.autosave.abandoned(), None):
            lock.release()
            self.offer_recovery(lambda _: None)
        else:
            self._session.notices.tell("There is no unsaved work to recover.")

    def _recover(self, lock: RecoveryLock, then: Callable[[bool], object]) -> None:
        def take(found: tuple[Workspace, Layout, Origin | None]) -> None:
            self.autosave.adopt(lock)
            self._start_from(*found, saved=False)
            then(True)

        def give_up(cause: str = "") -> None:
            lock.release()
            if cause:
                self._session.notices.warn(cause)
            then(False)

        def ask(found: tuple[Workspace, Layout, Origin | None]) -> None:
            self.when_safe(lambda: take(found), give_up)

        job = Job("Recovering", lock.copy.read, ask, give_up, give_up)
        self._session.jobs.queue(_LANE, job)

    def _start_from(
        self, workspace: Workspace, layout: Layout, origin: Origin | None, *, saved: bool = True
    ) -> None:
        for job in self._session.jobs.pending():
            if job.sources:
                job.stop()
        self._document.reset(workspace, origin, saved=saved)
        self._views.restore(layout)
        self._views.active.take_keys()
        if remark := unread_items(workspace):
            self._session.notices.warn(remark)
