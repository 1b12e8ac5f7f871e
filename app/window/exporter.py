"""Writing what the window shows: the figure, a table, a spectrum."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from ...formats.writing import WRITERS, save
from ...widgets.scenes.picture import SpectrumPicture
from ..jobs import Job
from ..model import tables
from ..model.figures import export_figure
from ..model.wording import several
from . import dialogs

if TYPE_CHECKING:
    from .main_window import MainWindow

FIGURES = (("PDF", (".pdf",)), ("SVG", (".svg",)), ("PNG", (".png",)))


@dataclass
class Exporter:
    window: "MainWindow"

    def figure(self) -> None:
        viewer = self.window.views.active
        picture, style, viewport = viewer.plot.picture, viewer.plot_style, viewer.plot.looking_at
        if isinstance(picture, SpectrumPicture):
            picture = replace(picture, sketch=None)
        if drawn := picture:
            self.write(
                "figure", "", FIGURES, lambda to, _: export_figure(drawn, style, viewport, to)
            )

    def table(self) -> None:
        view, exports = self.window.results.current, tables.EXPORTS
        table, kinds = view.table, [(export.title, (export.suffix,)) for export in exports]
        self.write(
            "table", f" {view.name.lower()}", kinds, lambda to, k: exports[k].write(table, to)
        )

    def copy_table(self) -> None:
        self.window.notices.tell(f"Copied {several(self.window.results.copy(), 'row')}.")

    def spectrum(self) -> None:
        if spectrum := self.window.views.active.spectrum:
            able = [w for w in WRITERS if w.dimensions is None or spectrum.ndim in w.dimensions]
            kinds = [(writer.title, writer.suffixes) for writer in able]
            self.write("spectrum", "", kinds, lambda to, kind: save(spectrum, to, able[kind].name))

    def write(
        self,
        what: str,
        ending: str,
        kinds: Sequence[tuple[str, tuple[str, ...]]],
        write: Callable[[Path, int], Sequence[str] | None],
    ) -> None:
        """`write` gets the path and the index of its kind, and may return warnings."""
        window, entry = self.window, self.window.views.active.entry
        # The source's suffix would be in the way, and a key may hold what a file name cannot.
        name = re.sub(r"\.[A-Za-z]\w{1,4}\b", "", entry.name if entry else "peakvis")
        suggestion = window.preferences.folder / re.sub(
            r'[\\/:*?"<>|\x00-\x1f]', "_", name + ending
        )
        if not (chosen := dialogs.file_to_write(window, f"Export {what}", suggestion, kinds)):
            return
        path = chosen[0]

        def written(warnings: Sequence[str] | None) -> None:
            window.preferences.keep("folder", str(path.parent))
            tell = window.notices.warn if warnings else window.notices.tell
            tell(" ".join([f"Exported {path.name}.", *(warnings or ())]))

        job = Job(f"Exporting {path.name}", lambda: write(*chosen), written, writes=True)
        window.jobs.queue("write", job)
