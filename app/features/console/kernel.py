"""IPython within this process, so it shares the arrays and opens no port.

qtconsole would run it on the GUI thread. Here each request is a job, which leaves the window alive
and can be interrupted.
"""

import asyncio
import ctypes
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import matplotlib
from qtconsole.inprocess import QtInProcessKernelClient, QtInProcessKernelManager
from traitlets.config import Config

from ...jobs import Job, Jobs


class Client(QtInProcessKernelClient):
    def __init__(self, jobs: Jobs, names: Mapping[str, object], folder: Path) -> None:
        """`names` are what a script starts with. IPython keeps its own files in `folder`."""
        config = Config()
        config.HistoryManager.enabled = False  # its database is tied to one thread
        config.InteractiveShell.ipython_dir = str(folder)
        config.IPCompleter.use_jedi = False
        config.InteractiveShell.autoawait = False  # an in-process kernel fails on it
        config.InteractiveShell.xmode = "Plain"
        config.InteractiveShell.colors = "nocolor"  # a terminal's colors suit only one theme
        folder.mkdir(parents=True, exist_ok=True)
        self.manager = QtInProcessKernelManager(config=config)
        self.manager.start_kernel()
        super().__init__(kernel=self.manager.kernel, session=self.manager.session)
        self._jobs, self._lock = jobs, threading.Lock()
        self._running: int | None = None
        """The thread on which the user's code runs, while it does."""
        shell = self.kernel.shell
        shell.push(dict(names))
        shell.events.register("pre_run_cell", lambda _: self._mark(threading.get_ident()))
        shell.events.register("post_run_cell", lambda _: self._mark(None))
        # A figure in a window of its own would be a widget on the wrong thread.
        # It hooks into IPython only if it is the chosen backend at the moment that it is imported.
        matplotlib.rcParams["backend"] = backend = "module://matplotlib_inline.backend_inline"
        matplotlib.use(backend)

    def interrupt(self) -> None:
        """Raise `KeyboardInterrupt` in the user's code, at its next line of Python."""
        with self._lock:
            if self._running is not None:
                thread, error = ctypes.c_ulong(self._running), ctypes.py_object(KeyboardInterrupt)
                ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, error)

    def _mark(self, thread: int | None) -> None:
        with self._lock:
            self._running = thread

    def _dispatch_to_kernel(self, message: dict[str, Any]) -> None:
        kernel, started = self.kernel, threading.Event()
        seen = message["msg_type"] == "execute_request" and not message["content"]["silent"]

        def work() -> None:
            started.set()
            stream = kernel.shell_stream
            self.session.send(stream, message)
            try:
                asyncio.run(kernel.dispatch_shell(stream.recv_multipart()))
            finally:
                self._mark(None)
            if not stream.queue.empty():
                self.shell_channel.call_handlers(self.session.recv(stream, copy=False)[1])
            elif seen:  # the kernel itself failed, and the console must still get its prompt back
                content = {"status": "aborted", "execution_count": kernel.execution_count}
                reply = self.session.msg("execute_reply", content, message)
                self.shell_channel.call_handlers(reply)

        def cancelled() -> None:
            if started.is_set():
                self.interrupt()
            else:  # the console would wait for its reply for ever
                self.execute("")

        title = "Running Python" if seen else ""
        self._jobs.queue("console", Job(title, work, cancelled=cancelled))
