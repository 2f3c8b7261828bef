"""Keeping the workers busy: first a job each, then the batches of the jobs that are left.

A case belongs to the worker that began it. Others may draw for it only if they build the very
same statements.
"""

import math
import time
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from verify.language.claim import Claim
from verify.running.drawing import Drawn
from verify.running.plan import Job, Outcome
from verify.running.progress import Progress
from verify.running.schedule import Batch, Budget
from verify.running.tasks import SLICE_SECONDS, Advance, Draw, Judge, Lost, Paused, Task
from verify.running.workers import Workers

_POLL_SECONDS = 0.1
_FIRST_TURN_SECONDS = 1.0
_MOST_SET_ASIDE = 64  # each keeps its statements, and their data, in a worker


@dataclass
class _LongCase:
    """A case that outlasted its first slice."""

    budget: Budget
    home: Hashable
    build: str | None
    progress: Progress = field(default_factory=Progress)
    requested: Batch | None = None
    seconds_per_sample: float = 0.0
    held: bool = False  # its home has the progress
    advancing: bool = False  # and is drawing for itself
    serial: bool = False  # nothing more is drawn ahead
    drawing: int = 0
    ready: dict[int, list[Drawn]] = field(default_factory=dict)  # by first batch number

    def resume(self, paused: Paused) -> None:
        self.progress, self.held, self.advancing = paused.progress, False, False
        if paused.seconds_per_sample is not None:
            self.requested, self.seconds_per_sample = self.progress.last, paused.seconds_per_sample
        # A second copy of a sampler with a generator of its own would repeat the first's draws.
        if self.build is None or self.progress.ignored_rng:
            self.go_on_alone()

    def receive(self, first: Batch, answer: tuple[list[Drawn], float] | Lost) -> None:
        self.drawing -= 1
        if isinstance(answer, Lost):
            # A crash may lie past the verdict. Going on in order meets it only if it does not.
            self.go_on_alone()
        elif not self.serial:
            self.ready[first.number], self.seconds_per_sample = answer

    def go_on_alone(self) -> None:
        self.serial = True
        self.ready.clear()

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
    """With a `deadline` by `time.time`, claims take turns, so that none starves the others."""

    def __init__(
        self,
        jobs: Sequence[Job],
        numbers: Iterable[int],
        workers: Workers,
        *,
        searches_last: bool,
        deadline: float,
    ) -> None:
        self._jobs, self._workers, self._deadline = jobs, workers, deadline
        self._takes_turns = deadline < math.inf

        def goes_later(number: int) -> bool:
            # A search cannot be split, so it starts first unless it may not be needed or reached.
            job = jobs[number]
            is_late = searches_last or self._takes_turns or job.claim.stop_at_failure
            return (job.kind == "case") != is_late

        self._unfinished = set(numbers)
        self._fresh: dict[Claim | None, deque[int]] = defaultdict(deque)
        for number in sorted(sorted(self._unfinished), key=goes_later):
            self._fresh[jobs[number].claim if self._takes_turns else None].append(number)
        self._long: dict[int, _LongCase] = {}
        self._busy: dict[Hashable, tuple[Task, float]] = {}
        self._turns: dict[Hashable, tuple[int, float]] = {}  # a slot's job, and until when
        self._served: dict[Claim | int, float] = defaultdict(float)  # seconds, by claim and by job

    def outcomes(self, tick: Callable[[], None]) -> Iterator[tuple[int, Outcome | Lost]]:
        """Each job's number and how it ended, as they finish."""
        while self._unfinished and (left := self._deadline - time.time()) > 0:
            self._assign()
            for slot, answer in self._workers.collect(min(left, _POLL_SECONDS)):
                task, started = self._busy.pop(slot)
                for account in (task.job, self._jobs[task.job].claim):
                    self._served[account] += time.monotonic() - started
                if task.job in self._unfinished:
                    yield from self._receive(slot, task, answer)
            tick()

    def drop(self, numbers: Iterable[int]) -> None:
        for number in numbers:
            self._unfinished.discard(number)
            self._long.pop(number, None)

    def _assign(self) -> None:
        slots = self._workers.slots
        for choose in (self._own_task, self._helping_task):
            for slot in slots:
                if slot not in self._busy and (task := choose(slot, slots)):
                    self._workers.submit(slot, task, self._timeout(task))
                    self._busy[slot] = task, time.monotonic()

    def _timeout(self, task: Task) -> float | None:
        job = self._jobs[task.job]
        if job.claim.timeout is None:
            return None
        calls = 1 if job.kind == "case" else job.claim.max_examples
        return job.claim.timeout * calls + 2 * SLICE_SECONDS

    def _own_task(self, slot: Hashable, slots: Sequence[Hashable]) -> Task | None:
        if (number := self._next_job(slot, slots)) is None:
            return None
        if (case := self._long.get(number)) is None:
            return Advance(number)
        case.home = slot
        if drawn := case.ready.pop(case.next_number, None):
            case.held = True
            return Judge(number, case.progress, tuple(drawn), case.build)
        has_help = len(self._unfinished) < len(slots) or (
            not self._fresh
            and len({each.home for each in self._long.values()}) < len(slots)
            and any(each not in self._busy for each in slots if each != slot)
        )
        if not case.serial and (has_help or case.ahead) and (task := self._draw(number, slots)):
            return task
        if case.serial or not case.ahead:
            case.held = case.advancing = True
            return Advance(number, case.progress, case.build)
        return None

    def _next_job(self, slot: Hashable, slots: Sequence[Hashable]) -> int | None:
        own = [
            number
            for number, case in self._long.items()
            if not case.held and (case.home == slot or case.home not in slots)
        ]
        current, until = self._turns.get(slot, (-1, 0.0))
        if current in own and (time.monotonic() < until or not self._takes_turns):
            return current
        queues = {} if len(own) >= _MOST_SET_ASIDE else self._first_of_each_queue()
        if (number := min([*own, *queues], key=self._waiting, default=None)) is not None:
            if number in queues:
                queues[number].popleft()
            # Turns double, as a case is built again each time it comes back.
            turn = max(_FIRST_TURN_SECONDS, self._served[number])
            self._turns[slot] = number, time.monotonic() + turn
        return number

    def _first_of_each_queue(self) -> dict[int, deque[int]]:
        for key, queue in list(self._fresh.items()):
            while queue and queue[0] not in self._unfinished:
                queue.popleft()
            if not queue:
                del self._fresh[key]
        return {queue[0]: queue for queue in self._fresh.values()}

    def _waiting(self, number: int) -> tuple[float, float]:
        """Least for the job that has the best right to a turn."""
        if not self._takes_turns:
            return number not in self._long, 0.0
        job = self._jobs[number]
        running = sum(self._jobs[task.job].claim is job.claim for task, _ in self._busy.values())
        # A search keeps its worker to the end, so every claim's listed cases have a turn first.
        handicap = (2 * (job.kind != "case") + running) * _FIRST_TURN_SECONDS
        return self._served[job.claim] + handicap, self._served[number]

    def _helping_task(self, slot: Hashable, slots: Sequence[Hashable]) -> Task | None:
        if any(case.home == slot for case in self._long.values()):
            return None
        cases = sorted(self._long, key=lambda number: self._long[number].ahead)
        return next(filter(None, (self._draw(number, slots) for number in cases)), None)

    def _draw(self, number: int, slots: Sequence[Hashable]) -> Draw | None:
        case = self._long[number]
        has_room = not (case.advancing or case.serial) and case.ahead <= len(slots) + 1
        if not has_room or not (batches := case.claim_batches()):
            return None
        case.drawing += 1
        return Draw(number, batches, tuple(case.progress.open), case.build)

    def _receive(
        self, slot: Hashable, task: Task, answer: Any
    ) -> Iterator[tuple[int, Outcome | Lost]]:
        number = task.job
        if isinstance(task, Draw):
            self._long[number].receive(task.batches[0], answer)
        elif isinstance(answer, Paused):
            if number not in self._long:
                self._long[number] = _LongCase(self._jobs[number].budget(), slot, answer.build)
            self._long[number].resume(answer)
        else:
            ended = {number: answer}
            if isinstance(answer, Lost) and answer.hung:
                # Waiting out every other case would take as many timeouts.
                claim = self._jobs[number].claim
                others = [n for n in self._unfinished - {number} if self._jobs[n].claim is claim]
                cause = f"Not finished: another case hung. {answer.cause}"
                ended |= dict.fromkeys(sorted(others), Lost(cause))
            self.drop(ended)
            yield from ended.items()
