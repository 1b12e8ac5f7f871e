"""What a user is told when a real cluster fails, at each moment that it can."""

import errno
import os
from threading import Timer

import distributed
import psutil
import pytest

from peakvis.app.recipes import cluster
from support.cluster import cluster_in, wait_for

pytestmark = pytest.mark.slow


@pytest.fixture
def dask(tmp_path):
    with cluster_in(tmp_path, workers=1) as started:
        yield started


@pytest.fixture
def remote(dask, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECTING", 3)
    with cluster.connected(dask.address, print) as connected:
        yield connected


def test_a_scheduler_that_died_before_the_work_began_is_named(dask, remote):
    dask.scheduler.kill()
    wait_for(lambda: remote._client.status == "closed")
    with pytest.raises(OSError, match=f"{dask.address} has gone"):
        list(remote.each(abs, [-1]))


def test_a_scheduler_that_dies_while_a_result_is_fetched_is_named(dask, remote, monkeypatch):
    fetch = distributed.Future.result

    def unanswered(future):
        psutil.Process(dask.scheduler.pid).suspend()
        Timer(0.3, dask.scheduler.kill).start()
        return fetch(future)

    monkeypatch.setattr(distributed.Future, "result", unanswered)
    with pytest.raises(OSError, match=f"{dask.address} has gone"):
        list(remote.each(abs, [-1]))


def test_the_error_of_a_task_is_not_blamed_on_the_scheduler(remote, tmp_path):
    with pytest.raises(OSError, match="absent") as caught:
        list(remote.each(os.stat, [str(tmp_path / "absent")]))
    assert caught.value.errno == errno.ENOENT
