import numpy as np
import pytest
from matplotlib.path import Path

from peakvis.processing.gating.polygons import inside

SQUARE = [(0, 0), (2, 0), (2, 2), (0, 2)]


@pytest.mark.parametrize("corners", [3, 7, 40, 900])
def test_it_agrees_with_matplotlib(corners):
    random = np.random.default_rng(corners)
    turns = np.sort(random.uniform(0, 2 * np.pi, corners))
    star = random.uniform(0.2, 1, (corners, 1)) * np.c_[np.cos(turns), np.sin(turns)]
    x, y = random.uniform(-1.1, 1.1, (2, 250_000 if corners < 10 else 20_000))
    expected = Path(star).contains_points(np.c_[x, y])
    assert expected.any()
    assert np.array_equal(inside(x, y, star), expected)
    assert np.array_equal(inside(x, y, star[::-1]), expected)


def test_polygons_that_share_a_side_share_no_point():
    x, y = np.ogrid[-1:4, -1:4]
    lower, upper = inside(x, y, SQUARE[:3]), inside(x, y, [SQUARE[0], *SQUARE[2:]])
    assert not (lower & upper).any()
    assert np.array_equal(lower | upper, (x >= 0) & (x < 2) & (y >= 0) & (y < 2))


def test_odd_points_and_polygons():
    x = np.array([1, np.nan, np.inf, -np.inf, 1, 1])
    assert inside(x, [1, 1, 1, 1, np.nan, np.inf], SQUARE).tolist() == [True] + [False] * 5
    assert x.flags.writeable
    assert inside(np.array([1, 3], ">u2"), 1, SQUARE).tolist() == [True, False]
    assert inside([], [], SQUARE).shape == (0,)
    assert not inside(1, 0, [(0, 0), (1, 0), (2, 0)])


def test_bad_arguments_are_refused():
    with pytest.raises(ValueError, match="three or more"):
        inside(0, 0, SQUARE[:2])
    with pytest.raises(ValueError, match="same shape"):
        inside([1, 2], [1, 2, 3], SQUARE)
