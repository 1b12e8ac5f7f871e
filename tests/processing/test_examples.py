import numpy as np
import pytest

from peakvis.processing.examples import EXAMPLES, coincidence_matrix, europium
from peakvis.processing.examples.germanium import europium_lines


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_an_example_is_repeatable_and_says_it_is_simulated(example):
    spectrum = example.make()
    assert spectrum == example.make()
    assert all(axis.increasing for axis in spectrum.axes)
    for text in (example.name, example.title, spectrum.name, spectrum.title):
        assert "simulated" in text.lower()


@pytest.mark.parametrize("make", [europium, coincidence_matrix])
def test_seeds_differ_by_poisson_noise(make):
    one, two = make(seed=1).counts, make(seed=2).counts
    busy = one + two > 40
    assert np.mean((one - two)[busy] ** 2 / (one + two)[busy]) == pytest.approx(1, abs=0.06)


@pytest.mark.parametrize("energy", [121.782, 244.697, 344.279, 778.905, 964.079, 1408.013])
def test_the_listed_truth_is_what_the_spectrum_holds(energy):
    spectrum = europium()
    (line,) = (line for line in europium_lines() if line.energy == energy)
    channels = np.arange(round(line.channel - 8 * line.sigma), round(line.channel + 8 * line.sigma))
    counts = spectrum.counts[channels]
    net = counts - np.linspace(counts[:5].mean(), counts[-5:].mean(), len(counts))
    center = np.average(channels, weights=net)
    assert spectrum.axes[0].energy(line.channel) == pytest.approx(energy)
    assert net.sum() == pytest.approx(line.area, rel=0.015)
    assert center == pytest.approx(line.channel, abs=0.06 * line.sigma)
    assert net.max() == pytest.approx(line.area / line.sigma / np.sqrt(2 * np.pi), rel=0.04)


def test_the_matrix_is_symmetric_and_only_a_band_s_own_transitions_coincide():
    matrix = coincidence_matrix()
    assert np.array_equal(matrix.counts, matrix.counts.T)

    def height(*energies):
        return matrix.counts[tuple(np.rint(matrix.axes[0].channel(energies)).astype(int))]

    assert height(366.2, 445.2) > 10 * height(366.2, 464.1)
    assert height(366.2, 445.2) > 10 * height(366.2, 366.2)
    assert height(366.2, 410) > 5 * height(400, 410)  # a ridge
