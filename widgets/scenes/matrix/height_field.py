"""The visible part of a matrix as heights on a grid of nodes, in a box whose base is 1 × 1."""

import numpy as np
from numpy.typing import ArrayLike

from ....processing import Axis
from ....processing.core.arrays import Floats
from ...style import Style
from ..core.camera import unit
from ..core.scene import Spans
from .picture import RESIDUALS, shading
from .plane import Plane, node_cuts

# Where the user leaves the nodes open: as many as keep the mode's lines or bars apart.
_USUAL_NODES = {"surface": 256, "contours": 160, "points": 96}
_FEW_NODES = 64


class HeightField:
    """`z[i, j]` is the largest count between the edges around `x[i]` and `y[j]`, as a height."""

    def __init__(
        self, plane: Plane, quantity: str, axes: tuple[Axis, ...], spans: Spans, style: Style
    ) -> None:
        usual = _USUAL_NODES.get(style.matrix_mode, _FEW_NODES)
        if style.matrix_mode == "surface" and style.group == "simple":
            usual = _FEW_NODES
        cuts = [node_cuts(axes[k].edges, spans[k], style.nodes[k], usual) for k in (0, 1)]
        values = plane.maxima(*cuts).astype(float)
        self.scale, self.span, self.palette = shading(style, values, quantity)
        edges = [unit(axes[k].edges[cuts[k]], spans[k]).clip(-0.5, 0.5) for k in (0, 1)]
        for k in (0, 1):
            if values.shape[k] == 1:  # a surface needs two nodes each way
                values = values.repeat(2, axis=k)
                edges[k] = np.linspace(edges[k][0], edges[k][1], 3)
        self.x_edges, self.y_edges = edges
        self.x, self.y = ((at[:-1] + at[1:]) / 2 for at in edges)
        self.signed = quantity == RESIDUALS  # then zero must stay in the middle of the palette
        self.height = style.height
        self.z = self.height_of(values)

    def height_of(self, counts: ArrayLike) -> Floats:
        return self.height * np.clip(unit(self.scale(counts), self.span) + 0.5, 0, 1)

    def cells(self, x: Floats, y: Floats) -> tuple[np.ndarray, np.ndarray]:
        return self.x_edges[1:-1].searchsorted(x), self.y_edges[1:-1].searchsorted(y)

    def horizon(self, toward: ArrayLike) -> Floats:
        """At each node, the height below which the surface blocks the way `toward` a light or eye.

        Parallel rays are followed row by row from that side, and each keeps the greatest height
        that it has crossed, less its own drop since.
        """
        way = np.asarray(toward, dtype=float)
        if np.hypot(*way[:2]) < 1e-6:
            return np.zeros(self.z.shape)
        swap = abs(way[1]) > abs(way[0])
        (rows, along), z = ((self.y, self.x), self.z.T) if swap else ((self.x, self.y), self.z)
        forward, sideways = (way[1], way[0]) if swap else (way[0], way[1])
        slant, rise = sideways / forward, way[2] / forward
        rays = np.linspace(-1, 1, 6 * len(along))
        highest, horizon = np.full(len(rays), -1e3), np.empty(z.shape)
        for i in range(len(rows))[:: -1 if forward > 0 else 1]:
            at = along - slant * rows[i]
            horizon[i] = np.interp(at, rays, highest) + rise * rows[i]
            np.maximum(highest, np.interp(rays, at, z[i], -1, -1) - rise * rows[i], out=highest)
        return horizon.T if swap else horizon
