"""The names of the scales, modes, shading groups and color maps. Saved styles hold them."""

SCALES = ("linear", "log", "sqrt")
SPECTRUM_MODES = ("steps", "polyline", "bezier", "points", "bars", "rainbow")
SURFACE_MODES = (
    "surface", "triangles", "grid", "x-lines", "y-lines", "contours",
    "bars", "bars-x", "bars-y", "needles", "points",
)  # fmt: skip
MATRIX_MODES = ("map", *SURFACE_MODES)
CUBE_MODES = ("slices", "projections", "isosurface")
GROUPS = ("simple", "light", "height", "light-height")
PERCEPTUAL = {
    "viridis": "viridis",
    "inferno": "inferno",
    "magma": "magma",
    "cividis": "cividis",
    "turbo": "turbo",
    "ocean": "YlGnBu",
    "ember": "inferno_r",
    "gray": "Greys",
}
"""With Matplotlib's names. The last three start light, which suits paper."""
_COLOR_MODELS = ("rgb", "cmy", "cie", "yiq", "hsv")
RAINBOWS = tuple(f"{model}-{way}" for model in _COLOR_MODELS for way in ("smooth", "modulo"))
