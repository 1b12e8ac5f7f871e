import json
from pathlib import Path

import pytest

from support.manual import DOCS

pytestmark = pytest.mark.slow

SIMULATE = """
import sys
from pathlib import Path
import numpy as np
from peakvis import formats, processing

z = (np.arange(400) - 200.3) / 4
line = 0.6 * np.exp2(-z * z) + 0.4 / (1 + z * z)
area = 4000 * 4 * (0.6 * np.sqrt(np.pi / np.log(2)) + 0.4 * np.pi)
counts = np.random.default_rng(0).poisson(50 + 4000 * line)
formats.write(processing.Spectrum(counts), "run.spe")
"""

FIT = """
processing.fit_peaks(counts, [200], shape="tail")
print("peakvis_sample" in sys.modules)
(peak,) = processing.fit_peaks(counts, [200], shape="pseudo_voigt").peaks
share = peak.shape_parameters["lorentzian_share"]
for found, truth in ((peak.area, area), (peak.position, 200.3), (share, 0.4)):
    print((found.value - truth) / found.error)
"""

COMMAND = """
from peakvis.app import cli

cli.main(["fit", "run.spe", "--region", "150", "250", "--shape", "pseudo_voigt", "--json"])
"""

WINDOW = """
from PySide6.QtWidgets import QApplication
from peakvis.app.document.saving import archive
from peakvis.app.places import Places
from peakvis.app.launch import FEATURES
from peakvis.app.shell.main_window import MainWindow
from support.driver import Driver

application = QApplication([])
user = Driver(MainWindow(Places.under(Path("home")), FEATURES))
user.drop(Path("run.spe").absolute())
user.choose(user.panel("Peaks").new_shape, "Pseudo-Voigt")
user.double_click(user.at(200))
archive.save(user.window.session.document.workspace, archive.Layout(), Path("a.peakvis"))
(region,) = archive.load(Path("a.peakvis"))[0].entries[0].regions
print(region.fit.shape, region.fit == user.entry.regions[0].fit, flush=True)
"""


def test_it_is_fitted_by_name_and_imported_only_then(with_sample):
    imported, *pulls = with_sample(SIMULATE + FIT).split()
    assert imported == "False"
    assert list(map(float, pulls)) == pytest.approx([0, 0, 0], abs=3)


def test_the_command_line_has_it(with_sample):
    assert "pseudo_voigt" in str(json.loads(with_sample(SIMULATE + COMMAND)))


def test_the_window_offers_it_and_a_workspace_keeps_it(with_sample):
    assert with_sample(SIMULATE + WINDOW).split() == ["pseudo_voigt", "True"]


def test_the_manual_shows_this_very_shape():
    code = Path(__file__).with_name("site") / "peakvis_sample" / "shape.py"
    page = DOCS / "reference/extending.md"
    assert code.read_text(encoding="utf-8") in page.read_text(encoding="utf-8")
