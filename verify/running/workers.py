"""Where tasks run: in this process, or in a pool of others."""

import math
import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any, Protocol

from threadpoolctl import threadpool_limits

from verify.errors import describe
from verify.running import shipping
from verify.running.tasks import Bench, Lost, Task

# A fork inherits the imports and needs nothing pickled, but is unsafe on macOS.
START_METHOD = "fork" if sys.platform == "linux" else "spawn"


class Workers(Protocol):
    @property
    def slots(self) -> int:
        """How many tasks can run at once."""

    def submit(self, task: Task, timeout: float | None) -> None: ...

    def collect(self, seconds: float) -> list[tuple[Task, Any]]:
        """Finished tasks with their results, waiting up to `seconds` for the first."""

    def close(self) -> None:
        """Stop whatever is still running."""


def hung(timeout: float) -> Lost:
    return Lost(f"No answer within the timeout of {timeout:g} s: the code hangs.", hung=True)


def all_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Inline:
    """This process. A debugger sees the claim, and a crash takes the caller with it."""

    slots = 1

    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._waiting: list[Task] = []

    def submit(self, task: Task, timeout: float | None) -> None:
        self._waiting.append(task)

    def collect(self, seconds: float) -> list[tuple[Task, Any]]:
        task = self._waiting.pop()
        return [(task, task(self._bench))]

    def close(self) -> None:
        self._waiting.clear()


@dataclass
class _Worker:
    process: BaseProcess
    pipe: Connection
    task: Task | None = None
    timeout: float = math.inf
    started: float = 0.0


class Processes:
    """A pool that knows which task each process holds.

    The standard pools do not: one crash breaks every pending task, and none can be stopped.
    """

    def __init__(self, bench: Bench, slots: int) -> None:
        self.slots = slots
        self._context: Any = multiprocessing.get_context(START_METHOD)
        self._payload = bench if START_METHOD == "fork" else shipping.pack(bench)
        self._workers: list[_Worker] = []

    def submit(self, task: Task, timeout: float | None) -> None:
        worker = next((each for each in self._workers if each.task is None), None) or self._start()
        try:
            worker.pipe.send(task)
        except OSError:  # it died while idle, which is no fault of this task's
            self._stop(worker)
            worker = self._start()
            worker.pipe.send(task)
        worker.task, worker.timeout, worker.started = task, timeout or math.inf, time.monotonic()

    def collect(self, seconds: float) -> list[tuple[Task, Any]]:
        busy = [(worker, worker.task) for worker in self._workers if worker.task]
        wait([worker.pipe for worker, _ in busy], seconds)
        answers = [(task, self._answer(worker)) for worker, task in busy]
        return [(task, answer) for task, answer in answers if answer is not None]

    def close(self) -> None:
        for worker in list(self._workers):
            self._stop(worker)

    def _answer(self, worker: _Worker) -> Any:
        try:
            if worker.pipe.poll():
                worker.task = None
                return worker.pipe.recv()
        except (EOFError, OSError):
            worker.process.join(1)
        if not worker.process.is_alive() or worker.task is None:
            ending = _ending(worker.process.exitcode)
            self._stop(worker)
            return Lost(f"The worker process crashed ({ending}) while running this case.")
        if time.monotonic() - worker.started > worker.timeout:
            self._stop(worker)
            return hung(worker.timeout)
        return None

    def _start(self) -> _Worker:
        ours, theirs = self._context.Pipe()
        process = self._context.Process(target=_serve, args=(theirs, self._payload))
        with warnings.catch_warnings():
            # The threads that Python warns of here (BLAS's, xdist's) are not used by the child.
            warnings.filterwarnings("ignore", ".*multi-threaded.*", DeprecationWarning)
            process.start()
        theirs.close()
        self._workers.append(_Worker(process, ours))
        return self._workers[-1]

    def _stop(self, worker: _Worker) -> None:
        worker.process.kill()
        worker.process.join()
        worker.pipe.close()
        self._workers.remove(worker)


def _ending(exit_code: int | None) -> str:
    if exit_code is not None and exit_code < 0:
        return f"signal {-exit_code}, {signal.strsignal(-exit_code)}"
    return f"exit code {exit_code}"


def _serve(pipe: Connection, payload: Bench | bytes) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the controller's to handle
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    bench = payload if isinstance(payload, Bench) else shipping.unpack(payload)
    threadpool_limits(1)
    while True:
        try:
            task = pipe.recv()
        except (EOFError, OSError):
            return
        try:
            answer = task(bench)
        except BaseException as error:
            answer = Lost(describe(error))
        sys.stdout.flush()  # what a claim printed would be lost when the worker is stopped
        pipe.send(answer)


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
