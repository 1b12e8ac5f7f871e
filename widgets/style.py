"""The choices that turn a spectrum into a picture."""

from dataclasses import dataclass

SCALES = ("linear", "log", "sqrt")
MATRIX_MODES = ("map", "surface")
COLORMAPS = ("viridis", "inferno", "magma", "cividis", "turbo")

Range = tuple[float, float]


@dataclass(frozen=True)
class Style:
    """How one view draws. Changing it can be undone."""

    scale: str = "linear"
    matrix_scale: str = "sqrt"
    matrix_mode: str = "map"
    colormap: str = "viridis"
    channels: bool = False
    """Label the axes in channels even where they are calibrated."""
    residuals: bool = True
    nuclides: tuple[str, ...] = ()
    """Whose lines are drawn over a calibrated spectrum."""
    escapes: bool = False
    """Mark the escape peaks of the selected fit and of the largest peaks."""

    def __post_init__(self) -> None:
        for value, allowed in [
            (self.scale, SCALES),
            (self.matrix_scale, SCALES),
            (self.matrix_mode, MATRIX_MODES),
            (self.colormap, COLORMAPS),
        ]:
            if value not in allowed:
                raise ValueError(f"{value!r} is not one of {', '.join(allowed)}.")


@dataclass(frozen=True)
class Viewport:
    """Where one view looks. Ranges are in the units on show; `None` is everything."""

    x: Range | None = None
    y: Range | None = None
    azimuth: float = 32.0
    """Degrees that the surface is turned about its vertical."""
    elevation: float = 30.0


@dataclass(frozen=True)
class Colors:
    """The colors of a plot, as #rrggbb."""

    paper: str
    ink: str
    muted: str
    grid: str
    fit: str
    baseline: str
    marker: str
    preview: str
    traces: tuple[str, ...]

    def trace(self, index: int) -> str:
        return self.traces[index % len(self.traces)]


LIGHT = Colors(
    paper="#ffffff",
    ink="#1f2430",
    muted="#667085",
    grid="#e9ecf1",
    fit="#d92d48",
    baseline="#5b6474",
    marker="#8a3ffc",
    preview="#e8790c",
    traces=("#1f62b5", "#0f9372", "#b8860b", "#b0459b", "#1498b8", "#7a5c3e", "#5c7a1e", "#5b52d1"),
)
DARK = Colors(
    paper="#14171d",
    ink="#dde2ea",
    muted="#8f99ab",
    grid="#232833",
    fit="#ff6b81",
    baseline="#b4bccb",
    marker="#c9a2ff",
    preview="#ffab4a",
    traces=("#62aaff", "#3fd0a6", "#e8c654", "#ee8bd9", "#58d6f2", "#cfa67c", "#a8cf5a", "#a29bff"),
)
