"""Keeping the workers busy: first a job each, then the batches of the jobs that are left."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from verify.results import CaseResult
from verify.running.plan import Job, Outcome
from verify.running.schedule import Batch, Budget
from verify.running.tasks import SLICE_SECONDS, Advance, Draw, Judge, Lost, Paused, Task
from verify.running.trial import Drawn, Progress
from verify.running.workers import Workers

_POLL_SECONDS = 0.1


@dataclass
class _LongCase:
    """A case that outlasted its first slice."""

    budget: Budget
    progress: Progress = field(default_factory=Progress)
    requested: Batch | None = None
    seconds_per_sample: float = 0.0
    held: bool = False  # a worker has the progress
    advancing: bool = False  # and is drawing for itself
    serial: bool = False  # nothing more is drawn ahead
    drawing: int = 0
    ready: dict[int, list[Drawn]] = field(default_factory=dict)  # by first batch number

    def resume(self, paused: Paused) -> None:
        self.progress, self.held, self.advancing = paused.progress, False, False
        if paused.seconds_per_sample is not None:
            self.requested, self.seconds_per_sample = self.progress.last, paused.seconds_per_sample

    def receive(self, first: Batch, answer: tuple[list[Drawn], float] | Lost) -> None:
        self.drawing -= 1
        if isinstance(answer, Lost):
            # The crash may lie past the verdict. Going on in order meets it only if it does not.
            self.serial = True
            self.ready.clear()
        elif not self.serial:
            self.ready[first.number], self.seconds_per_sample = answer

    @property
    def ahead(self) -> int:
        return self.drawing + len(self.ready)

    @property
    def next_number(self) -> int:
        return self.progress.last.number + 1 if self.progress.last else 0

    def claim_batches(self) -> tuple[Batch, ...]:
        """The next batches that nobody has been asked for, about a slice's worth."""
        batches: list[Batch] = []
        seconds = 0.0
        while seconds < SLICE_SECONDS / 2 and (batch := self.budget.batch_after(self.requested)):
            batches.append(batch)
            seconds += batch.size * self.seconds_per_sample
            self.requested = batch
        return tuple(batches)


class Dispatcher:
    def __init__(
        self, jobs: Sequence[Job], numbers: Iterable[int], workers: Workers, *, searches_last: bool
    ) -> None:
        self._jobs, self._workers = jobs, workers
        # A search cannot be split, so it starts first unless it may turn out not to be needed.
        first = "case" if searches_last else "search"
        self._fresh = deque(sorted(numbers, key=lambda number: jobs[number].kind != first))
        self._unfinished = set(self._fresh)
        self._long: dict[int, _LongCase] = {}
        self._running = 0

    def outcomes(self, deadline: float, tick: Callable[[], None]) -> Iterator[tuple[int, Outcome]]:
        """Each job's number and outcome as it finishes, until `deadline` by `time.time`."""
        while self._unfinished and (left := deadline - time.time()) > 0:
            while self._running < self._workers.slots and (task := self._next_task()):
                self._workers.submit(task, self._timeout(task))
                self._running += 1
            for task, answer in self._workers.collect(min(left, _POLL_SECONDS)):
                self._running -= 1
                if task.job in self._unfinished:
                    yield from self._receive(task, answer)
            tick()

    def drop(self, numbers: Iterable[int]) -> None:
        for number in numbers:
            self._unfinished.discard(number)
            self._long.pop(number, None)

    def _timeout(self, task: Task) -> float | None:
        job = self._jobs[task.job]
        if job.claim.timeout is None:
            return None
        calls = 1 if job.kind == "case" else job.claim.max_examples
        return job.claim.timeout * calls + 2 * SLICE_SECONDS

    def _next_task(self) -> Task | None:
        while self._fresh and self._fresh[0] not in self._unfinished:
            self._fresh.popleft()
        slots = self._workers.slots
        enough_jobs = len(self._unfinished) >= slots
        for number, case in self._long.items():
            if case.held:
                continue
            if drawn := case.ready.pop(case.next_number, None):
                case.held = True
                return Judge(number, case.progress, tuple(drawn))
            if case.serial or (enough_jobs and not case.ahead):
                case.held = case.advancing = True
                return Advance(number, case.progress)
        if self._fresh:
            return Advance(self._fresh.popleft())
        for number, case in sorted(self._long.items(), key=lambda item: item[1].ahead):
            has_room = not (case.advancing or case.serial) and case.ahead <= slots
            if has_room and (batches := case.claim_batches()):
                case.drawing += 1
                return Draw(number, batches, tuple(case.progress.open))
        return None

    def _receive(self, task: Task, answer: Any) -> Iterator[tuple[int, Outcome]]:
        number = task.job
        if isinstance(task, Draw):
            self._long[number].receive(task.batches[0], answer)
        elif isinstance(answer, Paused):
            if number not in self._long:
                self._long[number] = _LongCase(self._jobs[number].budget())
            self._long[number].resume(answer)
        elif isinstance(answer, Lost):
            yield from self._lose(number, answer)
        else:
            self.drop([number])
            yield number, answer

    def _lose(self, number: int, lost: Lost) -> Iterator[tuple[int, Outcome]]:
        causes = {number: lost.cause}
        if lost.hung:  # waiting out every other case would take as many timeouts
            claim = self._jobs[number].claim
            others = [n for n in self._unfinished - {number} if self._jobs[n].claim is claim]
            causes |= dict.fromkeys(
                sorted(others), f"Not finished: another case hung. {lost.cause}"
            )
        self.drop(causes)
        for each, cause in causes.items():
            case = CaseResult(parameters={}, verdict="error", message=cause)
            yield each, Outcome(self._jobs[each].input.mark([case]))
