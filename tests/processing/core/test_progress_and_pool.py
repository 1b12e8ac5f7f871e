import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from peakvis.processing.core import pool
from peakvis.processing.core.progress import Cancelled, monitored, report, stage


def test_stages_nest():
    seen = []
    with monitored(seen.append):
        with stage(0.5, 1), stage(0.5, 0.75):
            report(0.5)
        report(1)
    report(0)
    assert seen == [0.5, 0.75, 0.8125, 1]


def test_cancelling_ends_with_its_block():
    seen = []

    def cancel(_):
        raise Cancelled

    with monitored(seen.append):
        with pytest.raises(Cancelled), monitored(cancel), stage(0, 1):
            seen.append("not reached")
        report(1)
    assert seen == [1]


def test_each_thread_has_its_own_monitor():
    ours, theirs = [], []

    def work():
        with monitored(theirs.append):
            report(0.5)

    with monitored(ours.append):
        thread = threading.Thread(target=work)
        thread.start()
        thread.join()
        report(1)
    assert (ours, theirs) == ([1], [0.5])


@pytest.mark.parametrize("cores", [1, 2, 7])
@pytest.mark.parametrize("stop", [3, 4, 8, 103])
def test_pieces_cover_the_range_once(monkeypatch, cores, stop):
    pool._pool()  # made now, so that it keeps the real number of cores
    monkeypatch.setattr(pool, "CORES", cores)
    pieces = []
    pool.split(lambda *piece: pieces.append(piece), 3, stop, 10**9)
    assert [i for piece in sorted(pieces) for i in range(*piece)] == list(range(3, stop))
    assert len(pieces) == max(1, min(cores, stop - 3))


def test_small_work_stays_on_the_calling_thread():
    threads = []
    pool.split(lambda *_: threads.append(threading.current_thread()), 0, 100, 1000)
    assert threads == [threading.current_thread()]


def test_the_caller_does_the_pieces_that_no_thread_has_begun(monkeypatch):
    threads, done = [], threading.Event()
    with ThreadPoolExecutor(1) as busy:
        busy.submit(done.wait, 10)
        monkeypatch.setattr(pool, "_pool", lambda: busy)
        monkeypatch.setattr(pool, "CORES", 3)
        pool.split(lambda *_: threads.append(threading.current_thread()), 0, 3, 10**9)
        done.set()
    assert threads == [threading.current_thread()] * 3


@pytest.mark.parametrize("failing", [0, 1])
def test_a_failure_is_raised_after_all_pieces_have_ended(monkeypatch, failing):
    pool._pool()
    monkeypatch.setattr(pool, "CORES", 2)
    failed, ended = threading.Event(), []

    def work(first, _):
        if first == failing:
            failed.set()
            raise MemoryError
        failed.wait(10)
        ended.append(first)

    with pytest.raises(MemoryError):
        pool.split(work, 0, 2, 10**9)
    assert ended == [1 - failing]
