"""The kinds of setting that only a style has, and the tests of whether one applies."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from ...processing.operations.options import Number, Option
from .modes import SURFACE_MODES
from .style import Style


@dataclass(frozen=True, kw_only=True)
class AutoNumber(Number):
    """A number for which 0 leaves the choice to the program."""


@dataclass(frozen=True, kw_only=True)
class ColorOption(Option):
    """As #rrggbb, or empty for the theme's."""


@dataclass(frozen=True, kw_only=True)
class TextOption(Option):
    """Any text, or none for the usual."""


@dataclass(frozen=True, kw_only=True)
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
        facts = {**vars(self.style), "drawn": self.mode, "ndim": self.ndim, "several": self.several}
        return setting.when is None or setting.when(facts)


Test = Callable[[Mapping[str, Any]], bool]


def drawn_as(*modes: str) -> Test:
    return lambda v: v["drawn"] in modes


def spectrum(v: Mapping[str, Any]) -> bool:
    return bool(v["ndim"] == 1)


relief, flat = drawn_as(*SURFACE_MODES), drawn_as("map", "slices", "projections")
in_space = drawn_as(*SURFACE_MODES, "isosurface")
FILLED = ("surface", "triangles", "bars", "bars-x", "bars-y")


def lit(v: Mapping[str, Any]) -> bool:
    return relief(v) and v["group"].startswith("light")


def colored(v: Mapping[str, Any]) -> bool:
    if spectrum(v):
        return bool(v["drawn"] == "1d rainbow")
    return not (relief(v) and v["group"] == "simple")


def penned(v: Mapping[str, Any]) -> bool:
    """Whether anything is drawn with a pen."""
    if spectrum(v):
        return v["mode"] in ("steps", "polyline", "bezier") or (
            v["mode"] == "bars" and v["bars_empty"]
        )
    if v["drawn"] == "map":
        return bool(v["map_contours"])
    return relief(v) and (v["group"] == "simple" or v["drawn"] not in FILLED)


def marked(v: Mapping[str, Any]) -> bool:
    return v["drawn"] == "1d points" or (v["marks"] and (spectrum(v) or relief(v)))


def ruled(v: Mapping[str, Any]) -> bool:
    return bool(v["map_rasters" if flat(v) else "rasters"] != "none")
