from pathlib import Path

from support.manual import DOCS

APPLY = """
import sys
from peakvis import processing
from peakvis.processing.operations import describe

spectrum = processing.Spectrum([8, 16, 24], name="run")
processing.apply_operation(spectrum, "scale", factor=2)
print("peakvis_sample" in sys.modules)
made = processing.apply_operation(spectrum, "dead_time", percent=20)
print(made.counts, made.variances, describe(made.steps[-1]))
"""

RECIPE = """
from pathlib import Path
from peakvis import formats
from peakvis.app import cli
from peakvis.app.recipes.files import save_recipe
from peakvis.app.recipes.making import recipe_of
from support import runs

first, second = runs.write_runs(Path("runs"), 2)
workspace = runs.opened(first)
workspace = runs.derive(workspace, workspace.entries[0], "dead_time", percent=50)
save_recipe(recipe_of(workspace, workspace.entries[-1])[0], Path("a.recipe"))
cli.main(["run", "a.recipe", str(second), "-o", "a.csv", "--spectra", "out", "--jobs", "1"])
(saved,) = Path("out").iterdir()
print(formats.read(saved).counts.sum() / formats.read(second).counts.sum())
"""


WINDOW = """
from pathlib import Path
from PySide6.QtWidgets import QApplication
from peakvis.app.places import Places
from peakvis.app.launch import FEATURES
from peakvis.app.shell.main_window import MainWindow

application = QApplication([])
window = MainWindow(Places.under(Path("home")), FEATURES)
print(window.menus.actions["operation_dead_time"].text(), flush=True)
"""


def test_it_is_in_the_window(with_sample):
    assert "Dead-time correction" in with_sample(WINDOW)


def test_it_is_applied_by_name_and_imported_only_then(with_sample):
    assert with_sample(APPLY).splitlines() == [
        "False",
        "[10. 20. 30.] [12.5 25.  37.5] Dead-time correction: dead 20",
    ]


def test_a_recipe_repeats_it(with_sample):
    assert with_sample(RECIPE).split()[-1] == "2.0"


def test_the_manual_shows_this_very_operation():
    code = Path(__file__).with_name("site") / "peakvis_sample" / "operation.py"
    page = DOCS / "reference/extending.md"
    assert code.read_text(encoding="utf-8") in page.read_text(encoding="utf-8")
