import os
import sys
from pathlib import Path

import pytest
from hypothesis import settings

# As in the `peakvis` command; two processes' BLAS threads would only wait for each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of real files and reference results that lies beside the checkout."""
    folder = Path(__file__).parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("needs the real files in ../shared")
    return folder


@pytest.fixture(scope="session", autouse=True)
def _some_display():
    """Without a display the window is still tested, off screen; only OpenGL is left out."""
    if sys.platform == "linux" and not {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys():
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Windows would take the keyboard from one another, so all that open one share a process."""
    for item in items:
        if {"qapp", "qtbot"} & set(item.fixturenames) or item.get_closest_marker("window"):
            item.add_marker(pytest.mark.xdist_group("windows"))
