"""The pieces of work that a worker can be given."""

import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from verify.running.plan import Job, Outcome
from verify.running.schedule import Batch
from verify.running.trial import Drawn, Progress, Trial

SLICE_SECONDS = 0.25
"""About how long a task runs: long beside its overhead, short beside a user's patience."""

_KEPT_TRIALS = 8


class Bench:
    """A worker's copy of the jobs, with the statements it built most recently."""

    def __init__(self, jobs: Sequence[Job]) -> None:
        self.jobs = jobs
        self._local = threading.local()  # a sampler need not be safe across a worker's threads

    def __reduce__(self) -> tuple[Any, ...]:
        return Bench, (self.jobs,)

    def trial(self, number: int) -> Trial:
        trials: dict[int, Trial] = vars(self._local).setdefault("trials", {})
        job = self.jobs[number]
        trial = trials.pop(number, None) or Trial(
            lambda: job.claim(**job.input.values), job.budget()
        )
        trials[number] = trial
        if len(trials) > _KEPT_TRIALS:
            del trials[next(iter(trials))]
        return trial


@dataclass(frozen=True)
class Paused:
    """A case that needs more samples, and what they have cost so far."""

    progress: Progress
    seconds_per_sample: float | None = None


@dataclass(frozen=True)
class Advance:
    """Work on a job alone: a whole search, or a slice of a case."""

    job: int
    progress: Progress | None = None

    def __call__(self, bench: Bench) -> Outcome | Paused:
        job = bench.jobs[self.job]
        if job.kind != "case":
            from verify.running.search import search  # Hypothesis is slow to import

            return search(job)
        trial = bench.trial(self.job)
        before = self.progress.last.end if self.progress and self.progress.last else 0
        started = time.perf_counter()
        progress = trial.run(self.progress, seconds=SLICE_SECONDS)
        if progress.open and progress.last:
            return Paused(progress, (time.perf_counter() - started) / (progress.last.end - before))
        return Outcome(job.input.mark(progress.cases()))


@dataclass(frozen=True)
class Draw:
    """Draw some of a case's batches, for another task to judge."""

    job: int
    batches: tuple[Batch, ...]
    labels: tuple[str, ...]

    def __call__(self, bench: Bench) -> tuple[list[Drawn], float]:
        trial = bench.trial(self.job)
        started = time.perf_counter()
        drawn = [trial.draw(batch, self.labels) for batch in self.batches]
        return drawn, (time.perf_counter() - started) / sum(batch.size for batch in self.batches)


@dataclass(frozen=True)
class Judge:
    """Judge drawn batches in order. Those past the verdict are thrown away unseen."""

    job: int
    progress: Progress
    drawn: tuple[Drawn, ...]

    def __call__(self, bench: Bench) -> Outcome | Paused:
        trial = bench.trial(self.job)
        for drawn in self.drawn:
            trial.absorb(self.progress, drawn)
            if not self.progress.open:
                return Outcome(bench.jobs[self.job].input.mark(self.progress.cases()))
        return Paused(self.progress)


Task = Advance | Draw | Judge


@dataclass(frozen=True)
class Lost:
    """A task that ended without a result, because its worker died or hung."""

    cause: str
    hung: bool = False
