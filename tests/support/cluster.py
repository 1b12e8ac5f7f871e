"""A real Dask scheduler and workers, on the loopback interface alone and with no dashboard."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager

_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []

    def start(self, workers):
        file = self.folder / "scheduler.json"
        self.scheduler = self._dask("scheduler", "--port", "0", "--scheduler-file", str(file))
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]
        self.workers = [self.add_worker() for _ in range(workers)]

    def add_worker(self):
        """With no nanny, so that the process is the worker and stays dead once it is killed."""
        options = ("--no-nanny", "--nthreads", "1", "--local-directory", str(self.folder))
        return self._dask("worker", self.address, *options)

    def wait_for_workers(self):
        from distributed import Client

        with Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(sum(w.poll() is None for w in self.workers), timeout=120)

    def _dask(self, *arguments):
        command = [sys.executable, "-P", "-m", "dask", *arguments, *_LOOPBACK]
        with (self.folder / f"{len(self.processes)}.log").open("w") as log:
            self.processes.append(
                subprocess.Popen(command, stdout=log, stderr=log, cwd=self.folder)
            )
        return self.processes[-1]


@contextmanager
def cluster_in(folder, workers=2):
    cluster = Cluster(folder)
    try:
        cluster.start(workers)
        cluster.wait_for_workers()
        yield cluster
    finally:
        for process in cluster.processes:
            process.kill()
            process.wait()


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it did not get there"
        time.sleep(0.005)
