"""Ticks, scales and titles."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from peakvis.processing import Axis
from peakvis.widgets.scenes.core.scales import Scale
from peakvis.widgets.scenes.core.shown_axes import axis_title
from peakvis.widgets.style.modes import SCALES


@given(st.sampled_from(SCALES), st.floats(1e-6, 1e12), st.floats(3, 15))
def test_ticks_lie_in_range_and_read_differently(kind, top, most):
    values = np.array([top / 1000, top])
    scale = Scale.for_values(kind, values)
    low, high = span = scale.span(values)
    ticks = scale.ticks(span, most)
    assert len(set(ticks.labels)) == len(ticks.major) >= 1
    assert low - 1e-6 * (high - low) <= ticks.major.min()
    assert ticks.major.max() <= high + 1e-6 * (high - low)


def test_root_s_greek_is_shown_as_greek():
    assert axis_title(Axis(1, label="E_{#gamma} #Lambda #1 #x")) == "Eγ Λ #1 #x"


def test_traces_of_a_count_do_not_stretch_a_log_scale():
    values = np.geomspace(1e-9, 1e4, 500)
    assert Scale.for_values("log", values).floor == pytest.approx(0.007)
    assert Scale.for_values("log", values / 1e4).floor < 1e-10  # these are not counts


@given(st.floats(1e-3, 1e9), st.floats(2, 15))
def test_a_root_scale_has_a_number_near_its_top(top, most):
    scale = Scale("sqrt")
    assert scale.ticks((0, top**0.5), most).major.max() >= 0.85 * top**0.5


@pytest.mark.parametrize("kind", SCALES)
@pytest.mark.parametrize("top", [2, 4, 9, 40])
def test_whole_counts_get_whole_ticks(kind, top):
    def labels(values):
        scale = Scale.for_values(kind, values)
        return scale.ticks(scale.span(values), 10).labels

    assert all(label.isdigit() for label in labels(np.arange(top + 1.0)))
    assert any("." in label for label in labels(np.arange(top + 1.0) / 41))
