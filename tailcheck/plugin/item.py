"""One claim as a pytest test."""

import inspect
import json
from pathlib import Path
from typing import Any

import pytest
from threadpoolctl import threadpool_limits

from tailcheck.replay import with_replay
from tailcheck.settings import Settings
from verify import Claim, Result, UsageError, storage
from verify.report.text import explain, printable
from verify.running.journal import FILE_NAME, Journal
from verify.running.plan import Plan
from verify.running.runner import Execution, Run, run

_MOST_CASES_IN_JUNIT = 100


class ClaimItem(pytest.Item):
    plan: Plan
    settings: Settings
    execution: Execution
    command: list[str]

    def __init__(self, *, claim: Claim, **node: Any) -> None:
        super().__init__(**node)
        self.claim = claim
        self.payload: str | None = None
        self.add_marker("claim")

    def runtest(self) -> None:
        journal = Journal(self.settings.out / FILE_NAME)
        try:
            # Under xdist the workers are the parallelism.
            with threadpool_limits(1 if hasattr(self.config, "workerinput") else None):
                # A worker on another machine has no journal to add to.
                found = run([self.plan], self.execution, journal if journal.path.exists() else None)
        except UsageError as error:
            raise pytest.fail.Exception(printable(str(error)), pytrace=False) from None
        result = with_replay(found.results[0], self.plan.claim, self.command, self.settings)
        self.payload = storage.dumps(Run((result,), found.partial, interrupted=False))
        self.user_properties += _properties(result)
        for doubt in result.doubts:
            self.warn(UserWarning(f"{result.id}: {printable(doubt)}"))
        if not result.as_expected:
            pytest.fail(explain(result), pytrace=False)
        if result.expected == "fail":
            pytest.xfail("refuted, as declared")

    def reportinfo(self) -> tuple[Path, int | None, str]:
        code = getattr(inspect.unwrap(self.claim.function), "__code__", None)
        line = code.co_firstlineno - 1 if code and Path(code.co_filename) == self.path else 0
        return self.path, line, f"claim {self.name}"


def _properties(result: Result) -> list[tuple[str, object]]:
    """For JUnit XML. Plain strings only: xdist drops a report that holds a NumPy scalar."""
    summary = {
        "verdict": result.verdict,
        "expected": result.expected,
        "evidence": result.evidence,
        "error_rate": repr(result.error_rate),
        "seed": str(result.seed),
        "samples": str(result.samples),
    }
    if result.worst and result.worst.interval:
        summary["interval"] = json.dumps(result.worst.interval)
        summary["bound"] = json.dumps(result.worst.bound)
    fields = ("title", "label", "verdict", "estimate", "interval", "bound", "samples")
    for number, case in enumerate(result.cases[:_MOST_CASES_IN_JUNIT], 1):
        summary[f"case.{number}"] = json.dumps({name: getattr(case, name) for name in fields})
    return [(f"tailcheck.{name}", value) for name, value in summary.items()]
