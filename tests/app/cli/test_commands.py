import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread
from pypdf import PdfReader

from peakvis import formats
from peakvis.app.cli import main
from peakvis.widgets.style.modes import CUBE_MODES, MATRIX_MODES, SPECTRUM_MODES
from support.scenery import LINES, SIGMA

pytestmark = pytest.mark.slow


@pytest.fixture
def peakvis(capsys):
    def run(*arguments, fails=False):
        """Gives what was printed: the one line of a failure, or else the output."""
        if not fails:
            main([str(argument) for argument in arguments])
            run.printed = capsys.readouterr()
            return run.printed.out
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        assert stop.value.code != 0
        assert (printed.out, printed.err.count("\n")) == ("", 1)
        assert "Unexpected" not in printed.err
        return printed.err

    return run


def test_info(peakvis, run_file):
    assert "0.5·c keV" in peakvis("info", run_file)
    record = json.loads(peakvis("info", run_file, "--json"))
    assert (record["shape"], record["live_time"]) == ([1024], 100)
    assert record["total"] == formats.read(run_file).counts.sum()
    assert record["axes"][0]["polynomial"] == [0, 0.5]


def test_info_lists_keys(peakvis, tmp_path):
    np.savez(path := tmp_path / "two.npz", left=np.arange(5), right=np.ones((3, 4)))
    assert "right" in peakvis("info", path)
    assert json.loads(peakvis("info", path, "--key", "right", "--json"))["shape"] == [3, 4]
    assert "'left'" in peakvis("info", path, "--key", "lft", fails=True)


@pytest.mark.parametrize(
    ("arguments", "gain"),
    [
        ("--region 340 365", 0.5),
        ("--region 365 340 --peak 350 354.5", 0.5),
        ("--peak 350 --peak 354.5 --region 340 365 --background constant", 0.5),
        ("--region 680 730 --peak 700 709 --channels", 1),
        ("--at 354", 0.5),
        ("--at 701 --channels", 1),
    ],
)
def test_fit(peakvis, run_file, arguments, gain):
    peaks = json.loads(peakvis("fit", run_file, *arguments.split(), "--json"))["peaks"]
    for peak, channel in zip(peaks, (700, 709), strict=True):
        truth = {"position": channel, "energy": channel / 2, "area": LINES[channel]}
        for name, value in (truth | {"fwhm": 2.3548 * SIGMA * gain}).items():
            assert abs(peak[name]["value"] - value) < 4 * peak[name]["error"] < 0.1 * value


def test_fit_prints_a_table(peakvis, run_file):
    heading, row, summary = peakvis("fit", run_file, "--region", 90, 110).splitlines()
    assert heading.startswith("Energy (keV)")
    assert float(row.split()[0]) == pytest.approx(100, abs=0.05)
    assert "Channels 180 to 220" in summary


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--region 680 730", "--channels"),
        ("--region 90 110 --peak 200", "outside the region"),
        ("--region 100 100.5", "widen"),
        ("--region nan 5", "finite"),
        ("", "--region"),
        ("--at 100 --region 90 110", "either"),
        ("--at 100 --peak 100", "--peak goes with --region"),
        ("--at 700", "--channels"),
        ("--at 450", "no peak"),
    ],
)
def test_fit_says_what_to_change(peakvis, run_file, arguments, cause):
    assert cause in peakvis("fit", run_file, *arguments.split(), fails=True)


def test_plot(peakvis, run_file, matrix_file, cube_file, tmp_path):
    out = tmp_path / "figure.pdf"
    for source, options, words in [
        (run_file, ["--scale", "log"], "Energy (keV)"),
        (matrix_file, ["--mode", "surface"], "Channel x"),
        (cube_file, [], "Channel y"),
    ]:
        peakvis("plot", source, *options, "-o", out)
        assert words in PdfReader(out).pages[0].extract_text()
    assert "use mode steps" in peakvis("plot", run_file, "--mode", "map", "-o", out, fails=True)
    assert ".pdf" in peakvis("plot", run_file, "-o", tmp_path / "figure.doc", fails=True)
    assert "Cannot write" in peakvis("plot", run_file, "-o", tmp_path / "no/x.png", fails=True)


@pytest.mark.parametrize("suffix", ["pdf", "svg", "eps", "png"])
def test_every_mode_plots(peakvis, write, tmp_path, suffix):
    chance, out = np.random.default_rng(0), tmp_path / f"figure.{suffix}"
    for shape, modes in [(40, SPECTRUM_MODES), ((9, 8), MATRIX_MODES), ((6, 7, 8), CUBE_MODES)]:
        source = write("counts.npy", chance.poisson(9, shape))
        for mode in modes:
            peakvis("plot", source, "--mode", mode, "--size", 60, 50, "--font-size", 6, "-o", out)
            if suffix == "pdf":
                (page,) = PdfReader(out).pages
                assert "Channel" in page.extract_text()
                assert bool(page.images) == (mode in ("rainbow", "map", "slices", "projections"))
            else:
                assert {"svg": b">Channel", "eps": b"/FontType 42", "png": b"PNG"}[
                    suffix
                ] in out.read_bytes()


def test_a_very_dense_surface_is_an_image_under_vector_axes(peakvis, write, tmp_path):
    style, out = tmp_path / "dense.json", tmp_path / "figure.pdf"
    dense = {"matrix_mode": "triangles", "nodes": [512, 512], "painted": False}
    style.write_text(json.dumps({"format": "peakvis style", "version": 1, "style": dense}))
    source = write("counts.npy", np.random.default_rng(0).poisson(9, (512, 512)))
    peakvis("plot", source, "--style", style, "--dpi", 72, "-o", out)
    (page,) = PdfReader(out).pages
    assert len(page.images) == 1
    assert "Counts" in page.extract_text()
    peakvis("plot", source, "--style", style, "--dpi", 72, "-o", tmp_path / "clear.png")
    assert imread(tmp_path / "clear.png")[0, 0, 3] == 0


def test_plot_takes_a_page_a_preset_and_a_range(peakvis, run_file, tmp_path):
    out = tmp_path / "figure.pdf"
    peakvis(
        "plot", run_file, "--style", "journal", "--range", 340, 360, "--size", 86, 60, "-o", out
    )
    (page,) = PdfReader(out).pages
    assert page.mediabox.height == pytest.approx(60 / 25.4 * 72)
    assert "350" in page.extract_text()
    for options, words in [
        (("--style", "nice"), "data-points"),
        (("--style", run_file), "not a style"),
        (("--range", 900, 999), "shows nothing"),
        (("--size", 1, 1), "30 to 1500 mm"),
        (("--font", "Nonesuch"), "DejaVu Sans"),
    ]:
        assert words in peakvis("plot", run_file, *options, "-o", out, fails=True)


def test_convert(peakvis, run_file, matrix_file, tmp_path):
    peakvis("convert", run_file, tmp_path / "run.root")
    assert formats.read(tmp_path / "run.root").axes[0].energy(10) == pytest.approx(5)
    assert not peakvis.printed.err
    peakvis("convert", run_file, tmp_path / "gf3.spe", "--format", "radware")
    assert "cannot hold the calibration" in peakvis.printed.err
    assert "2D" in peakvis("convert", matrix_file, tmp_path / "matrix.spe", fails=True)
    assert "another name" in peakvis("convert", run_file, run_file, fails=True)


def test_an_ambiguous_file_names_the_option_that_settles_it(peakvis, tmp_path):
    counts = np.random.default_rng(0).poisson((20, 900), (200, 2))
    np.savetxt(path := tmp_path / "two.txt", counts, "%d")
    advice = peakvis("info", path, fails=True).partition("give ")[2].split()[:2]
    assert advice[0] == "--columns"
    assert "Counts" in peakvis("info", path, *advice)


def test_a_missing_file_or_command_is_named(peakvis, tmp_path):
    assert "nothing.spe" in peakvis("info", tmp_path / "nothing.spe", fails=True)
    assert "no file or command called fitt" in peakvis("fitt", "x", fails=True)
    assert "No such option" in peakvis("--nonsense", fails=True)


def test_commands_need_no_qt_and_no_display(run_file, tmp_path):
    script = f"""
import sys
sys.modules["PySide6"] = None
from peakvis.app.cli import main
main(["fit", {str(run_file)!r}, "--region", "90", "110"])
main(["plot", {str(run_file)!r}, "-o", {str(tmp_path / "run.svg")!r}])
"""
    screens = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    bare = {name: value for name, value in os.environ.items() if name not in screens}
    subprocess.run([sys.executable, "-c", script], env=bare, check=True, capture_output=True)
    assert (tmp_path / "run.svg").exists()
    if sys.platform == "linux":
        command = [sys.executable, "-m", "peakvis.app", "demo"]
        ended = subprocess.run(command, env=bare, capture_output=True, text=True)
        assert (ended.returncode, "no display" in ended.stderr) == (1, True)


def test_fit_takes_a_model(peakvis, run_file):
    model = {"shape": "tail", "background": "step", "statistic": "chi2_data"}
    flags = [word for name, value in model.items() for word in (f"--{name}", value)]
    printed = peakvis("fit", run_file, "--region", 90, 110, *flags, "--solver", "awmi", "--json")
    assert json.loads(printed).items() >= model.items()


def test_analyze(peakvis, run_file, write):
    peaks = json.loads(peakvis("analyze", run_file, "--json"))["peaks"]
    assert [peak["position"]["value"] for peak in peaks] == pytest.approx(list(LINES), abs=0.3)
    assert [peak["area"]["value"] for peak in peaks] == pytest.approx(
        list(LINES.values()), rel=0.04
    )
    assert "5 peaks" in peakvis("analyze", run_file)
    assert "0 peaks" in peakvis("analyze", write("flat.npy", np.full(200, 7)))


def test_a_workspace_is_not_taken_for_spectra(peakvis):
    saved = Path(__file__).parents[1] / "saved/version-1.peakvis"
    assert "is a workspace" in peakvis("analyze", saved, fails=True)
