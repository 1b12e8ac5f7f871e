"""The console's `workspace`, with no window."""

from dataclasses import replace

import hist
import numpy as np
import pytest

from peakvis import processing
from peakvis.app.document.data import Data
from peakvis.app.document.spectra import SpectrumEntry
from peakvis.app.document.workspace import Workspace
from peakvis.app.features.console.scripting import ScriptedWorkspace
from peakvis.processing import Axis, Constraint, Spectrum, fitting
from support.scenery import CROSSINGS, LINES, crossing_ridges, lines

RUN = Spectrum(lines(LINES), axes=[Axis.polynomial(1024, [0, 0.5])], live_time=10)
OTHER, MATRIX = Spectrum(lines(LINES, seed=1)), Spectrum(crossing_ridges())


class Host:
    def __init__(self):
        spectra = [("run", RUN), ("run", OTHER), ("matrix", MATRIX)]
        self.now = Workspace().adding(
            *(SpectrumEntry(name, Data.of(each)) for name, each in spectra)
        )
        self.steps = []

    def workspace(self):
        return self.now

    def active(self):
        return self.now.entries[0] if self.now.entries else None

    def edit(self, text, change):
        self.now = change(self.now)
        self.steps.append(text)


@pytest.fixture
def host():
    return Host()


@pytest.fixture
def workspace(host):
    return ScriptedWorkspace(host)


def doublet(counts=RUN.counts, **options):
    return processing.fit_peaks(counts, [700, 709], region=(680, 730), **options)


def test_it_reads_like_a_dictionary_even_where_names_repeat(workspace):
    assert dict(workspace) == {"run": RUN, "run (2)": OTHER, "matrix": MATRIX}
    assert workspace.active is RUN
    assert workspace.get("nothing") is None
    assert "128 × 112" in str(workspace)


def test_a_file_is_not_read_to_be_listed(host, workspace):
    host.now = Workspace().adding(SpectrumEntry("unread", Data(None, None, pytest.fail)))
    assert "unread" in workspace
    assert "not read yet" in str(workspace)


def test_an_array_takes_after_its_source_and_counts_as_work(host, workspace):
    counts = RUN.counts * 2
    assert workspace.add(counts, "twice", source="run") == "twice"
    counts[:] = 0
    assert np.array_equal(workspace["twice"].counts, RUN.counts * 2)
    assert (workspace["twice"].axes, workspace["twice"].live_time) == (RUN.axes, 10)
    assert host.now.entries[-1].parent == host.now.entries[0].id
    assert host.now.entries[-1].holds_work
    assert workspace.add(RUN, "twice") == "twice 2"


def test_a_histogram_is_added_with_its_variances(workspace):
    name = workspace.add(hist.Hist(RUN) * 2)
    assert np.array_equal(workspace[name].variances, RUN.counts * 4)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"shape": "tail", "background": "step"},
        {"statistic": "chi2_data", "side_bands": [(600, 640)]},
        {"background": np.full(1024, 50.0)},
        {"constraints": [Constraint("position", 0, 700, fixed=True), Constraint("fwhm", 1)]},
        {"constraints": [Constraint("fwhm", value=6, fixed=True)]},
        {"width_curve": [10, 0.03]},
    ],
)
def test_an_added_fit_can_be_run_again(host, workspace, options):
    fit = doublet(**options)
    workspace.add(fit)
    assert workspace.fits() == [fit]
    (region,) = host.active().regions
    again = fitting.run_fit(fitting.restart(region.request, fit), RUN.counts)
    for ours, theirs in zip(again.peaks, fit.peaks, strict=True):
        assert ours.area.value == pytest.approx(theirs.area.value, abs=0.01 * theirs.area.error)
        assert ours.area.error == pytest.approx(theirs.area.error, rel=1e-3)


def test_a_fit_replaces_the_one_before_it(workspace):
    workspace.add(doublet())
    workspace.add(second := doublet(background="constant"))
    assert workspace.fits() == [second]


def test_an_analysis_is_one_step_and_its_fits_can_be_added_alone(host, workspace):
    analysis = processing.analyze(RUN.counts)
    workspace.add(analysis)
    assert workspace.fits() == list(analysis.fits)
    assert len(host.steps) == 1
    for fit in analysis.fits:
        workspace.add(fit)
    assert workspace.fits() == list(analysis.fits)


@pytest.mark.parametrize("ridges", [True, False])
def test_a_matrix_fit_is_added(host, workspace, ridges):
    box = (18, 42), (68, 92)
    fit = processing.fit_matrix_peaks(MATRIX.counts, CROSSINGS[:1], region=box, ridges=ridges)
    workspace.add(fit, source="matrix")
    (kept,) = host.now.entries[2].boxes
    again = fitting.run_matrix_fit(kept.request, MATRIX.counts)
    assert (kept.fit, kept.request.ridges) == (fit, ridges)
    assert again.chi2 == pytest.approx(fit.chi2)


def test_a_sum_is_added(workspace):
    found = processing.sum_region(OTHER.counts, (190, 210))
    assert workspace.add(found, source="run (2)") == "run (2)"
    assert (workspace.sums(), workspace.sums("run (2)")) == ([], [found])


def test_a_fit_with_variances_is_added(workspace):
    name = workspace.add(replace(RUN, variances=RUN.counts * 3))
    with pytest.raises(ValueError, match="its variances"):
        workspace.add(doublet(), source=name)
    workspace.add(doublet(variances=RUN.counts * 3), source=name)
    assert len(workspace.fits(name)) == 1


def test_a_fit_that_rests_on_a_bound_is_added_with_it(host, workspace):
    bound = Constraint("fwhm", upper=5)
    workspace.add(doublet(constraints=[bound]), source="run")
    (region,) = (region for entry in host.now.spectra() for region in entry.regions)
    assert region.request.constraints == (bound,)


def test_mistakes_change_nothing(host, workspace):
    for item, source in [(doublet(), "run (2)"), (doublet(), "matrix")]:
        with pytest.raises(ValueError, match="does not come out of that spectrum"):
            workspace.add(item, source=source)
    with pytest.raises(ValueError, match="source='run'"):
        workspace.add(doublet(), "run")
    with pytest.raises(ValueError, match="dict cannot be added"):
        workspace.add({})
    with pytest.raises(ValueError, match="NaN"):
        workspace.add([1, np.nan])
    host.now = Workspace()
    with pytest.raises(ValueError, match="No spectrum is on show"):
        workspace.fits()
    assert not host.steps


@pytest.mark.parametrize(("name", "value"), [("ridge area x", 100), ("ridge position y", 80.5)])
def test_a_matrix_fit_keeps_its_fixed_ridge(host, workspace, name, value):
    held = Constraint(name, 0, value, fixed=True)
    fit = processing.fit_matrix_peaks(
        MATRIX.counts, CROSSINGS[:1], region=((18, 42), (68, 92)), constraints=[held]
    )
    workspace.add(fit, source="matrix")
    assert host.now.entries[2].boxes[0].request.constraints == (held,)
