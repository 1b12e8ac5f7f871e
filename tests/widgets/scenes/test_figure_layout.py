"""Panels on a page: their cells, their shared axes and their letters. The data is simulated."""

from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from peakvis.processing import Axis, Spectrum
from peakvis.widgets.render.page import Page
from peakvis.widgets.scenes import plain_picture
from peakvis.widgets.scenes.core.insets import Inset
from peakvis.widgets.scenes.figure.grid import Grid, Part, cells_of
from peakvis.widgets.scenes.figure.page import figure_scene
from peakvis.widgets.scenes.spectrum.additions import Additions, Magnified
from peakvis.widgets.scenes.spectrum.picture import SpectrumPicture, Trace
from peakvis.widgets.style import LIGHT, Style, Viewport
from support.pictures import hill
from support.scenery import lines
from support.scenes import fitted, texts, words

KEV = Axis.polynomial(64, [0, 2])


def spectrum(area=1e3, axis=KEV, **more):
    return Part(plain_picture(Spectrum(lines({30: area}, size=64), axes=[axis])), **more)


def matrix(**more):
    return Part(plain_picture(Spectrum(hill(9, 9), axes=[KEV, KEV])), **more)


def drawn(parts, page=None, **grid):
    return figure_scene(parts, Grid(**grid), LIGHT, (page or Page(170, 120)).sheet)


@given(st.lists(st.tuples(st.integers(1, 3), st.integers(1, 5)), max_size=9), st.integers(1, 4))
def test_cells_are_in_reading_order_and_apart(spans, columns):
    cells = cells_of(spans, columns)
    taken = [place for cell in cells for place in product(cell.rows, cell.columns)]
    assert len(taken) == len(set(taken)) and all(column < columns for _, column in taken)
    starts = [(cell.rows[0], cell.columns[0]) for cell in cells]
    assert starts == sorted(starts)


def test_a_stack_has_frames_of_one_size_that_meet_and_one_x_axis():
    parts = [spectrum(1e3, viewport=Viewport((20, 100))), spectrum(1e7), spectrum(1e4)]
    figure = drawn(parts)
    a, b, c = (panel.frame for panel in figure.panels)
    assert (a.bottom, b.bottom) == (b.top, c.top)
    assert {(x.left, x.right, x.x) for x in (a, b, c)} == {(a.left, a.right, (20, 100))}
    assert [b.height, c.height] == pytest.approx([a.height] * 2, abs=1)
    written = texts(figure.scene)
    assert [written.count(text) for text in ("Energy (keV)", "Counts", "(a)", "(c)")] == [1] * 4
    assert "(a)" not in texts(drawn(parts[:1]).scene)


@pytest.mark.parametrize("case", ["switched off", "other unit"])
def test_axes_that_are_not_shared_are_each_drawn(case):
    second = spectrum(axis=Axis(64) if case == "other unit" else KEV)
    figure = drawn([spectrum(viewport=Viewport((20, 50))), second], share_x=case == "other unit")
    a, b = figure.panels
    assert b.frame.top - a.frame.bottom > 3 * a.sheet.em and b.frame.x != a.frame.x
    assert figure.stacks == ((0,), (1,))


def test_a_map_lines_up_with_the_spectrum_under_it():
    figure = drawn([matrix(viewport=Viewport((10, 900))), spectrum(1e7)])
    a, b = (panel.frame for panel in figure.panels)
    assert (a.left, a.right, a.bottom, *a.x) == pytest.approx(
        (b.left, b.right, b.top, *b.x), abs=0.6
    )
    assert a.x == (10, 127)


def test_shared_counts_give_one_range_and_one_axis_to_a_row():
    figure = drawn([spectrum(10.0**k) for k in (3, 4, 5, 3)], columns=2, share_counts=True)
    a, b, c, d = (panel.frame for panel in figure.panels)
    assert a.y == b.y == c.y == d.y and (a.right, c.right) == (b.left, d.left)
    assert a.width == pytest.approx(b.width, abs=1.5)
    assert texts(figure.scene).count("Counts") == 1
    x_numbers = sorted(x for x, y, _ in words(figure.scene) if 0 < y - c.bottom < 20)
    assert np.diff(x_numbers).min() > 2 * figure.scene.sheet.em


def test_a_panel_spans_rows_and_is_lettered_in_reading_order():
    surface = matrix(style=Style(matrix_mode="surface"), span=(2, 1), title="Above")
    figure = drawn([surface, spectrum(), spectrum()], columns=2, letters="A")
    (_, top, right, bottom), upper, lower = figure.areas
    assert (top, bottom, right) == (upper[1], lower[3], upper[0])
    places = {text: (x, y) for x, y, text in words(figure.scene)}
    assert places["A"][0] < places["B"][0] and places["B"][1] < places["C"][1]
    assert places["Above"][1] == places["A"][1]


def test_a_stack_is_broken_where_its_top_panel_is():
    top = SpectrumPicture(spectrum().picture.traces, additions=Additions(breaks=((10, 20),)))
    finer = Spectrum(np.ones(128), axes=[Axis.polynomial(128, [0, 1.001])])
    figure = drawn([Part(top), Part(plain_picture(finer))])
    assert [x.frame.breaks[0] for x in figure.panels] == [pytest.approx((20, 40))] * 2


CROWDED = SpectrumPicture(
    (fitted({30: 9e3}, 64), Trace(Spectrum(np.zeros(9)), "other", 1)),
    additions=Additions(
        insets=(Inset((20, 40)), Inset((900, 901))),
        magnified=(Magnified((50, 99), 5),),
        breaks=((5, 9), (44, 46)),
    ),
)
KINDS = [spectrum(), matrix(), Part(CROWDED, Style(fit_legend=True, scale="log")), Part(CROWDED)]


@settings(max_examples=40, deadline=None)
@given(
    st.lists(st.sampled_from(KINDS), min_size=1, max_size=7),
    st.builds(Grid, st.integers(1, 6), st.booleans(), st.booleans()),
    st.builds(Page, st.floats(30, 200), st.floats(30, 200), font_size=st.floats(4, 30)),
)
def test_any_panels_are_drawn_on_any_page(parts, grid, page):
    figure = figure_scene(parts, grid, LIGHT, page.sheet)
    assert np.isfinite([place[:2] for place in words(figure.scene)]).all()
    for one, other in combinations(figure.areas, 2):
        assert min(one[2], other[2]) <= max(one[0], other[0]) or min(one[3], other[3]) <= max(
            one[1], other[1]
        )
