"""Running tasks on a dask.distributed cluster."""

import contextlib
import functools
import importlib.metadata
import logging
import pickle
import platform
import secrets
import threading
import time
import warnings
from collections import Counter
from dataclasses import dataclass
from typing import Any

from verify.errors import UsageError, describe
from verify.running import shipping
from verify.running.tasks import Bench, Lost, Task
from verify.running.workers import hung

CONNECT_SECONDS = 5
"""How long to wait for the scheduler, and then for a first worker."""

EMPTY_SECONDS = 60
"""How long a run waits for a worker once all have gone."""

_PINNED = ("tailcheck", "numpy")  # NumPy does not promise the same random draws across versions


@dataclass(frozen=True)
class _Sent:
    task: Task
    worker: str | None
    timeout: float | None
    started: float


class Cluster:
    """Dask reruns the task of a worker that dies, and a task's result depends on nothing else."""

    def __init__(self, bench: Bench, address: str) -> None:
        payload = shipping.pack(bench)
        self._address, self._client = address, _connect(address)
        self._sent: dict[Any, _Sent] = {}
        self._threads: dict[str, int] = {}
        self._hung: Counter[str | None] = Counter()
        self._token = secrets.token_hex(8)
        self._finished = threading.Event()
        self._surveyed = self._staffed = time.monotonic()
        try:
            while not self._survey(patience=CONNECT_SECONDS):
                time.sleep(0.1)
            with warnings.catch_warnings():
                # Scattering, which Dask suggests for large data, would not survive a lost worker.
                warnings.filterwarnings("ignore", "Sending large graph")
                self._payload = self._client.submit(bytes, payload, pure=False)
        except BaseException:
            self.close()
            raise

    @property
    def slots(self) -> int:
        return max(1, sum(self._threads.values()) - self._hung.total())

    def submit(self, task: Task, timeout: float | None) -> None:
        busy = Counter(sent.worker for sent in self._sent.values()) + self._hung
        # Left to itself, Dask would queue everything where the payload already is.
        worker = max(self._threads, key=lambda w: self._threads[w] - busy[w], default=None)
        future = self._client.submit(
            _work,
            self._token,
            self._payload,
            pickle.dumps(task),
            pure=False,
            workers=[worker] if worker else None,
            allow_other_workers=bool(worker),
        )
        future.add_done_callback(lambda _: self._finished.set())
        self._sent[future] = _Sent(task, worker, timeout, time.monotonic())

    def collect(self, seconds: float) -> list[tuple[Task, Any]]:
        self._finished.wait(seconds)
        self._finished.clear()
        if time.monotonic() - self._surveyed > 1:
            self._survey(patience=EMPTY_SECONDS)
        answers = []
        for future, sent in list(self._sent.items()):
            if (answer := self._answer(future, sent)) is not None:
                del self._sent[future]
                answers.append((sent.task, answer))
        return answers

    def close(self) -> None:
        with contextlib.suppress(OSError, TimeoutError):
            self._client.close(timeout=2)

    def _answer(self, future: Any, sent: _Sent) -> Any:
        if future.status == "cancelled":
            raise self._disconnected()
        if future.status == "error":
            return Lost(f"The cluster could not run this case: {future.exception()}")
        if future.status == "finished":
            with contextlib.suppress(TimeoutError):  # its worker has just died: Dask reruns it
                return future.result(timeout=2)
        elif sent.timeout and time.monotonic() - sent.started > sent.timeout:
            self._hung[sent.worker] += 1  # a thread cannot be stopped
            return hung(sent.timeout)
        return None

    def _survey(self, *, patience: float) -> bool:
        """Learn which workers there are, and check any new ones."""
        try:
            if self._client.status != "running":
                raise OSError
            threads = self._client.nthreads()
            if new := [worker for worker in threads if worker not in self._threads]:
                self._require_same_versions(new)
        except OSError:
            raise self._disconnected() from None
        self._threads, self._surveyed = threads, time.monotonic()
        if threads:
            self._staffed = self._surveyed
        elif self._surveyed - self._staffed > patience:
            raise UsageError(
                f"The scheduler at {self._address} has no workers. Start some with `dask worker "
                f"{self._address}`; --resume keeps any finished cases."
            )
        return bool(threads)

    def _require_same_versions(self, workers: list[str]) -> None:
        # Standard-library functions, so that a worker without tailcheck can still answer.
        questions = {name: functools.partial(importlib.metadata.version, name) for name in _PINNED}
        questions["Python"] = functools.partial(platform.python_version)
        for name, ask in questions.items():
            ours = ask()
            for worker, theirs in self._client.run(ask, workers=workers, on_error="return").items():
                if isinstance(theirs, OSError):
                    continue  # it has already gone
                parts = 2 if name == "Python" else None
                if str(theirs).split(".")[:parts] != ours.split(".")[:parts]:
                    found = f"{name} version {theirs}" if isinstance(theirs, str) else f"no {name}"
                    raise UsageError(
                        f"Worker {worker} has {found}, but this machine has version {ours}. "
                        "Install the same version everywhere."
                    )

    def _disconnected(self) -> UsageError:
        return UsageError(
            f"Lost the scheduler at {self._address}. Start it again and repeat the command "
            "with --resume."
        )


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise UsageError(
            "--scheduler needs dask.distributed. Install tailcheck with its `dask` extra."
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # it logs tracebacks for retries
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Mismatched versions")
            return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise UsageError(
            f"Cannot reach a Dask scheduler at {address} ({error}). Check the address, which "
            "looks like tcp://HOST:8786, and that `dask scheduler` is running there."
        ) from None


_benches: dict[str, Bench] = {}
_benches_lock = threading.Lock()


def _work(token: str, payload: bytes, task: bytes) -> Any:
    try:
        with _benches_lock:
            if token not in _benches:
                _benches.clear()  # a worker outlives many runs
                _benches[token] = shipping.unpack(payload)
            bench = _benches[token]
        return pickle.loads(task)(bench)
    except Exception as error:
        return Lost(f"A worker could not run this case: {describe(error)}")
