import numpy as np
import pytest

from peakvis import formats
from peakvis.app.cli import main
from peakvis.processing import Axis, Spectrum, gate
from peakvis.processing.gating.gates import from_step

MATRIX = np.random.default_rng(0).poisson(20, (60, 50))
CUBE = np.random.default_rng(1).poisson(20, (20, 22, 24))


@pytest.fixture
def run(tmp_path):
    def gated(counts, arguments, output="out.root"):
        """Channel `i` is at `2 i + 1` keV, so its edges are even numbers."""
        axes = [Axis.polynomial(size, (1, 2)) for size in counts.shape]
        formats.write(Spectrum(counts, axes=axes), tmp_path / "in.root")
        main(["gate", str(tmp_path / "in.root"), *arguments.split(), "-o", str(tmp_path / output)])
        return formats.read(tmp_path / output)

    return gated


def test_a_gate_alone_is_a_plain_sum(run, capsys):
    found = run(MATRIX, "--gate 20 28")
    assert np.array_equal(found.counts, MATRIX[10:14].sum(0))
    assert found.axes[0].energy(3) == 7
    assert capsys.readouterr().out == "Gate 24.0 keV: x channels 9.5–13.5, no background\n"
    found = run(MATRIX, "--gate 9.5 13.5 --channels --axis y")
    assert np.array_equal(found.counts, MATRIX[:, 10:14].sum(1))


@pytest.mark.parametrize("bands", ["4 10 --background 40 50", "4 10 40 50"])
def test_side_bands(run, bands):
    found, beside = run(MATRIX, f"--gate 20 28 --background {bands}"), MATRIX[np.r_[2:5, 20:25]]
    np.testing.assert_allclose(found.counts, MATRIX[10:14].sum(0) - beside.sum(0) / 2)
    np.testing.assert_allclose(found.variances, MATRIX[10:14].sum(0) + beside.sum(0) / 4)


def test_bands_serve_the_nearest_gate_and_one_without_any_shares_all(run):
    found = run(MATRIX, "--gate 20 28 60 68 100 104 --background 10 14 --background 72 76")
    low, high = (4.5, 6.5), (35.5, 37.5)
    bands = [part.windows[0].bands for part in from_step(found.steps[-1]).gates]
    assert bands == [(low,), (high,), (low, high)]


@pytest.mark.parametrize("method", ["sidebands", "global", "snip"])
def test_methods(run, method):
    expected = gate(MATRIX, (10, 13.5), background=method)
    found = run(MATRIX, f"--gate 21 28 --method {method}")
    np.testing.assert_allclose(found.counts, expected.counts)
    assert not run(np.full((40, 40), 7), f"--gate 21.3 28.9 --method {method}").counts.any()


def test_cubes(run):
    assert np.array_equal(run(CUBE, "--gate 4 8 --axis z").counts, CUBE[..., 2:4].sum(2))
    assert np.array_equal(run(CUBE, "--gate 4 8 --gate 10 16").counts, CUBE[2:4, 5:8].sum((0, 1)))
    found = run(CUBE, "--gate 4 8 10 16 20 22 --axis x --axis z --axis z")
    assert np.array_equal(found.counts, CUBE[2:4][..., [5, 6, 7, 10]].sum((0, 2)))


@pytest.mark.parametrize(
    ("counts", "arguments", "message"),
    [
        (MATRIX[0], "--gate 4 8", "matrix or a cube"),
        (MATRIX, "--gate 400 800", "add --channels"),
        (MATRIX, "--gate 4 8 --background 400 800", "side band 400 to 800"),
        (MATRIX, "--gate 4 4", "no width"),
        (MATRIX, "--gate 4 --channels", "two edges"),
        (MATRIX, "--gate 4 nan", "finite"),
        (MATRIX, "--gate 4 8 --axis z", "no z axis"),
        (MATRIX, "--gate 4 8 --axis x --axis y", "once for each"),
        (MATRIX, "--gate 4 8 10 12 --axis x --axis y", "no axis"),
        (MATRIX, "--gate 4 8 --background 10 12 --method global", "leave out --background"),
        (CUBE, "--gate 4 8 10 12 14 16", "an --axis for each"),
    ],
)
def test_a_failure_is_one_sentence(run, capsys, tmp_path, counts, arguments, message):
    with pytest.raises(SystemExit):
        run(counts, arguments)
    printed = capsys.readouterr().err
    assert (message in printed, printed.count("\n")) == (True, 1), printed
    assert not (tmp_path / "out.root").exists()


def test_the_input_is_not_overwritten(run, capsys):
    with pytest.raises(SystemExit):
        run(MATRIX, "--gate 4 8", "in.root")
    assert "being read" in capsys.readouterr().err
