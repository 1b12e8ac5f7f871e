"""Getting ready, on a worker thread, what a view cannot draw at once."""

from collections.abc import Callable, Sequence

from ...processing import Spectrum
from ...widgets.scenes import Cube, Cut, Plane
from ...widgets.style.colormaps import color_table
from ..document import Data, SpectrumEntry
from ..jobs import Job, Jobs

Prepared = Plane | Cube | None


class PlotLoader:
    """Reads spectra that are still in their files, and makes the plane or cube of the first."""

    def __init__(self, lane: str, jobs: Jobs, done: Callable[[], object]) -> None:
        self._lane, self._jobs, self._done = lane, jobs, done
        self._prepared: Prepared = None
        self._wanted: object = None
        self.failures: dict[str, str] = {}
        """By entry, why it cannot be shown. It is not tried again until this is cleared."""

    @property
    def busy(self) -> bool:
        return self._wanted is not None

    def ready(self, spectrum: Spectrum, cut: Cut | None, whole: bool) -> Prepared:
        """`whole` asks for a cube as a cube."""
        made = self._prepared
        if made is None or made.spectrum is not spectrum:
            return None
        if isinstance(made, Cube) or (whole and spectrum.ndim == 3):
            return made if isinstance(made, Cube) and whole else None
        return made if made.cut == Cut.like(cut, spectrum.shape) else None

    def start(self, shown: Sequence[SpectrumEntry], cut: Cut | None, whole: bool) -> None:
        entries = [entry for entry in shown if entry.id not in self.failures]
        main = entries[0] if entries and entries[0] is shown[0] else None
        unread = {
            entry.id: entry.data
            for entry in entries
            if not entry.spectrum and (entry is main or (entry.ndim or 1) == 1)
        }
        spectrum = main and main.spectrum
        drawable = not spectrum or spectrum.ndim == 1 or self.ready(spectrum, cut, whole)
        if main is None or (drawable and not unread):
            self.stop()
        elif self._wanted != (wanted := (id(main.data), tuple(unread), cut, whole)):
            self._wanted, data, ids = wanted, main.data, [main.id, *unread]

            def take(prepared: Prepared, failures: dict[str, str]) -> None:
                self._prepared, self._wanted = prepared, None
                self.failures |= failures
                for entry_id, cause in failures.items():
                    if entry_id != ids[0]:  # the main spectrum's fault is shown in its place
                        self._jobs.failed.emit(cause)
                self._done()

            job = Job(
                f"Reading {main.name}" if unread else "Drawing",
                lambda: _prepare(data, unread, cut, whole),
                lambda made: take(*made),
                lambda cause: take(None, dict.fromkeys(ids, cause)),
                lambda: take(None, dict.fromkeys(ids, "Reading was cancelled.")),
            )
            self._jobs.replace(self._lane, job)

    def stop(self) -> None:
        self._wanted = None
        self._jobs.clear(self._lane)


def _prepare(
    main: Data, unread: dict[str, Data], cut: Cut | None, whole: bool
) -> tuple[Prepared, dict[str, str]]:
    failures = {}
    for entry_id, data in unread.items():
        try:
            data.load()
        except (OSError, ValueError) as error:
            failures[entry_id] = str(error)
    if (spectrum := main.spectrum) is None or spectrum.ndim == 1:
        return None, failures
    color_table("viridis")  # its first use imports Matplotlib
    if whole and spectrum.ndim == 3:
        return Cube(spectrum), failures
    return Plane(spectrum, Cut.like(cut, spectrum.shape)), failures
