"""A real Dask scheduler with worker processes, on the loopback interface."""

import json
import subprocess
import sys
from contextlib import ExitStack, contextmanager

from unruly import wait_until

_PRIVATE = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


class Dask:
    def __init__(self, folder, stack):
        self._folder, self._stack = folder, stack
        path = folder / "scheduler.json"
        self.scheduler = self._start("dask_scheduler", "--port", "0", "--scheduler-file", path)
        wait_until(lambda: path.exists() and path.read_text().endswith("}"))
        self.address = json.loads(path.read_text())["address"]

    def add_worker(self):
        options = "--no-nanny", "--nthreads", "2", "--local-directory", self._folder
        return self._start("dask_worker", self.address, *options)

    def _start(self, program, *options):
        words = [sys.executable, "-m", f"distributed.cli.{program}", *options, *_PRIVATE]
        process = self._stack.enter_context(subprocess.Popen(words, stderr=subprocess.DEVNULL))
        self._stack.callback(process.kill)
        return process


@contextmanager
def cluster(folder):
    with ExitStack() as stack:
        yield Dask(folder, stack)
