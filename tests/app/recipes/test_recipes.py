"""Making, saving and exporting recipes. Each must give again what the workspace holds."""

import ast
import csv
import json
import runpy
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import uproot

from peakvis import formats, processing
from peakvis.app.document.data import Data
from peakvis.app.document.results import RegionFit
from peakvis.app.document.spectra import SpectrumEntry
from peakvis.app.document.workspace import Workspace
from peakvis.app.features.fitting.spectrum_edits import SpectrumEdits
from peakvis.app.recipes import running
from peakvis.app.recipes.files import load_recipe, save_recipe
from peakvis.app.recipes.in_workspace import applied, targets
from peakvis.app.recipes.making import recipe_of
from peakvis.app.recipes.recipe import Carried
from peakvis.app.recipes.rows import cells_of, run_number
from peakvis.app.recipes.script import save_script
from peakvis.app.recipes.trends import Trends
from peakvis.app.tables.listings import peak_table
from peakvis.processing import Axis, Constraint, Curve, Solver, Spectrum, fitting
from peakvis.processing.gating.gates import Combination, Gate, Window
from peakvis.processing.gating.outline_sums import project_outline
from peakvis.processing.gating.outlines import Outline
from peakvis.processing.gating.prepared import Gating
from peakvis.processing.operations import OPERATIONS
from peakvis.processing.operations.options import OtherSpectrum, PeakShape
from peakvis.widgets.scenes.spectrum.picture import PendingMarks
from support.runs import background_and_fits, clicked, derive, named, opened, run, write_runs
from support.scenery import CROSSINGS, LINES, crossing_ridges, lines

pytestmark = pytest.mark.slow

SAVED = Path(__file__).parents[1] / "saved" / "version-1.recipe"
AWKWARD = "=a\"'''\\ \n__import__('sys').exit(3) # µ {0}"


@pytest.fixture
def runs(tmp_path):
    return write_runs(tmp_path / "runs", 3)


@pytest.fixture
def check(tmp_path):
    """The last entry must come out of its file again, by the saved recipe and by the script."""

    def checked(workspace, path):
        entry = workspace.entries[-1]
        recipe, remarks = recipe_of(workspace, entry)
        assert remarks == []
        save_recipe(recipe, tmp_path / "saved.recipe")
        recipe = load_recipe(tmp_path / "saved.recipe")
        made = running.run(recipe, path).last
        save_script(recipe, script := tmp_path / "script.py")
        assert_public(script.read_text("utf-8"))
        defined = runpy.run_path(str(script))
        spectrum, fits, sums = defined["process"](path)
        printed = list(defined["rows"](spectrum, fits, sums))
        assert len(printed) == len(sums) + sum(len(fit.peaks) for fit in fits)
        for again in (made.spectrum, spectrum):
            assert np.array_equal(again.counts, entry.spectrum.counts)
            assert np.array_equal(again.variances, entry.spectrum.variances)
            assert (again.axes, again.live_time) == (entry.spectrum.axes, entry.spectrum.live_time)
        expected = [each.fit.peaks for each in entry.fits]
        assert [each.fit.peaks for each in made.fits] == [fit.peaks for fit in fits] == expected
        assert [each.result for each in made.sums] == sums == [each.result for each in entry.sums]
        assert made.curves == entry.curves
        return recipe

    return checked


def assert_public(script):
    public = {"formats": formats.__all__, "processing": processing.__all__}
    for node in ast.walk(ast.parse(script)):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("peakvis"):
            assert node.module == "peakvis"
            assert {name.name for name in node.names} == set(public)
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") in public:
            assert node.attr in public[node.value.id]


def with_child(workspace, parent, spectrum):
    return workspace.adding(SpectrumEntry(spectrum.name, Data.of(spectrum), parent=parent.id))


@pytest.fixture
def quick_carrying(monkeypatch):
    """Reading HDF5 starts a process, which every operation below need not wait for."""
    kept, read = {}, formats.read
    monkeypatch.setattr("peakvis.app.recipes.script.save", lambda s, to: kept.update({to: s}))
    monkeypatch.setattr(formats, "read", lambda path, **k: kept.get(path) or read(path, **k))


@pytest.mark.parametrize("name", OPERATIONS)
def test_every_operation_and_output_is_repeated(name, tmp_path, check, quick_carrying):
    operation, made = OPERATIONS[name], 0
    for ndim in (operation.dimensions or (1, 2))[:2]:
        shape = {1: (120,), 2: (30, 30), 3: (12, 12, 12)}[ndim]
        squares = [(np.arange(size) - 0.4 * size) ** 2 for size in shape]
        counts = np.random.default_rng(0).poisson(9 + 300 * np.exp(-sum(np.ix_(*squares)) / 8))
        np.save(path := tmp_path / f"{ndim}.npy", counts)
        workspace, values = opened(path), {}
        source = workspace.entries[0]
        for option in operation.options_for(ndim):
            if isinstance(option, OtherSpectrum):
                other = np.roll(counts, 3) + 1
                if option.ndim == ndim + 1:
                    other = np.exp(-abs(np.arange(shape[0])[:, None] - np.arange(0, 120, 4)) / 3)
                elif option.ndim == 1 < ndim:
                    other = np.ones(shape[0])
                axes = [Axis.polynomial(size, [1, 1.01]) for size in other.shape]
                entry = SpectrumEntry(
                    AWKWARD,
                    Data.of(
                        Spectrum(
                            other, axes=axes if name in ("gain_match", "calibrate_axis") else ()
                        )
                    ),
                )
                workspace = workspace.adding(entry)
                values[option.name] = named(entry)
                if option.several:
                    values[option.name] = (named(entry), named(source))
            elif isinstance(option, PeakShape):
                values[option.name] = (1.0, 4.0, 2.0) if ndim == 1 else ((1.0, 2.0), (4.0, 1.0))
        if name == "gain_match":
            curve = Curve.given("energy", [0, 1.02])
            workspace = workspace.replacing(source := source.with_curves([curve]))
        ranges = [
            None,
            *[tuple((1, size - 2) for size in shape)] * (operation.ranged and not values),
        ]
        for output in operation.outputs_for(ndim):
            for bounds in ranges:
                if derived := derive(workspace, source, name, output.name, bounds, **values):
                    check(derived, path)
                    made += 1
        for option in (o for o in operation.options if o.name == "response"):
            for choice in option.choices:  # each brings another kind of option into the step
                check(derive(workspace, source, name, **values, response=choice), path)
    finds_only = {o.name for o in operation.outputs} <= {"markers", "regions", "curves", "rings"}
    assert made or finds_only


def test_fits_with_every_setting_sums_and_calibrations(runs, check):
    workspace = opened(runs[0])
    source = workspace.entries[0]
    curves = [Curve.given("energy", [1, 0.7, 1e-6]), Curve.given("efficiency", [1, -0.5])]
    workspace = workspace.replacing(source := source.with_curves(curves))
    workspace = derive(workspace, source, "snip")
    entry, spectrum = workspace.entries[-1], workspace.entries[-1].spectrum
    held = (Constraint("position", 1, 709.1, fixed=True), Constraint("area", 0, upper=1e6))
    requests = [
        fitting.FitRequest((180, 220), (200,), 2.5, "step", shape="tail", side_bands=((150, 160),)),
        fitting.FitRequest(
            (380, 420), (400,), width_curve=(30, 0.01), solver=Solver("awmi", power=4)
        ),
        fitting.with_background(fitting.FitRequest((430, 470), (450,)), "given", np.arange(1024.0)),
        fitting.FitRequest((680, 730), (700, 709), constraints=held),
    ]
    regions = [
        RegionFit(r, fitting.run_fit(r, spectrum.counts, spectrum.variances)) for r in requests
    ]
    entry = SpectrumEdits(entry, spectrum).summed(PendingMarks((190, 210))).applied_to(entry)
    recipe = check(workspace.replacing(entry.with_items(*regions)), runs[0])
    assert [len(stage.curves) for stage in recipe.stages] == [2, 0]


def test_gates_outlines_and_matrix_fits(tmp_path, check):
    np.save(path := tmp_path / "matrix.npy", crossing_ridges())
    workspace = opened(path)
    matrix = workspace.entries[0]
    one, other = (Gate((Window((x - 4.5, x + 4.5)),)) for x, _ in CROSSINGS)
    for gate in (one, replace(one, background="global"), Combination("sum", (one, other))):
        gated = with_child(workspace, matrix, Gating(matrix.spectrum).gated(gate))
        check(clicked(gated, 80), path)
    polygon = Outline("polygon", ((10, 60), (50, 60), (30, 100)))
    check(with_child(workspace, matrix, project_outline(matrix.spectrum, polygon, 1)), path)
    fitted = SpectrumEdits(matrix, matrix.spectrum).at_click(CROSSINGS[0], 0).applied_to(matrix)
    recipe = check(workspace.replacing(fitted), path)
    (row,) = cells_of(recipe, running.run(recipe, path))
    assert row["volume"] == fitted.boxes[0].fit.peaks[0].volume


def test_a_sort_keeps_its_bins_for_every_file(tmp_path, check):
    rng = np.random.default_rng(0)
    for name, most in (("a.txt", 64), ("b.txt", 40)):
        table = rng.integers([0, 0, -50], [most, most, 51], (3000, 3))
        np.savetxt(tmp_path / name, table, "%d", header="x y t")
    windows = {"time": "t", "prompt": (-5, 5), "randoms": [(20, 50)]}
    gates = {"conditions": [("x", 2, None)], "polygons": [("x", "y", [(0, 0), (90, 0), (0, 90)])]}
    matrix = formats.sort_events(tmp_path / "a.txt", ["x", "y"], **windows, **gates)
    workspace = Workspace((SpectrumEntry("sorted", Data.of(matrix)),))
    recipe = check(derive(workspace, workspace.entries[0], "project"), tmp_path / "a.txt")
    assert running.run(recipe, tmp_path / "b.txt").last.spectrum.axes == matrix.axes[:1]


def test_a_spectrum_from_the_same_file_is_made_again_and_any_other_is_carried(runs, check):
    workspace = opened(*runs[:2])
    first, second = workspace.entries
    workspace = derive(workspace, first, "snip", "background")
    workspace = derive(workspace, first, "subtract", other=named(workspace.entries[-1]))
    workspace = derive(workspace, workspace.entries[-1], "add", other=named(second))
    workspace = workspace.replacing(replace(second, name="renamed since"))
    recipe = check(workspace, runs[0])
    assert [isinstance(stage.origin, Carried) for stage in recipe.stages].count(True) == 1

    runs[1].unlink()
    background, _, _, result = (e.spectrum.counts for e in running.run(recipe, runs[2]).entries[1:])
    window = recipe.stages[1].origin.step.options
    own = processing.apply_operation(run(3), "snip", output="background", **window)
    assert np.array_equal(background, own.counts)
    assert np.allclose(result, run(3).counts - background + run(2).counts)


def test_keys_are_kept_and_equal_names_are_told_apart(tmp_path, check):
    for number in (1, 2):
        with uproot.recreate(tmp_path / f"{number}.root") as file:
            for key, seed in (("left", number), ("right", number + 5)):
                file[key] = run(seed).counts.astype(float), np.arange(1025.0)
    workspace = opened(tmp_path / "2.root", tmp_path / "1.root")
    left, right = workspace.entries[-2:]
    recipe = check(derive(workspace, right, "add", other=named(left)), tmp_path / "1.root")
    summed = running.run(recipe, tmp_path / "2.root").last.spectrum
    assert np.array_equal(summed.counts, run(2).counts + run(7).counts)


def test_removed_steps_are_still_taken_but_a_removed_operand_is_refused(runs, check):
    workspace = opened(*runs[:2])
    first, second = workspace.entries
    workspace = derive(workspace, first, "rebin", factor=2)
    workspace = derive(workspace, middle := workspace.entries[-1], "smooth")
    check(workspace.removing([middle.id]), runs[0])
    check(workspace.removing([middle.id, first.id]), runs[0])
    workspace = derive(workspace, first, "add", other=named(second)).removing([second.id])
    with pytest.raises(ValueError, match=r"made with run2\.spe, which has since been removed"):
        recipe_of(workspace, workspace.entries[-1])


def test_what_no_step_records_is_remarked_on(runs):
    workspace = background_and_fits(runs[0])
    source, net = workspace.entries
    for entry, remark in ((source, "is not in the recipe"), (net, "gives other counts")):
        changed = with_child(workspace, source, replace(entry.spectrum, counts=run(9).counts))
        assert remark in recipe_of(changed, changed.entries[-1])[1][0]


def test_a_calibration_made_after_a_step_is_remarked_on(runs):
    workspace = background_and_fits(runs[0])
    source = workspace.entries[0]
    late = source.with_curves([Curve.given("energy", [0, 2])])
    (remark,) = recipe_of(workspace.replacing(late), workspace.entries[-1])[1]
    assert "calibrated after" in remark


@pytest.mark.parametrize("analyzing", [False, True])
def test_the_script_prints_the_table_of_the_window(runs, tmp_path, analyzing):
    workspace = background_and_fits(runs[0])
    entry = workspace.entries[-1]
    recipe = recipe_of(workspace, entry)[0]
    if analyzing:
        recipe, entry = recipe.analyzing(), entry.with_only(*entry.sums)
        entry = SpectrumEdits(entry, entry.spectrum).analyzed(None).applied_to(entry)
    save_script(recipe, script := tmp_path / "script.py")
    assert len(script.read_text().splitlines()) < 70
    command = [sys.executable, script, tmp_path / "missing.spe", runs[0]]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "missing.spe" in done.stderr
    rows = list(csv.DictReader(done.stdout.splitlines()))
    for row, expected in zip(rows, peak_table(workspace, [entry]).rows, strict=True):
        for name in ("channel", "energy", "fwhm", "area"):
            cell = expected.cells[name]
            printed = float(row[name]), float(row[f"{name}_error"])
            assert printed == pytest.approx((cell.value, cell.error), rel=1e-12)


def test_applying_in_the_workspace_twice_adds_nothing(runs):
    workspace = background_and_fits(runs[0])
    recipe = recipe_of(workspace, workspace.entries[-1])[0]
    workspace = opened(*runs[1:], workspace=workspace)
    for _ in range(2):
        chosen = targets(workspace, workspace.entries, recipe)
        assert [entry.name for entry in chosen] == ["run1.spe", "run2.spe", "run3.spe"]
        workspace = applied(recipe, workspace, chosen).to(workspace, workspace)
        assert [len(entry.regions) for entry in workspace.below()] == [0, 3] * 3


def test_a_trend_leaves_out_a_file_in_another_unit(runs):
    workspace = background_and_fits(runs[0])
    recipe = recipe_of(workspace, workspace.entries[-1])[0]
    formats.write(Spectrum(run(3).counts), runs[2])
    workspace = opened(*runs)
    trends = Trends.of(applied(recipe, workspace, workspace.entries).table)
    widths, _ = trends.picture(1, "fwhm", "run", log=False)
    assert (widths.x.tolist(), widths.y_title) == ([1, 2], "FWHM (keV)")
    assert trends.picture(1, "channel", "file", log=False)[0].x.tolist() == [1, 2, 3]


def test_a_recipe_of_version_1_gives_what_it_gave(runs):
    """Never change the saved file or these numbers: users have such files."""
    recipe = load_recipe(SAVED)
    rows = cells_of(recipe, running.run(recipe, runs[2]))
    areas = [row.get("area", row.get("net")).value for row in rows]
    assert areas == pytest.approx([13056.858, 11804.556, 6003.024, 10039.107], rel=1e-6)
    assert rows[0]["energy"].value == pytest.approx(141.19426, rel=1e-7)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda r: r.update(version=3), "newer version"),
        (lambda r: r.update(format="other"), "not a recipe"),
        (lambda r: r.update(fit=[]), "key 'fit' is not one of"),
        (lambda r: r.update(analyze=True), "not both"),
        (lambda r: r.update(spectra=7), "wrong kind"),
        (lambda r: r.pop("spectra"), "lacks 'spectra'"),
        (lambda r: r["spectra"].pop(1), "no spectrum before"),
        (lambda r: r["spectra"][-1].update(operation="eval"), "operation must be one of"),
        (lambda r: r["spectra"][-1]["options"].update({"x=1)#": 1}), "option of snip must be"),
        (lambda r: r["fits"][0].update(region=[9, 1]), "lower channel first"),
    ],
)
def test_a_damaged_recipe_is_refused_with_the_cause(tmp_path, change, message):
    change(record := json.loads(SAVED.read_bytes()))
    (path := tmp_path / "bad.recipe").write_text(json.dumps(record))
    with pytest.raises(ValueError, match=message):
        load_recipe(path)


def test_an_option_that_is_left_out_is_taken_from_the_data():
    spectrum, snip = run(1), OPERATIONS["snip"]
    expected = snip.run(spectrum, snip.defaults(spectrum) | {"order": 4}).product(snip.outputs[0])
    assert processing.apply_operation(spectrum, "snip", order=4) == expected
    for keywords, message in [
        ({"windw": 3}, "must be one of 'window'"),
        ({"bounds": [(0, 2000)]}, "channels 0 to 1023"),
        ({"output": "ridges"}, "on a 1D spectrum"),
    ]:
        with pytest.raises(ValueError, match=message):
            processing.apply_operation(spectrum, "snip", **keywords)
    with pytest.raises(ValueError, match="is not a spectrum"):
        processing.apply_operation(spectrum, "find_peaks")


@pytest.mark.parametrize(
    ("name", "number"),
    [
        ("eu152_run007_det2.spe", 7),
        ("a3/co60_12.n42", 12),
        ("ge.0031", 31),
        ("calibration.h5", None),
    ],
)
def test_the_run_number_comes_from_the_name(name, number):
    assert run_number(name) == number


def test_ties_are_repeated_by_recipe_and_script(write, check):
    ties = ("position 2 = position 1 + 9", "area 2 = 0.5 * area 1")
    workspace = opened(path := write("tied.spe", lines(LINES)))
    entry = workspace.entries[-1]
    found = RegionFit.of(fitting.FitRequest((680, 730), (700, 709), ties=ties), entry.spectrum)
    check(Workspace((entry.with_items(found),)), path)
