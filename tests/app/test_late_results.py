"""A result reaches the counts that it was computed from, or nothing."""

import threading

import numpy as np
import pytest
from PySide6.QtCore import QPoint

from peakvis.app.jobs import Jobs
from peakvis.processing import Axis
from support import cascades

pytestmark = pytest.mark.slow

FIRST, SECOND, _ = cascades.OWN


def above(user, channel):
    plot = user.projection.plot
    x, y = plot.current_scene().pixel_of((channel,))
    return plot.viewport().mapTo(user.window, QPoint(round(x), round(y)))


@pytest.fixture
def gated(user, write):
    counts = cascades.measure(cascades.expected(3e5), np.random.default_rng(0), symmetrized=True)
    user.drop(write("gg.h5", counts, axes=[Axis.polynomial(400, [0, 2])] * 2))
    user.press("Ctrl+G")
    user.click(above(user, FIRST))
    return user


@pytest.fixture
def delay(monkeypatch):
    """`delay(title)` keeps the result of such a job back until the event that it gives is set."""
    go_on, run = threading.Event(), Jobs._run

    def delayed(title):
        def slowly(jobs, lane, job):
            if job.title.startswith(title):
                work = job.work
                job.work = lambda: (work(), done.set(), go_on.wait(60))[0]
            run(jobs, lane, job)

        monkeypatch.setattr(Jobs, "_run", slowly)
        return go_on

    done = delayed.computed = threading.Event()
    yield delayed
    go_on.set()


def gates(user):
    return [entry for entry in user.workspace.spectra() if entry.derived]


def set_gate(user, act):
    old = user.view.spectrum
    act()
    user.wait_for(lambda: user.view.spectrum is not old)


def test_an_analysis_stays_with_its_gate_when_another_is_set(gated, delay):
    go_on = delay("Analyzing")
    gated.press("A", wait=False)
    set_gate(gated, lambda: gated.click(above(gated, SECOND), wait=False))
    go_on.set()
    gated.settle()
    first, second = gates(gated)
    assert gated.entry is second
    assert not second.regions
    positions = [at for region in first.regions for (at,), _ in region.peaks]
    assert min(abs(np.subtract(positions, SECOND))) < 0.5


@pytest.mark.parametrize("job", ["Analyzing", "Fitting", "Applying"])
def test_a_result_is_dropped_when_undo_brings_back_other_counts(gated, delay, job):
    gated.click(above(gated, SECOND))
    go_on = delay(job)
    if job == "Applying":
        gated.open_panel("Search")
        gated.click(gated.panel("Search").apply, wait=False)
    else:
        gated.press("A" if job == "Analyzing" else "Q", at=gated.at(FIRST), wait=False)
    set_gate(gated, lambda: gated.press("Ctrl+Z", wait=False))
    go_on.set()
    gated.settle()
    (gate,) = gates(gated)
    assert not (gate.regions or gate.markers)
    assert "the result was dropped" in gated.notices


def test_a_gate_that_is_marked_while_the_next_is_made_is_not_replaced(gated, delay):
    go_on = delay("Gating")
    gated.click(above(gated, SECOND), wait=False)
    gated.wait_for(delay.computed.is_set)
    gated.press("M", at=gated.at(250), wait=False)
    go_on.set()
    gated.settle()
    assert [len(gate.markers) for gate in gates(gated)] == [1, 0]


def test_a_gate_that_is_marked_while_it_is_changed_keeps_the_marker(gated, delay):
    gated.open_panel("Gates")
    go_on, old = delay("Gating"), gated.view.spectrum
    gated.panel("Gates").background.chosen.emit("none")
    gated.wait_for(delay.computed.is_set)
    gated.press("M", at=gated.at(250), wait=False)
    go_on.set()
    gated.settle()
    (gate,) = gates(gated)
    assert len(gate.markers) == 1
    assert gate.spectrum != old
