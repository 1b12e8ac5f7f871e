"""The detector response in the window: seen, kept, passed on, and used by every fit."""

import json
import runpy

import numpy as np
import pytest
from scipy.stats import exponnorm, norm

from peakvis import processing
from peakvis.app.cli import main
from peakvis.app.document.responses import response_of
from peakvis.app.places import kernel_stamp
from peakvis.app.recipes.files import load_recipe, save_recipe
from peakvis.app.recipes.making import recipe_of
from peakvis.app.recipes.running import run
from peakvis.app.recipes.script import save_script
from peakvis.formats.calibrations import read_calibrations, read_response
from peakvis.processing import Axis, Spectrum
from peakvis.processing.fitting.selection import survey
from peakvis.processing.gating import Gate, Gating

pytestmark = pytest.mark.slow

ENERGIES = (100, 190, 280, 370, 460)


def tailed(energy, size=1024, gain=0.5):
    """A simulated line of unit area, with 30% of it in a low tail."""
    edges, sigma = gain * (np.arange(size + 1) - 0.5), 0.8 + energy / 800
    tail = exponnorm.sf(-edges, 2.5, -energy, sigma)
    return np.diff(0.7 * norm.cdf(edges, energy, sigma) + 0.3 * tail)


def all_lines(gain=0.5):
    return 0.02 + sum(tailed(energy, gain=gain) for energy in ENERGIES)


def simulated(area, gain):
    mean = 20 + area * all_lines(gain)
    return Spectrum(np.random.default_rng(0).poisson(mean), axes=[Axis.polynomial(1024, [0, gain])])


@pytest.fixture
def runs(user, write):
    """A strong run on show, with its response, and a weak one of another gain."""
    user.paths = write("a.h5", simulated(1e6, 0.5)), write("b.h5", simulated(150, 0.6))
    user.drop(*user.paths)
    user.click(user.in_tree("a.h5"))
    user.command("Peak shape")
    return user


def tail_share(fit):
    share = fit.peaks[0].shape_parameters.get("low tail share")
    return share.value if share else 0


def clicked_in_weak_run(user):
    user.click(user.in_tree("b.h5"))
    user.double_click(user.at(280 / 0.6))
    return user.entry.regions[0].fit


def test_the_response_is_plotted_in_energy_with_its_lines(runs):
    panel = runs.panel("Calibrate")
    width, share, _ = panel.chart.plot.picture.plots
    assert width.series[0].x == pytest.approx(ENERGIES, abs=1)
    assert share.series[0].value == pytest.approx(np.full(200, 0.3), abs=0.05)
    assert panel.points.topLevelItemCount() == len(ENERGIES)
    assert panel.message.text().startswith("In use")


def test_a_weak_run_gets_the_tails_of_a_strong_one_until_that_is_undone(runs):
    panel = runs.panel("Calibrate")
    runs.choose(panel.scope, "All")
    runs.click(panel.apply)
    assert tail_share(clicked_in_weak_run(runs)) == pytest.approx(0.3, abs=0.05)
    runs.press("Ctrl+Z", "A")
    assert min(tail_share(region.fit) for region in runs.entry.regions) > 0.25
    runs.press("Ctrl+Z", "Ctrl+Z")
    assert not any(entry.calibration.response for entry in runs.workspace.spectra())
    assert tail_share(clicked_in_weak_run(runs)) < 0.2


def test_it_follows_its_spectrum_to_another_calibration_and_can_be_removed(runs):
    panel = runs.panel("Calibrate")
    runs.command("Learn the detector response")
    runs.click(panel.kind.buttons["energy"])
    runs.type_into(panel.coefficients, "0 1")
    runs.click(panel.kind.buttons["width"])
    assert panel.chart.plot.picture.plots[0].series[0].x / 2 == pytest.approx(ENERGIES, abs=1)
    runs.click(panel.forget)
    assert not (runs.entry.calibration.response or panel.forget.isVisible())


def test_it_is_taken_from_the_selected_fit(runs):
    runs.command("Take the response from the selected fit")
    assert "Select the fit" in runs.notices
    runs.double_click(runs.at(560))
    (region,) = runs.entry.regions
    runs.command("Take the response from the selected fit")
    (line,) = runs.entry.calibration.response.lines
    assert line.parameters["fwhm"] == region.fit.peaks[0].fwhm


def test_a_width_curve_and_a_response_replace_each_other(runs):
    panel = runs.panel("Calibrate")
    runs.click(panel.apply)
    runs.press("A")
    runs.command("Peak shape")
    runs.choose(panel.model, "FWHM only: Best")
    assert "response that it keeps is replaced" in panel.message.text()
    runs.click(panel.apply)
    assert (list(runs.entry.curves), runs.entry.calibration.response) == (["width"], None)
    runs.command("Learn the detector response")
    assert not runs.entry.curves


def test_it_goes_through_a_calibration_file_to_the_window_and_the_command_line(
    runs, tmp_path, capsys
):
    panel, path = runs.panel("Calibrate"), tmp_path / "detector.json"
    runs.will_name(path)
    runs.click(panel.save)
    assert (read_response(path).unit, read_calibrations(path)[0].kind) == ("keV", "energy")
    runs.click(runs.in_tree("b.h5"))
    runs.will_name(path)
    runs.will_answer("Load peak shape")
    runs.click(panel.load)
    fit = clicked_in_weak_run(runs)
    assert tail_share(fit) == pytest.approx(0.3, abs=0.05)

    runs.command("Peak shape")
    runs.will_name(own := tmp_path / "own.json")
    runs.click(panel.save)
    words = ["fit", str(runs.paths[1]), "--at", "280", "--calibration", str(own), "--json"]
    main(words)
    (peak,) = json.loads(capsys.readouterr().out)["peaks"]
    assert peak["area"]["value"] == pytest.approx(fit.peaks[0].area.value)


def test_a_run_in_channels_cannot_take_a_response_in_energy(runs, write):
    runs.drop(write("c.npy", simulated(150, 0.5).counts))
    runs.click(runs.in_tree("a.h5"))
    panel = runs.panel("Calibrate")
    runs.choose(panel.scope, "All")
    runs.click(panel.apply)
    assert "c.npy: The detector response is in keV" in runs.notices
    assert not any(entry.calibration.response for entry in runs.workspace.spectra())


def areas_by_recipe_and_script(user, path, folder):
    save_recipe(recipe_of(user.workspace, user.entry)[0].analyzing(), folder / "a.recipe")
    recipe = load_recipe(folder / "a.recipe")
    save_script(recipe, folder / "script.py")
    fits = [result.fit for result in run(recipe, path).found]
    scripted = runpy.run_path(str(folder / "script.py"))["process"](path)[1]
    areas = [[peak.area.value for fit in each for peak in fit.peaks] for each in (fits, scripted)]
    assert areas[0] == pytest.approx(areas[1])
    return fits


def test_a_recipe_and_its_script_carry_it(runs, tmp_path):
    runs.click(runs.panel("Calibrate").apply)
    fits = areas_by_recipe_and_script(runs, runs.paths[1], tmp_path)
    assert min(map(tail_share, fits)) > 0.25


@pytest.fixture
def gated(user, write):
    """A weak gate of a simulated matrix, whose x axis has Gaussian lines and y tailed ones."""
    x = {at: np.diff(norm.cdf(np.arange(257) - 0.5, at, 1.5)) for at in (60, 180)}
    mean = 0.3 + np.outer(1e6 * x[60] + 200 * x[180], all_lines())
    user.path = write("matrix.npy", np.random.default_rng(1).poisson(mean))
    user.drop(user.path)
    matrix = user.entry
    gate = matrix.child(processing.gate(matrix.spectrum, (177, 183), background="none"))
    user.window.session.document.edit("Gate", user.workspace.adding(gate))
    user.settle()
    return user


def test_a_gate_has_the_response_of_the_projection_along_it(gated, tmp_path):
    gated.double_click(gated.at(560))
    assert tail_share(gated.entry.regions[0].fit) == pytest.approx(0.3, abs=0.05)
    gated.command("Peak shape")
    assert "of the projection of matrix.npy" in gated.panel("Calibrate").message.text()
    assert min(map(tail_share, areas_by_recipe_and_script(gated, gated.path, tmp_path))) > 0.25


def test_what_is_kept_for_the_matrix_serves_its_gates(gated, tmp_path):
    gated.command("Peak shape")
    panel = gated.panel("Calibrate")
    gated.choose(panel.model, "From the strong")
    gated.choose(panel.scope, "Its matrix")
    gated.click(panel.apply)
    matrix, gate = gated.workspace.spectra()
    assert gate.calibration.response is None
    assert (
        response_of(gated.workspace, gate) == matrix.calibration.response == panel.response.response
    )
    areas_by_recipe_and_script(gated, gated.path, tmp_path)


def test_a_measured_gate_s_strong_line_is_not_split_by_its_shoulder(user, shared):
    user.drop(shared / "data/root/2Ddata.root")
    user.click(user.in_tree("yy"))
    matrix = user.entry
    gating = Gating(matrix.spectrum)
    window = gating.propose(matrix.spectrum.axes[0].channel(532.6))
    gate = matrix.child(gating.gated(Gate((window,))))
    user.window.session.document.edit("Gate", user.workspace.adding(gate))
    user.settle()
    user.press("A")
    axis = gate.spectrum.axes[0]
    peaks = [peak for region in user.entry.regions for peak in region.fit.peaks]
    assert sum(abs(axis.energy(peak.position.value) - 375) < 4 for peak in peaks) == 1


def test_a_spectrum_that_stays_on_show_is_surveyed_before_the_first_click(user, write, places):
    kernel_stamp(places.cache).parent.mkdir(parents=True, exist_ok=True)
    kernel_stamp(places.cache).touch()
    survey.forget_surveys()
    user.drop(write("a.h5", simulated(1e6, 0.5)))
    user.wait_for(lambda: survey._survey.cache_info().currsize)
    user.double_click(user.at(560))
    assert (len(user.peaks), survey._survey.cache_info().misses) == (1, 1)
