"""The names of the scales, the display modes and the shading groups. Saved styles hold them."""

SCALES = ("linear", "log", "sqrt")
SPECTRUM_MODES = ("steps", "polyline", "bezier", "points", "bars", "rainbow")
SURFACE_MODES = (
    "surface", "triangles", "grid", "x-lines", "y-lines", "contours",
    "bars", "bars-x", "bars-y", "needles", "points",
)  # fmt: skip
MATRIX_MODES = ("map", *SURFACE_MODES)
CUBE_MODES = ("slices", "projections", "isosurface")
GROUPS = ("simple", "light", "height", "light-height")
