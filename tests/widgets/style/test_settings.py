"""Settings, presets and colors, and styles as records."""

import json
from dataclasses import fields

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from peakvis.widgets.scenes.core.camera import Camera
from peakvis.widgets.style import Style, presets, records, settings
from peakvis.widgets.style.colormaps import palette_of
from support.scenes import WINDOW


@given(st.floats(1, 88), st.floats(0.02, 1), st.sampled_from([0, 90, 180, 270]))
def test_the_front_edges_rise_by_alpha_and_beta(alpha, share, view_angle):
    beta = max(share * (90 - alpha), 1)
    style = Style()
    for name, value in (("view_angle", view_angle), ("beta", beta), ("alpha", alpha)):
        style = settings.changed(style, name, value)
    assert (style.alpha, style.beta, style.view_angle) == pytest.approx((alpha, beta, view_angle))
    x, y = Camera(style, 0.7, WINDOW).project([(a, b, 0) for a in (-0.5, 0.5) for b in (-0.5, 0.5)])
    front, left, right = y.argmax(), x.argmin(), x.argmax()
    rises = [
        np.degrees(np.arctan2(y[front] - y[at], abs(x[front] - x[at]))) for at in (left, right)
    ]
    assert rises == pytest.approx([alpha, beta])


def test_the_defaults_are_the_manuals_and_the_angles_never_pass_ninety():
    style = Style()
    assert (style.alpha, style.beta, style.levels, style.weight) == pytest.approx(
        (20, 60, 256, 0.5)
    )
    assert settings.changed(style, "alpha", 50).beta == pytest.approx(40)


def test_a_rainbow_component_turns_back_or_starts_again():
    def reds(name):
        return palette_of(Style(colormap=name, levels=8, rainbow_steps=(60, 0, 0)))[
            ::32, 0
        ].tolist()

    assert reds("rgb-smooth") == [15, 75, 135, 195, 255, 195, 135, 75]
    assert reds("rgb-modulo") == [15, 75, 135, 195, 255, 59, 119, 179]
    assert reds("cmy-smooth") == [255, 195, 135, 75, 15, 45, 105, 165]
    assert palette_of(Style(colormap="cie-modulo"))[:, :3].sum(1, float) == pytest.approx(
        255, abs=1
    )
    assert len(np.unique(palette_of(Style(levels=5)), axis=0)) == 5


def test_every_field_of_a_style_has_a_control():
    elsewhere = {"nuclides", "title_subjects", "escapes", "azimuth", "elevation"}
    assert {field.name for field in fields(Style)} - settings.SETTINGS.keys() == elsewhere


@pytest.mark.parametrize("ndim", [1, 2])
def test_presets_are_valid_styles_that_keep_scale_and_titles(ndim):
    own = Style(scale="log", x_title="Eγ", marks=True)
    for name in presets.presets_for(ndim):
        style = presets.with_preset(own, name, ndim)
        assert (style.scale, style.x_title, style.marks) == ("log", "Eγ", False)
        assert (
            records.style_from_record(json.loads(json.dumps(records.style_to_record(style))))
            == style
        )


@pytest.mark.parametrize(
    "record",
    [
        {"mode": "surface"}, {"levels": 1}, {"levels": 8.5}, {"pen_color": "red"}, {"nodes": [1]},
        {"nodes": 5}, {"light": [0, 0, float("nan")]}, {"counts_range": [0, "9"]}, {"shadows": 1},
        {"elevation": 0}, {"x_title": None}, {"alpha": 3}, {"nuclides": [1]},
    ],
)  # fmt: skip
def test_a_bad_setting_is_refused_by_name(record):
    with pytest.raises(ValueError, match=next(iter(record))):
        records.style_from_record(record)
