"""Zooming and panning."""

import numpy as np
import pytest

from peakvis.processing import Axis
from peakvis.widgets.style import Viewport
from peakvis.widgets.views import navigation
from support.scenes import scene_of


def test_zooming_stops_at_a_few_channels_and_at_the_ends():
    scene, viewport = scene_of(np.ones(100)), Viewport()
    for _ in range(50):
        viewport = navigation.zoomed(viewport, scene, (400, 200), 0.5)
    assert np.ptp(viewport.x) == pytest.approx(3)
    assert navigation.panned(viewport, scene, 1e6, 0).x == pytest.approx((-0.5, 2.5))
    assert navigation.zoomed(viewport, scene, (400, 200), 1000).x is None


def test_a_zoom_is_carried_by_energy_or_channel_or_dropped():
    kev, other = Axis.polynomial(100, [0, 2]), Axis.polynomial(400, [0, 3])
    zoom = Viewport((20, 40))
    assert navigation.transferred(zoom, [kev], [other]).x == (20, 40)
    assert navigation.transferred(zoom, [kev], [Axis(100)]).x == pytest.approx((10, 20))
    assert navigation.transferred(zoom, [kev], [Axis(50)]).x is None
    assert navigation.transferred(zoom, [Axis(100)], [Axis(10)]).x is None
