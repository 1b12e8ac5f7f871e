"""Slices and isosurfaces of a cube."""

import numpy as np
import pytest

from peakvis.processing import Axis, Spectrum
from peakvis.widgets.scenes.core.scene import Polyline
from peakvis.widgets.scenes.volume.isosurface import surface_net
from support.scenes import PAPER, VIEW, layers, scene_of, texts, words


def test_the_isosurface_of_a_ball_is_its_sphere_wound_outward():
    center = np.array([11.2, 9.7, 12.4])
    field = 7 - np.linalg.norm(np.moveaxis(np.indices((24, 22, 25)), 0, -1) - center, axis=-1)
    points, quads = surface_net(field)
    assert np.linalg.norm(points - center, axis=1) == pytest.approx(7, abs=0.08)
    a, b, c, d = (points[quads[:, k]] - center for k in range(4))
    volume = (np.einsum("ij,ij", a, np.cross(b, c)) + np.einsum("ij,ij", a, np.cross(c, d))) / 6
    assert volume == pytest.approx(4 / 3 * np.pi * 7**3, rel=0.04)


def test_the_panes_of_a_cube_say_where_they_are_cut():
    counts = np.zeros((20, 20, 20))
    counts[3, 7, 11] = 79800
    cube = Spectrum(counts, axes=[Axis.polynomial(20, [100, 2], unit="keV")] * 3)
    for sheet in (VIEW, PAPER):
        scene = scene_of(cube, sheet, cube_mode="slices")
        said = {
            text: scene.pane_at(x - 20, y + 20).dims for x, y, text in words(scene) if "=" in text
        }
        assert said == {"z = 122 keV": (0, 1), "x = 106 keV": (2, 1), "y = 114 keV": (0, 2)}
        hairs = [line for line in layers(scene, Polyline) if line.color == "#ffffff"]
        assert len(hairs) == 3 * sheet.interactive
        for line, pane in zip(hairs, scene.panes, strict=False):
            x, y = pane.pixel_of((3, 7, 11))
            assert min(np.nanmin(abs(line.x - x)), np.nanmin(abs(line.y - y))) > 4
    assert "z from 100 to 138 keV" in texts(scene_of(cube, PAPER, cube_mode="projections"))
    assert "Above 79800 counts" in texts(
        scene_of(cube, PAPER, cube_mode="isosurface", iso_level=79800.0)
    )
