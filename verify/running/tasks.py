"""The pieces of work that a worker can be given."""

import contextlib
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from verify.errors import describe
from verify.language.batches import own_copies
from verify.running.drawing import Drawn
from verify.running.fingerprints import fingerprint
from verify.running.global_generators import restored_once
from verify.running.plan import Job, Outcome
from verify.running.progress import Progress
from verify.running.reads import Reads
from verify.running.schedule import Batch
from verify.running.trial import Trial

SLICE_SECONDS = 0.25
"""About how long a task runs: long beside its overhead, short beside a user's patience."""


@dataclass(frozen=True)
class Lost:
    """A task that ended without a result."""

    cause: str
    hung: bool = False
    ending: tuple[str, str] | None = None  # one of pytest's outcomes: its class and its reason

    @classmethod
    def to(cls, error: BaseException) -> "Lost":
        name = type(error).__name__
        is_pytests = name in ("Failed", "Exit") and hasattr(error, "msg")
        return cls(describe(error), ending=(name, str(error)) if is_pytests else None)


def hung(timeout: float) -> Lost:
    cause = f"No answer within the timeout of {timeout:g} s: the code hangs."
    return Lost(f"{cause} If it is only slow, raise the timeout.", hung=True)


ANOTHER_CLAIM = Lost(
    "The worker that held this case was lost, and no other can go on with it. Make the claim's "
    "input in `cases` or from a fixed seed, sort any set that it iterates, and draw from `rng`."
)


class _Built(NamedTuple):
    trial: Trial
    fingerprint: str | None


class Bench:
    """A worker's copy of the jobs, with the statements that it has built."""

    def __init__(self, jobs: Sequence[Job], *, shared: bool, watched: bool) -> None:
        self.jobs = jobs
        self.shared = shared  # another worker may go on with a case
        self.watched = watched  # outcomes name the files that were read
        self._reads = Reads()
        self._held: dict[int, _Built] = {}
        self._latest: int | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _bench, (self.jobs, self.shared, self.watched)

    def work(self, task: "Task") -> Any:
        with self._reads.watching() if self.watched else contextlib.nullcontext():
            answer = task(self)
        if isinstance(answer, Outcome):
            self._held.pop(task.job, None)
            return replace(answer, read=self._reads.news()) if self.watched else answer
        return answer

    def begin(self, number: int) -> _Built:
        """Run the claim's body, and keep what it said until the case is done."""
        self._held[number] = self._build(number)
        return self._held[number]

    def again(self, number: int, expected: str | None) -> Trial | None:
        """The statements that the case began with, if this worker has them or builds the same."""
        held = self._held.get(number)
        if held is None or self._latest != number:
            # Even a held case is built again, as another's body may have changed global state.
            fresh = self._build(number)
            if expected and fresh.fingerprint == expected:
                held = self._held[number] = fresh
        return held.trial if held else None

    def _build(self, number: int) -> _Built:
        job, self._latest = self.jobs[number], number
        trial = Trial(lambda: job.claim(**own_copies(job.input.values)), job.budget())
        is_sampled = any(rule.meters for rule in trial.rules.values())
        return _Built(trial, fingerprint(trial.rules) if self.shared and is_sampled else None)


def _bench(jobs: Sequence[Job], shared: bool, watched: bool) -> Bench:
    return Bench(jobs, shared=shared, watched=watched)


@dataclass(frozen=True)
class Paused:
    """A case that needs more samples, and what they have cost so far."""

    progress: Progress
    build: str | None  # the fingerprint of its statements
    seconds_per_sample: float | None = None


@dataclass(frozen=True)
class Advance:
    """Work on a job alone: a whole search, or a slice of a case."""

    job: int
    progress: Progress | None = None
    build: str | None = None

    def __call__(self, bench: Bench) -> Outcome | Paused | Lost:
        job = bench.jobs[self.job]
        if job.kind != "case":
            from verify.running.search import search  # Hypothesis is slow to import

            return search(job)
        with restored_once():
            return self._slice(job, bench)

    def _slice(self, job: Job, bench: Bench) -> Outcome | Paused | Lost:
        if self.progress is None:
            trial, build = bench.begin(self.job)
        # A new build would start a sampler's own generator again.
        elif held := bench.again(self.job, None if self.progress.ignored_rng else self.build):
            trial, build = held, self.build
        else:
            return ANOTHER_CLAIM
        before = self.progress.last.end if self.progress and self.progress.last else 0
        started = time.perf_counter()
        progress = trial.run(self.progress, seconds=SLICE_SECONDS)
        if progress.open and progress.last:
            drawn = max(progress.last.end - before, 1)
            return Paused(progress, build, (time.perf_counter() - started) / drawn)
        return Outcome(job.input.mark(progress.cases()))


@dataclass(frozen=True)
class Draw:
    """Draw some of a case's batches, for another task to judge."""

    job: int
    batches: tuple[Batch, ...]
    labels: tuple[str, ...]
    build: str | None

    def __call__(self, bench: Bench) -> tuple[list[Drawn], float] | Lost:
        if (trial := bench.again(self.job, self.build)) is None:
            return ANOTHER_CLAIM
        started = time.perf_counter()
        drawn = [trial.draw(batch, self.labels) for batch in self.batches]
        return drawn, (time.perf_counter() - started) / sum(batch.size for batch in self.batches)


@dataclass(frozen=True)
class Judge:
    """Judge drawn batches in order. Those past the verdict are thrown away unseen."""

    job: int
    progress: Progress
    drawn: tuple[Drawn, ...]
    build: str | None

    def __call__(self, bench: Bench) -> Outcome | Paused | Lost:
        if (trial := bench.again(self.job, self.build)) is None:
            return ANOTHER_CLAIM
        for drawn in self.drawn:
            trial.absorb(self.progress, drawn)
            if not self.progress.open:
                return Outcome(bench.jobs[self.job].input.mark(self.progress.cases()))
        return Paused(self.progress, self.build)


Task = Advance | Draw | Judge
