"""Named looks. A preset sets how things are drawn, and leaves ranges, scales and titles alone."""

from dataclasses import replace
from typing import Any

from .style import Style, camera_angles

_KEPT = (
    "scale", "matrix_scale", "counts_range", "matrix_range", "channels", "arrangement",
    "same_counts", "residuals", "nuclides", "escapes", "iso_level", "cube_mode", "aspect",
    "x_title", "y_title", "z_title", "counts_title", "markup", "title_subjects",
    "per_second", "per_unit", "label_decimals", "label_angle", "fit_legend",
)  # fmt: skip


def _seen(alpha: float, beta: float) -> dict[str, Any]:
    return dict(zip(("azimuth", "elevation"), camera_angles(alpha, beta), strict=True))


SPECTRUM_PRESETS = {
    "Standard": Style(),
    "Journal": Style(
        pen_color="#000000",
        tinted=False,
        rasters="short",
        raster_color="#000000",
        background="#ffffff",
    ),
    "Data points": Style(mode="points", errors=True, rasters="short"),
    "Slide": Style(mode="bezier", pen_width=2.0, pen_color="#58d6f2", background="#0e1726"),
    "Flame": Style(mode="rainbow", colormap="turbo", rasters="short"),
}
MATRIX_PRESETS = {
    "Standard": Style(),
    "Map with projections": Style(colormap="inferno", projections=True),
    "Map for print": Style(
        colormap="ocean", map_contours=True, background="#ffffff", pen_width=0.6
    ),
    "Landscape": Style(
        matrix_mode="surface", shadows=True, light=(-1.1, -1.6, 2.0), height=0.55, **_seen(19, 34)
    ),
    "Night": Style(
        matrix_mode="surface", colormap="inferno", background="#0b0d14", height=0.6, **_seen(16, 30)
    ),
    "Lego": Style(
        matrix_mode="bars", colormap="ocean", bar_thickness=0.9, height=0.55, **_seen(21, 36)
    ),
    "Wireframe": Style(
        matrix_mode="grid",
        group="simple",
        bezier=True,
        pen_width=0.7,
        rasters="short",
        height=0.55,
        **_seen(19, 34),
    ),
    "Ridgelines": Style(
        matrix_mode="x-lines",
        group="height",
        colormap="magma",
        bezier=True,
        nodes=(256, 72),
        rasters="short",
        height=0.5,
        **_seen(6, 68),
    ),
    "DaqProVis": Style(
        matrix_mode="surface",
        group="height",
        colormap="hsv-smooth",
        levels=20,
        channel_lines=True,
        nodes=(64, 64),
    ),
}


def presets_for(ndim: int) -> dict[str, Style]:
    return SPECTRUM_PRESETS if ndim == 1 else MATRIX_PRESETS


def with_preset(style: Style, name: str, ndim: int) -> Style:
    kept = (*_KEPT, "matrix_mode" if ndim == 1 else "mode")
    return replace(presets_for(ndim)[name], **{key: getattr(style, key) for key in kept})
