"""The TSpectrum map: its Python runs, its controls and settings exist, and it omits nothing."""

import ast
import re
from dataclasses import fields
from inspect import signature

import numpy as np
import pytest
import uproot
from scipy.special import erfc

from peakvis import formats, processing
from peakvis.app.features.fitting import model_editors
from peakvis.processing import fitting
from peakvis.processing.operations import OPERATIONS
from peakvis.widgets.style import Style
from peakvis.widgets.style.settings import SECTIONS, SETTINGS
from support.manual import DOCS, examples_in
from support.matrices import coincidences, line

PAGE = (DOCS / "reference/tspectrum.md").read_text(encoding="utf-8")
OPERATION_CHAPTERS = [
    "Backgrounds", "Smoothing", "Search", "Deconvolution and unfolding", "Transforms"
]  # fmt: skip
FIT_CHAPTERS = ["Spectra", "Matrices"]


def rows_of(heading):
    """The cells of each row of the table under a heading."""
    (section,) = (part for part in re.split(r"\n#+ ", PAGE) if part.startswith(f"{heading}\n"))
    rows = [text.split("|")[1:-1] for text in section.splitlines() if text.startswith("|")]
    assert len(rows) > 2
    return [[cell.strip() for cell in row] for row in rows[2:]]


def code_in(text):
    return re.findall(r"`([^`]+)`", text)


def labels_in(cell):
    return set(filter(None, re.split(r" ▸ |; |: ", cell)))


@pytest.fixture
def names():
    """What the page's Python refers to, simulated."""
    rng = np.random.default_rng(1)
    resp = np.c_[line(512, 200, 3), line(512, 215, 3), np.full(512, 1 / 512)]
    response = line(19, 9, 3)
    return {
        **{name: getattr(processing, name) for name in processing.__all__},
        "counts": rng.poisson(resp @ [6800, 3000, 30_000]),
        "matrix": rng.poisson(coincidences((40, 48), [(20, 24, 9000)])),
        "positions": [200, 215],
        "points": [(20, 24)],
        "response": response,
        "response_2d": np.outer(response, response),
        "resp": resp,
        "respMatrix": resp.T,
        "w": 8,
        "wx": 6,
        "wy": 9,
        "sigma": 2.5,
    }


def with_keyword(call, keyword, names):
    """Make `call` again, with `keyword` added or in place of the argument of that name."""
    function = names[call.func.id]
    arguments = signature(function).bind(*(eval(ast.unparse(each), names) for each in call.args))
    given = eval(f"dict({', '.join(map(ast.unparse, call.keywords))})", names)
    function(**arguments.arguments | given | eval(f"dict({keyword})", names))


@pytest.mark.parametrize("heading", OPERATION_CHAPTERS + FIT_CHAPTERS)
def test_every_call_keyword_and_attribute_runs(heading, names):
    call = None
    for code in (code for row in rows_of(heading) for code in code_in(row[1])):
        if code.startswith("Constraint("):
            with_keyword(call, f"constraints=[{code}]", names)
        elif re.match(r"\w+=", code):
            with_keyword(call, code, names)
        else:
            exec(code, names)
            value = ast.parse(code).body[0].value
            if isinstance(value, ast.Call) and ast.unparse(value.func) in processing.__all__:
                call = value
    assert call


@pytest.mark.parametrize("heading", OPERATION_CHAPTERS)
def test_every_control_belongs_to_its_operation(heading):
    by_title = {f"{each.panel} ▸ {each.title}": each for each in OPERATIONS.values()}
    for _, _, window, _ in rows_of(heading):
        if "▸" in window:
            operation = by_title[window.split(";")[0]]
        known = {operation.panel, operation.title, *(each.label for each in operation.outputs)}
        for option in operation.options:
            known |= {option.label, *getattr(option, "choices", {}).values()}
        assert labels_in(window) <= known


def test_every_control_of_a_fit_exists(names):
    known = {"Fit", *fitting.SOLVER_LABELS.values(), *fitting.shape_labels().values()}
    known |= {*fitting.BACKGROUNDS.values(), *map(str.capitalize, model_editors._SWITCHES)}
    for editor in (DOCS.parent / "app/features/fitting").glob("*_editor*.py"):
        known |= set(re.findall(r'"([^"\n]+)"', editor.read_text(encoding="utf-8")))
    region = fitting.FitRequest((170, 245), (200, 215), shape="tail", background="linear_step")
    box = fitting.MatrixFitRequest(((0, 39), (0, 47)), [(20, 24)], tails=True, steps=True)
    rows = fitting.parameter_table(region, fitting.run_fit(region, names["counts"]))
    rows += fitting.matrix_parameter_table(box, fitting.run_matrix_fit(box, names["matrix"]))
    known |= {row.label for row in rows}
    for heading in FIT_CHAPTERS:
        for _, _, window, _ in rows_of(heading):
            assert labels_in(window) <= known


def test_every_setting_exists_with_its_choices_and_label():
    for _, named, window, _ in rows_of("Display"):
        settings, _, choices = (code_in(part) for part in named.partition(": "))
        assert set(settings) <= {field.name for field in fields(Style)}
        for name in settings:
            assert all(choice.strip('"') in SETTINGS[name].choices for choice in choices)
        if "azimuth" in settings:
            settings = ["alpha", "beta", "view_angle"]
        if settings:
            assert labels_in(window) == {SETTINGS[name].label for name in settings}
        else:
            assert labels_in(window) <= set(SECTIONS)


def test_this_page_and_the_display_page_name_all_settings():
    display = (DOCS / "reference/display.md").read_text(encoding="utf-8")
    others = display.split("## Names of the settings")[1]
    named = code_in(" ".join(row[1] for row in rows_of("Display")) + others.split("\n## ")[0])
    assert {field.name for field in fields(Style)} <= set(named)


def test_the_ported_macro_finds_what_was_simulated(capsys):
    (example,) = examples_in("reference/tspectrum.md", "A ported macro")
    exec(example, made := {})
    for peak, (height, position) in zip(made["fit"].peaks, [(900, 200), (400, 215)], strict=True):
        area = height * 3 * np.sqrt(2 * np.pi)
        assert peak.position.value == pytest.approx(position, abs=3 * peak.position.error)
        assert peak.area.value == pytest.approx(area, abs=3 * peak.area.error)
    amplitudes = re.findall(r"amplitude (\d+)", capsys.readouterr().out)
    assert list(map(int, amplitudes)) == pytest.approx([900, 400], rel=0.05)


def test_the_manuals_peak_converts_as_the_page_says():
    amp, sigma, t, b, s = 1000, 5.0, 0.4, 1.5, 0.01
    x = np.arange(200)
    u = (x - 100.3) / sigma
    tail, step = t / 2 * np.exp(u / b) * erfc(u + 1 / (2 * b)), s / 2 * erfc(u)
    background = 50 + 0.2 * x - 0.001 * x**2

    (plain,) = processing.fit_peaks(amp * np.exp(-(u**2)) + 50, [100]).peaks
    wide = np.sqrt((plain.fwhm.value / 2.3548) ** 2 + 1 / 12)
    assert np.sqrt(2) * wide == pytest.approx(sigma, rel=1e-4)
    assert plain.area.value / (wide * np.sqrt(2 * np.pi)) == pytest.approx(amp, rel=1e-4)

    whole = amp * (np.exp(-(u**2)) + tail + step) + background
    fit = processing.fit_peaks(whole, [100], shape="tail", background="quadratic_step")
    r, form = t * b * np.exp(-1 / (4 * b**2)), fit.peaks[0].shape_parameters
    assert form["low tail share"].value == pytest.approx(r / (np.sqrt(np.pi) + r), rel=0.01)
    assert form["low tail length"].value == pytest.approx(np.sqrt(2) * b, rel=0.01)
    assert fit.background_parameters[-1].value == pytest.approx(s * amp, rel=0.01)


def test_bins_convert_as_the_page_says(tmp_path):
    values = np.arange(12.0).reshape(4, 3)
    with uproot.recreate(tmp_path / "run.root") as file:
        file["h"] = values, np.arange(5.0), 2 * np.arange(4.0)
    spectrum = formats.read(tmp_path / "run.root", "h")
    np.testing.assert_array_equal(spectrum.counts, values)
    assert [axis.energy(2) for axis in spectrum.axes] == pytest.approx([2.5, 5])


def test_the_page_names_every_function_and_field_of_the_sources(shared):
    manual, reference = (
        (shared / f"papers/tspectrum-{name}.txt").read_text(encoding="utf-8")
        for name in ("manual", "class-reference")
    )
    functions = re.findall(r"^(?:char ?\* ?|Int-t )(\w+)\(", manual, re.MULTILINE)
    methods = re.findall(r"^◆\s([A-Z]\w+)\(\)", reference, re.MULTILINE)
    public = re.sub(r"// auxiliary variables.*?\};", "", manual, flags=re.DOTALL)
    declared = re.findall(
        r"^(?:int|float|double|bool|char) \**([a-z][\w-]+)(?:[,;\[]|\);| //)", public, re.MULTILINE
    )
    stems = [re.sub(r"^fix_|_(init|calc|err)", "", name.replace("-", "_")) for name in declared]
    assert min(len(functions), len(methods), len(stems)) > 15
    named = set(re.findall(r"\w+", " ".join(code_in(re.sub(r"(?s)```.*?```", "", PAGE)))))
    assert {*functions, *methods, *stems} - named == set()
