"""Any actions in any order, on odd data too, raise nothing and leave a workspace that saves."""

import logging
import os

import pytest
from PySide6.QtWidgets import QApplication

from peakvis.app.document.saving import archive
from support.walker import Walker, odd_spectra

pytestmark = pytest.mark.slow

SEEDS = range(*map(int, os.environ.get("PEAKVIS_WALKS", "0 3").split()))
"""For a longer search: PEAKVIS_WALKS="100 200" takes the seeds from 100 up to 200."""


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("where", ["anywhere", "in figures"])
def test_a_random_walk(user, write, tmp_path, caplog, where, seed):
    user.drop(*(write(f"{name}.h5", spectrum) for name, spectrum in odd_spectra().items()))
    walker = Walker(user, seed, tmp_path)
    for _ in range(150 if where == "anywhere" else 60):
        if where == "in figures" and user.view.kind != "figure":
            user.window.session.run("add_to_figure")
            user.settle()
        walker.step()
        errors = [record for record in caplog.records if record.levelno >= logging.ERROR]
        assert not errors, walker.trail[-12:]
    QApplication.clipboard().clear()
    for entry in user.workspace.spectra():
        assert entry.data is None or entry.data.load()
    archive.save(user.workspace, user.window.views.state(), tmp_path / "walked.peakvis")
    assert archive.load(tmp_path / "walked.peakvis")[0] == user.workspace
