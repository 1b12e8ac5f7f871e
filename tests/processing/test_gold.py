import numpy as np
import pytest
from scipy.signal import correlate

from peakvis.processing import gold as module
from peakvis.processing.gold import gold
from support.peaks import blob


def plain_gold(counts, response, iterations):
    unit = response / response.sum()
    padded = np.pad(counts, [(0, size - 1) for size in unit.shape])
    target = correlate(padded, unit, "valid", "direct")
    autocorrelation = correlate(unit, unit, "full", "direct")
    sharp = np.ones(counts.shape)
    for _ in range(iterations):
        sharp *= target / correlate(sharp, autocorrelation, "same", "direct")
    return np.roll(sharp, np.unravel_index(unit.argmax(), unit.shape), range(unit.ndim))


@pytest.mark.parametrize(
    ("shape", "taps"),
    [((90,), (7,)), ((900,), (120,)), ((40, 33), (5, 4)), ((14, 20, 12), (3, 2, 3))],
)
@pytest.mark.parametrize("tile_cells", [2**20, 200])
def test_the_plain_formula_whole_or_in_tiles(shape, taps, tile_cells, monkeypatch):
    monkeypatch.setattr(module, "_TILE_CELLS", tile_cells)
    monkeypatch.setattr(module, "_MATRIX_TILE_CELLS", tile_cells)
    rng = np.random.default_rng(0)
    counts, response = 100 * rng.random(shape), rng.random(taps)
    np.testing.assert_allclose(
        gold(counts, response, 5), plain_gold(counts, response, 5), rtol=1e-9
    )


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_empty_regions_stay_empty_at_any_scale(scale):
    response = blob((9, 9), (4, 4), 1.2)
    counts = np.zeros((80, 80))
    counts[20:29, 50:59] = scale * response
    sharp = gold(counts, response, 1000) / scale
    assert sharp[23:26, 53:56].sum() == pytest.approx(response.sum(), rel=0.02)
    assert np.abs(sharp[45:]).max() < 1e-12
