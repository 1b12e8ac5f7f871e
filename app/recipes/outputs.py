"""What a batch can write for each file besides its rows: a figure, and the processed spectrum."""

import threading
from dataclasses import dataclass, field
from pathlib import Path

from ...formats.writing import save
from ...widgets.render.page import Page
from ...widgets.scenes import MatrixPicture, Picture, plain_picture
from ...widgets.scenes.core.shown_axes import shown_axis
from ...widgets.scenes.figure.grid import Part
from ...widgets.style import Style, Viewport
from ..document import SpectrumEntry, Workspace
from ..pictures.entries import matrix_picture, spectrum_picture
from ..pictures.figures import figure_scene, save_figure
from ..pictures.previews import NO_PREVIEW

_MARGIN = 0.1  # of the measured span, on each side
_drawing = threading.Lock()  # Matplotlib's settings are global, and a Dask worker has threads


@dataclass(frozen=True)
class Outputs:
    """Folders, of which `None` is not wanted. Formats are suffixes without their dots."""

    figures: Path | None = None
    spectra: Path | None = None
    figure_format: str = "png"
    spectrum_format: str = "h5"
    style: Style = field(default_factory=Style)
    page: Page = field(default_factory=Page)

    @property
    def folders(self) -> list[Path]:
        return [folder for folder in (self.figures, self.spectra) if folder]

    def paths(self, name: str) -> tuple[Path | None, Path | None]:
        """The file's whole name stays in theirs, so that run.spe and run.chn do not collide."""
        return (
            self.figures and self.figures / f"{name}.{self.figure_format}",
            self.spectra and self.spectra / f"{name}.{self.spectrum_format}",
        )

    def write(self, entry: SpectrumEntry, name: str) -> tuple[str, ...]:
        """Returns what the figure or the spectrum's format could not hold."""
        figure, spectrum = paths = self.paths(name)
        for path in filter(None, paths):
            path.parent.mkdir(parents=True, exist_ok=True)
        remarks: tuple[str, ...] = ()
        if figure:
            with _drawing:
                scene = figure_scene([self._part(entry)], self.page)
                remarks = save_figure(scene, self.page, figure)
        return *remarks, *(save(entry.data.load(), spectrum) if spectrum else ())

    def _part(self, entry: SpectrumEntry) -> Part:
        spectrum, style = entry.data.load(), self.style
        if spectrum.ndim > 1:
            picture: Picture = plain_picture(spectrum, style)
            if isinstance(picture, MatrixPicture):
                picture = matrix_picture(entry, picture.plane, NO_PREVIEW, None) or picture
            return Part(picture, style)
        picture = spectrum_picture(Workspace((entry,)), [entry], style)
        ends = [end for result in entry.results for end in result.bounds[0]]
        if not ends:
            return Part(picture, style)
        margin = _MARGIN * (max(ends) - min(ends)) + 5
        span = max(min(ends) - margin, -0.5), min(max(ends) + margin, spectrum.shape[0] - 0.5)
        low, high = sorted(shown_axis(spectrum.axes[0], style).energy(span).tolist())
        return Part(picture, style, Viewport((low, high)))
