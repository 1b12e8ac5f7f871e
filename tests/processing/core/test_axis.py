import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from peakvis.processing import Axis
from peakvis.processing.core.energy_scales import Polynomial, Tabulated

AXES = [
    Axis(100),
    Axis.polynomial(16384, (-3, 0.18, 2e-7, -1e-12)),
    Axis.polynomial(100, (500, -2, -0.001)),
    Axis.from_edges(np.geomspace(1, 1000, 101)),
    Axis.from_centers(np.sqrt(np.arange(1, 101))),
]


def test_a_channel_is_centered_on_its_number():
    assert Axis(2).edges.tolist() == [-0.5, 0.5, 1.5]
    axis = Axis.polynomial(2, (10, 2, 1))
    assert axis.energy(1) == 13
    assert axis.gain(1) == pytest.approx(4)
    assert axis.edges.tolist() == [9.25, 11.25, 15.25]


@pytest.mark.parametrize("terms", [(), (0, 0, 0), (5,), (0, 1), (0, 1, 0)])
def test_a_constant_or_the_identity_is_no_calibration(terms):
    assert Axis.polynomial(8, terms) == Axis(8)


def test_even_bins_become_a_line_and_uneven_ones_a_table():
    assert Axis.from_edges([0, 2, 4]).calibration == Polynomial((1, 2))
    assert Axis.from_centers([1, 3]).calibration == Polynomial((1, 2))
    uneven = Axis.from_edges([0, 1, 4])
    assert uneven.edges.tolist() == [0, 1, 4]
    assert uneven.energy([-1.5, 1, 2.5]).tolist() == [-1, 2.5, 7]
    assert len({uneven, Axis.from_edges([0, 1, 4]), Axis.from_edges([0, 3, 4])}) == 2


@pytest.mark.parametrize("axis", AXES)
@given(place=st.floats(0, 1))
def test_channel_inverts_energy(axis, place):
    channel = place * axis.size - 0.5
    assert axis.channel(axis.energy(channel)) == pytest.approx(channel, abs=1e-4)


@pytest.mark.parametrize("axis", AXES)
def test_energies_beyond_the_ends_give_channels_beyond_the_ends(axis):
    first, last = axis.edges[[0, -1]]
    below, above = axis.channel([2 * first - last, 2 * last - first])
    assert below < -0.5
    assert above > axis.size - 0.5


@pytest.mark.parametrize("axis", AXES)
def test_resampling_keeps_energies(axis):
    channels = np.arange(20)
    assert_allclose(axis.resampled(20, 7.5, 4).energy(channels), axis.energy(7.5 + 4 * channels))
    assert axis.resampled(20, 0).calibration == axis.calibration


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Axis(0), "at least 1"),
        (lambda: Axis.polynomial(4, (0, np.nan)), "NaN"),
        (lambda: Axis.polynomial(9, (0, 4, -1)).channel(1), "turns back"),
        (lambda: Axis.from_edges([1]), "two or more"),
        (lambda: Tabulated(np.array([0, 1]), np.array([1, 2, 3])), "two or more"),
        (lambda: Tabulated(np.array([1, 1]), np.array([1, 2])), "must increase"),
    ],
)
def test_impossible_axes_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
