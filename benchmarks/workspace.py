"""Saving, autosaving and the history, with 1,000 simulated runs of 100 fits each in the window."""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import gc

import numpy as np
from measuring import duration, table
from PySide6.QtWidgets import QApplication

from peakvis.app.document.data import Data
from peakvis.app.document.layout import Layout
from peakvis.app.document.marks import Marker
from peakvis.app.document.results import RegionFit
from peakvis.app.document.saving import archive
from peakvis.app.document.spectra import SpectrumEntry
from peakvis.app.document.workspace import Workspace
from peakvis.app.launch import FEATURES
from peakvis.app.places import Places
from peakvis.app.shell.main_window import MainWindow
from peakvis.processing import Spectrum
from peakvis.processing.fitting import FitRequest

RUNS = int(sys.argv[1]) if sys.argv[1:] else 1000
CHANNELS, LINES = 8192, range(100, 8100, 80)


def simulated() -> Workspace:
    """Every run has counts of its own. They share one set of fits, which is saved for each."""
    rng, x = np.random.default_rng(0), np.arange(CHANNELS)
    mean = 50 + sum(900 * np.exp(-(((x - line) / 2.5) ** 2) / 2) for line in LINES)
    runs = [Spectrum(rng.poisson(mean)) for _ in range(RUNS)]
    fits = [RegionFit.of(FitRequest((line - 20, line + 20), (line,)), runs[0]) for line in LINES]
    entries = (
        SpectrumEntry(f"run {n}", Data.of(run)).with_items(
            *(replace(fit, id=f"{n}-{k}") for k, fit in enumerate(fits))
        )
        for n, run in enumerate(runs)
    )
    return Workspace().adding(*entries)


def main(home: Path) -> None:
    rows = []

    def timed(
        name: str, act: Callable[[], object], done: Callable[[], object] = lambda: True
    ) -> None:
        """Until `done`, with the longest that the window went without answering."""
        start = last = time.perf_counter()
        act()
        stall = 0.0
        while True:
            QApplication.processEvents()
            stall, last = max(stall, time.perf_counter() - last), time.perf_counter()
            if done():
                break
            time.sleep(0.002)
        rows.append((name, duration(last - start), duration(stall)))

    def mark(channel: float) -> None:
        assert session.entry
        session.document.put("Add marker", session.entry, Marker((channel,)))

    def copies() -> set[Path]:
        return set(places.recovery.glob("*/[0-9]*.zip"))

    def idle() -> bool:
        return session.jobs.idle

    workspace, path = simulated(), home / "runs.peakvis"
    start = time.perf_counter()
    archive.save(workspace, Layout(), path)
    rows.append(("First save, of everything", duration(time.perf_counter() - start), ""))
    del workspace
    sys.setswitchinterval(0.0005)  # these two as in the application
    gc.disable()
    window = MainWindow(places := Places.under(home), FEATURES)
    session = window.session
    window.show()
    timed("Open", lambda: session.run("open_workspace", path), idle)
    timed("Show a run", lambda: session.views.show_entries([session.workspace.entries[0].id]), idle)
    for name in ("First edit, until its autosave is on disk", "Later edit, likewise"):
        before = copies()
        timed(name, lambda: mark(len(rows)), lambda before=before: copies() - before and idle())
    timed("Save after an edit", lambda: session.run("save"), idle)
    for channel in range(1000):
        mark(channel)
    timed("", lambda: None, idle)
    rows.pop()
    timed("Jump back over 1,000 steps", lambda: session.document.go_to(0))
    timed("Jump forward again", lambda: session.document.go_to(1000))
    print(table(("Work", "Time", "Longest stall"), rows))
    print(f"The file has {path.stat().st_size / 1e6:.0f} MB.")
    session.jobs.close(60)


if __name__ == "__main__":
    application = QApplication([])
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
