"""A recipe on many files, into one table. Memory holds only the files that are being worked on."""

import hashlib
import os
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from ...formats.io.atomic import replacing
from ...processing.core import pool, progress
from ..tables.export import as_text
from ..tables.table import Table
from ..wording import several
from . import files
from .cluster import Cluster
from .folders import NOT_SPECTRA, folder_contents
from .journal import Journal, Stamp, is_kept_for, journal_of, stamp_of
from .outputs import Outputs
from .recipe import Recipe
from .rows import BAD_FILE, FAILED, NOT_CONVERGED, Cells, Numbering, bad_file, cells_of, columns_of
from .running import run
from .workers import in_processes

_OUTDATED = "The recipe, its options or peakvis have changed, so every file is done again."
_DIED = "The process that worked on it died; it may have run out of memory."

Task = tuple[str, str]
"""A file's whole path, and its name in the table."""
Done = tuple[Stamp, list[Cells], tuple[str, ...]]


@dataclass
class Summary:
    files: int = 0
    resumed: int = 0
    """Files that an earlier run had finished."""
    bad: int = 0
    rows: int = 0
    unfitted: int = 0
    """Numbering whose fit failed or did not converge."""
    first_cause: str = ""

    def count(self, rows: Sequence[Cells]) -> None:
        self.files += 1
        self.rows += len(rows)
        if rows[0]["status"] == BAD_FILE:
            self.bad += 1
            self.first_cause = self.first_cause or str(rows[0]["warnings"])
        self.unfitted += sum(cells["status"] in (FAILED, NOT_CONVERGED) for cells in rows)

    def text(self, one: str = "file", many: str = "files") -> str:
        parts = [f"{several(self.rows, 'row')} from {several(self.files, one, many)}"]
        parts += [f"{self.resumed:,} done earlier"] * bool(self.resumed)
        parts += [f"{several(self.bad, one, many)} could not be processed"] * bool(self.bad)
        parts += [f"{several(self.unfitted, 'peak')} could not be measured"] * bool(self.unfitted)
        return "; ".join(parts) + "."


@dataclass(frozen=True)
class Batch:
    """`paths` are files and folders."""

    recipe: Recipe
    paths: tuple[Path, ...]
    table: Path
    outputs: Outputs = field(default_factory=Outputs)

    @property
    def replaces_a_table(self) -> bool:
        """Whether there is one of that name that it would not just carry on."""
        return self.table.exists() and not is_kept_for(journal_of(self.table), self._digest())

    def run(
        self,
        tell: Callable[[str], object] = lambda _: None,
        *,
        processes: int = pool.CORES,
        cluster: Cluster | None = None,
        afresh: bool = False,
        keep: Callable[[Table], object] = lambda _: None,
    ) -> Summary:
        """`tell` gets a sentence on each bad file, and `keep` the rows of each file in turn."""
        tasks = self._tasks()
        with closing(Journal(journal_of(self.table), self._digest(), afresh=afresh)) as record:
            if record.outdated:
                tell(_OUTDATED)
            left = [task for task in tasks if not self._finished(task, record)]
            summary, told = Summary(resumed=len(tasks) - len(left)), set[str]()
            done = summary.resumed
            with closing(self._results(left, processes, cluster)) as results:
                for _ in left:
                    with progress.stage(done / len(tasks), (done + 1) / len(tasks)):
                        (path, name), result = next(results)
                    stamp, rows, losses = result or ((), bad_file(_DIED), ())
                    record.add(Path(path), stamp, rows)
                    done += 1
                    if rows[0]["status"] == BAD_FILE:
                        cause = str(rows[0]["warnings"])
                        tell(cause if path in cause else f"{name}: {cause}")
                    for sentence in sorted(set(losses) - told):
                        tell(sentence)
                    told.update(losses)
            with progress.stage(1, 1):
                self._write(tasks, record, summary, keep)
        return summary

    def _tasks(self) -> list[Task]:
        if self.table.suffix.lower() != ".csv":
            raise ValueError(f"The table is CSV, so end the name {self.table.name} in .csv.")
        if not self.table.absolute().parent.is_dir():
            raise ValueError(f"There is no folder {self.table.parent} to write the table in.")
        own = {_whole(folder) for folder in self.outputs.folders}
        found = dict.fromkeys(file for path in self.paths for file in _files(_whole(path), own))
        # The table of this or another batch may lie among the spectra.
        listed = [file for file in found if not journal_of(file).exists()]
        if _whole(self.table) in listed:
            raise ValueError(f"{self.table} is a file being read; give the table another name.")
        if not listed:
            raise ValueError(f"There are no files to process in {self.paths[0]}.")
        if clash := own & {file.parent for file in listed}:
            raise ValueError(f"{min(clash)} holds the files being read; write to another folder.")
        try:
            base = Path(os.path.commonpath([file.parent for file in listed]))
        except ValueError:  # on several drives
            return [(str(file), file.as_posix().replace(":", "").lstrip("/")) for file in listed]
        return [(str(file), file.relative_to(base).as_posix()) for file in listed]

    def _digest(self) -> str:
        from importlib.metadata import version  # slow to import

        outputs = repr(self.outputs) if self.outputs.folders else ""
        text = files.recipe_text(self.recipe) + outputs + version("peakvis")
        return hashlib.sha256(text.encode("utf-8", "backslashreplace")).hexdigest()

    def _finished(self, task: Task, record: Journal) -> bool:
        progress.report(0)
        written = filter(None, self.outputs.paths(task[1]))
        return record.finished(Path(task[0])) and all(path.exists() for path in written)

    def _results(
        self, tasks: list[Task], processes: int, cluster: Cluster | None
    ) -> Generator[tuple[Task, Done | None], None, None]:
        work = partial(_process, self.recipe, self.outputs)
        if cluster:
            return cluster.each(work, tasks)
        if min(processes, len(tasks)) > 1:
            return in_processes(work, tasks, min(processes, len(tasks)))
        return ((task, work(task)) for task in tasks)

    def _write(
        self, tasks: list[Task], record: Journal, summary: Summary, keep: Callable[[Table], object]
    ) -> None:
        columns, rows = columns_of(self.recipe), Numbering(self.recipe)
        head = as_text(Table(columns), ",")
        # Without the mark, Excel takes UTF-8 for the local code page.
        texts = (f"{name}{record.rows(Path(path))}" for path, name in tasks)
        encoding = "utf-8" if all(map(str.isascii, texts)) else "utf-8-sig"
        with (
            replacing(self.table) as temporary,
            temporary.open("w", encoding=encoding, errors="replace", newline="") as file,
        ):
            file.write(head)
            for path, name in tasks:
                progress.report(0)
                summary.count(cells := record.rows(Path(path)))
                keep(part := Table(columns, tuple(rows.of(name, cells))))
                file.write(as_text(part, ",")[len(head) :])


def _process(recipe: Recipe, outputs: Outputs, task: Task) -> Done:
    """All that a worker does for one file."""
    stamp = stamp_of(path := Path(task[0]))
    try:
        made = run(recipe, path)
        return stamp, cells_of(recipe, made), outputs.write(made.last, task[1])
    except progress.Cancelled:
        raise
    except Exception as error:
        return stamp, bad_file(cause_of(error)), ()


def cause_of(error: Exception) -> str:
    if isinstance(error, OSError | ValueError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for it."
    return f"Unexpected {type(error).__name__}: {error}"


def _whole(path: Path) -> Path:
    return Path(os.path.normpath(path.absolute()))


def _files(path: Path, skipped: set[Path]) -> Iterator[Path]:
    if not path.is_dir():
        if path.suffix.lower() not in NOT_SPECTRA:
            yield path
        return
    progress.report(0)
    try:
        children = folder_contents(path)
    except OSError:
        yield path  # to be reported as a bad file
        return
    for child in children:
        if child not in skipped:
            yield from _files(child, skipped)
