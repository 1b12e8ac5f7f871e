import threading
import time

import pytest

from peakvis.app.jobs import Job, Jobs
from peakvis.processing.core import progress


@pytest.fixture
def jobs(qtbot):
    made = Jobs(lambda _: True)
    yield made
    assert made.close(timeout=60)


def until_stopped():
    while True:
        progress.report(0.1)
        time.sleep(0.001)


def test_work_is_off_the_gui_thread_and_results_are_on_it(qtbot, jobs):
    seen = []
    jobs.queue("a", Job("", threading.get_ident, lambda w: seen.extend([w, threading.get_ident()])))
    qtbot.waitUntil(lambda: jobs.idle)
    assert seen[0] != seen[1] == threading.get_ident()


def test_each_job_of_a_lane_sees_the_result_of_the_last(qtbot, jobs):
    results = []
    for _ in range(5):
        jobs.queue("a", Job("", lambda: len(results), results.append))
    qtbot.waitUntil(lambda: jobs.idle)
    assert results == [0, 1, 2, 3, 4]


def test_a_newer_job_replaces_the_running_and_the_waiting(qtbot, jobs):
    results = []
    jobs.queue("a", Job("", until_stopped, results.append))
    for value in ("old", "new"):
        jobs.replace("a", Job("", lambda value=value: value, results.append))
    qtbot.waitUntil(lambda: jobs.idle)
    assert results == ["new"]


def test_with_grace_the_running_job_still_delivers(qtbot, jobs):
    results = []
    for value in (1, 2, 3):
        jobs.replace("a", Job("", lambda value=value: value, results.append), grace=60)
    qtbot.waitUntil(lambda: jobs.idle)
    assert results == [1, 3]


def test_a_failure_is_reported_and_the_lane_goes_on(qtbot, jobs):
    told = []
    jobs.failed.connect(told.append)
    jobs.queue("a", Job("", lambda: int("x")))
    jobs.queue("a", Job("", lambda: "next", told.append))
    qtbot.waitUntil(lambda: jobs.idle)
    assert "'x'" in told[0]
    assert told[1] == "next"


def test_cancel_spares_unseen_jobs(jobs):
    unseen = Job("", until_stopped)
    jobs.queue("a", Job("Seen", until_stopped))
    jobs.queue("b", unseen)
    jobs.cancel()
    assert jobs.pending() == [unseen]
