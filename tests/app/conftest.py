import gc
import threading

import numpy as np
import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtWidgets import QApplication

from peakvis import formats
from peakvis.app.launch import FEATURES
from peakvis.app.places import Places
from peakvis.app.shell.main_window import MainWindow
from peakvis.processing import Axis, Spectrum
from support.driver import Driver
from support.scenery import LINES, crossing_ridges, lines


@pytest.fixture
def places(tmp_path):
    return Places.under(tmp_path / "home")


@pytest.fixture
def start(qtbot, places):
    """Opens windows. Afterwards, no thread, window or unanswered dialog may be left."""
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    drivers = []

    def open_window(*more_features):
        drivers.append(Driver(MainWindow(places, [*FEATURES, *more_features])))
        return drivers[-1]

    gc.disable()  # as in the application, only the GUI thread collects
    yield open_window
    for driver in drivers:
        assert driver.window.session.jobs.close(timeout=120)
        driver.window.files.autosave.close()
        driver.window.hide()
        driver.window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.enable()
    assert all(driver.all_answered for driver in drivers)
    assert not [widget for widget in QApplication.topLevelWidgets() if widget.isVisible()]
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("peakvis-job")]


@pytest.fixture
def user(start):
    return start()


@pytest.fixture
def write(tmp_path):
    def written(name, counts, **facts):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        formats.write(counts if isinstance(counts, Spectrum) else Spectrum(counts, **facts), path)
        return path

    return written


@pytest.fixture
def run_file(write):
    """A simulated spectrum with `LINES`, at 0.5 keV a channel."""
    return write("run.spe", lines(LINES), axes=[Axis.polynomial(1024, [0, 0.5])], live_time=100)


@pytest.fixture
def working(user, run_file):
    user.drop(run_file)
    return user


@pytest.fixture
def matrix_file(write):
    return write("matrix.npy", crossing_ridges())


@pytest.fixture
def cube_file(write):
    counts = np.random.default_rng(1).poisson(1, (40, 36, 32))
    counts[10, 20, 25] = 500
    return write("cube.npy", counts)
