"""A record of finished jobs, one line each, from which an interrupted run goes on."""

import contextlib
import functools
import hashlib
import inspect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import msgspec

from verify import encoding, storage
from verify.errors import UsageError
from verify.files import cannot_write, write_atomically
from verify.running.plan import Job, Outcome, Plan

FILE_NAME = ".progress"

_LIMITS = (
    "expect",
    "error_rate",
    "max_samples",
    "min_samples",
    "max_batch",
    "precision",
    "max_examples",
    "screen_samples",
)


@dataclass(frozen=True)
class Journal:
    """Processes may share one: each line is appended by a single write."""

    path: Path

    @classmethod
    def begin(cls, folder: Path, identity: Mapping[str, Any], *, resume: bool) -> "Journal":
        """Start a new journal, or with `resume` go on with one of the same `identity`."""
        journal = cls(folder / FILE_NAME)
        recorded = journal.identity() if resume else None
        if recorded is None:
            write_atomically({journal.path: storage.dumps(identity) + "\n"})
            return journal
        for aspect, value in identity.items():
            if recorded.get(aspect) != value:
                raise UsageError(
                    f"Cannot resume: the run in {folder} had different {aspect}. Repeat its "
                    "command with --resume, or leave --resume out to start again."
                )
        journal._append("")  # ends a line that a crash cut short
        return journal

    def identity(self) -> dict[str, Any] | None:
        """What the recorded run was of, or None if there is none."""
        try:
            with self.path.open(encoding="utf-8") as file:
                return storage.loads(file.readline(), dict[str, Any])
        except FileNotFoundError:
            return None
        except (OSError, ValueError, msgspec.ValidationError) as error:
            raise UsageError(
                f"Cannot resume: {self.path} is damaged ({error}). Leave --resume out."
            ) from None

    def recall(self, jobs: Sequence[Job]) -> dict[int, Outcome]:
        numbers = {_name(job): number for number, job in enumerate(jobs)}
        outcomes = {}
        for line in self.path.read_text(encoding="utf-8", errors="replace").splitlines()[1:]:
            name, _, outcome = line.partition("\t")
            if name in numbers:
                with contextlib.suppress(ValueError, msgspec.ValidationError):  # a torn line
                    outcomes[numbers[name]] = storage.loads(outcome, Outcome)
        return outcomes

    def record(self, job: Job, outcome: Outcome) -> None:
        # An error may have been the machine's, so a resumed run tries again.
        if all(case.verdict != "error" for case in outcome.cases):
            self._append(f"{_name(job)}\t{storage.dumps(outcome)}")

    def _append(self, line: str) -> None:
        try:
            with self.path.open("ab", buffering=0) as file:
                file.write(line.encode() + b"\n")
        except OSError as error:
            raise cannot_write(self.path, error) from None


def identity(plans: Sequence[Plan], sources: Sequence[Path]) -> dict[str, Any]:
    """What must be unchanged for recorded outcomes to stand, by the name an error gives it."""
    claims = [plan.claim for plan in plans]
    files = {*sources, *filter(None, (_source_file(claim.function) for claim in claims))}
    return {
        "seeds": sorted({plan.seed for plan in plans}),
        "claims": sorted(claim.id for claim in claims),
        "constants": {claim.id: dict(claim.constants) for claim in claims},
        "cases or data": encoding.digest(sorted(_name(job) for p in plans for job in p.jobs)),
        "budgets or baseline options": encoding.digest(
            {
                plan.claim.id: [getattr(plan.claim, limit) for limit in _LIMITS]
                + [job.precise for job in plan.jobs]
                for plan in plans
            }
        ),
        "source code": encoding.digest(
            sorted(
                hashlib.sha256(file.read_bytes()).hexdigest() for file in files if file.is_file()
            )
        ),
    }


def _source_file(function: Any) -> Path | None:
    body = function.func if isinstance(function, functools.partial) else function
    code = getattr(inspect.unwrap(body), "__code__", None)
    return Path(code.co_filename).resolve() if code else None


def _name(job: Job) -> str:
    return f"{job.claim.id} {job.kind} {job.input.key}"
