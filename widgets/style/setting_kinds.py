"""The kinds of setting that only a style has, and the conditions under which a setting applies."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ...processing.operations.options import Number, Option
from .modes import CUBE_MODES, MATRIX_MODES, RAINBOWS, SURFACE_MODES
from .style import Style


class AutoNumber(Number):
    """A number for which 0 leaves the choice to the program."""


class ColorOption(Option):
    """As #rrggbb, or empty for the theme's."""


class TextOption(Option):
    """Any text, or none for the usual."""


class LimitsOption(Option):
    """Two numbers, either of which may be `None` to follow the data."""

    def describe(self, value: Any) -> str:
        return " to ".join("automatic" if end is None else f"{end:g}" for end in value)


@dataclass(frozen=True)
class DisplayContext:
    """A style, and what it is drawing."""

    style: Style
    ndim: int
    several: bool = False

    @property
    def mode(self) -> str:
        """Those of 1D spectra are marked, since two share their names with a matrix's."""
        if self.ndim == 1:
            return f"1d {self.style.mode}"
        if self.ndim == 3 and self.style.cube_mode:
            return self.style.cube_mode
        return self.style.matrix_mode

    def shows(self, setting: Option) -> bool:
        return setting.when is None or setting.when(self._conditions)

    @cached_property
    def _conditions(self) -> dict[str, bool]:
        """Each mode is one too, by its name."""
        style, mode = self.style, self.mode
        spectrum, surface, simple = self.ndim == 1, mode in SURFACE_MODES, style.group == "simple"
        flat = mode in ("map", "slices", "projections")
        lines = mode in ("1d steps", "1d polyline", "1d bezier")
        filled = mode in ("surface", "triangles", "bars", "bars-x", "bars-y")
        several = spectrum and self.several
        contours = mode == "map" and style.map_contours
        colored = mode == "1d rainbow" if spectrum else not (surface and simple)
        outlined = lines or contours or (mode == "1d bars" and style.bars_empty)
        pen = outlined or (surface and (simple or not filled))
        axes = (style.map_rasters if flat else style.rasters) != "none"
        return {
            mode: True,
            "spectrum": spectrum,
            "matrix": mode in MATRIX_MODES,
            "cube": self.ndim == 3,
            "flat": flat,
            "not flat": not flat,
            "heights": surface,
            "several": several,
            "labelled": spectrum and style.labels,
            "components": spectrum and style.components,
            "tiles": several and style.arrangement != "overlaid",
            "one line": lines and not (several and style.arrangement == "overlaid"),
            "map contours": contours,
            "colored": colored,
            "rainbow steps": colored and style.colormap in RAINBOWS,
            "lit": surface and style.group.startswith("light"),
            "mixed light": surface and style.group == "light-height",
            "blended": filled and colored and (mode == "surface" or style.group != "light"),
            "pen": pen,
            "dashes": pen and mode != "points",
            "pen color": not colored or (mode == "map" and style.projections),
            "markable": (spectrum and mode != "1d points") or surface,
            "marked": mode == "1d points" or (style.marks and (spectrum or surface)),
            "channel lines": surface and style.channel_lines,
            "x axis": axes,
            "y axis": axes and not spectrum,
            "z axis": axes and mode in CUBE_MODES,
            "counts axis": axes and mode != "isosurface",
            "painted": style.painted,
        }
