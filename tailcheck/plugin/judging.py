"""Running the engine inside a test, for its claim or for a call of `check`."""

import contextlib
import functools
import inspect
import math
import re
import time
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pytest
from threadpoolctl import threadpool_limits

from tailcheck import discovery
from tailcheck.overriding import as_set
from tailcheck.plugin import commands
from tailcheck.plugin.protocol import Findings, settings_of
from tailcheck.plugin.surroundings import set_up_of
from tailcheck.replay import with_replay
from tailcheck.settings import Settings, changed_variables
from verify import Result, UsageError
from verify.checking import Request
from verify.language.claim import BARE
from verify.report.text import explain
from verify.running.journal import Journal
from verify.running.plan import Plan, plan
from verify.running.runner import Execution, run
from verify.running.trouble import keeping_exceptions

_EXPLAINED = 3

_MOST_CHECKS = 100
"""How many of one test's checks are reported, beside its last."""


class Judging:
    """One attempt at one test."""

    def __init__(self, item: pytest.Item, shared: Mapping[str, Any], fixtures: list[Any]) -> None:
        self._item, self._shared, self._fixtures = item, shared, fixtures
        self.findings = Findings()
        self.is_busy = False  # a check made by a claim or a sampler is their own affair
        self.raised: BaseException | None = None  # behind the latest result, if that is an error
        self._unheeded: list[Result] = []

    @functools.cached_property
    def settings(self) -> Settings:
        return settings_of(self._item.config, self._shared)

    def judge(
        self,
        planned: Plan,
        *,
        journal: Journal | None = None,
        jobs: int | None = None,
        claims_after: int = 0,
        claims_in_all: int = 1,
    ) -> Result:
        settings, config = self.settings, self._item.config
        deadline = self._shared["started"] + (limit := settings.max_time or math.inf)
        # Each claim still to come keeps a little of the time, for a first pass.
        reserve = min(1.0, limit / 2 / claims_in_all)
        deadline = min(deadline, max(deadline - claims_after * reserve, time.time() + reserve))
        execution = Execution(
            processes=(settings.jobs or 0) if jobs is None else jobs if jobs > 1 else 0,
            scheduler=settings.scheduler if jobs is None else None,
            deadline=deadline,
            in_test=True,
            set_up=set_up_of(self._item),
            environment=changed_variables(),
            debugging=bool(config.getoption("usepdb", False) or config.getoption("trace", False)),
        )
        # Under xdist the workers are the parallelism.
        is_worker = hasattr(config, "workerinput") and journal is not None
        with threadpool_limits(1) if is_worker else contextlib.nullcontext(), self._busy() as kept:
            found = run([planned], execution, journal)
        (result,) = found.results
        worst = result.worst if result.verdict == "error" else None
        self.raised = kept.get(worst.message) if worst else None
        self.findings.partial |= found.partial
        self.findings.recalled += found.recalled
        notes = (f"{self._item.name}: {note}" for note in found.notes)
        self.findings.notes += [note for note in notes if note not in self.findings.notes]
        return result

    def check(self, request: Request) -> Result:
        __tracebackhide__ = True
        settings, declared = self.settings, request.claim
        claim = as_set(declared, settings).replace(**request.options)
        seed = settings.seed if request.seed is None else request.seed
        result = self.judge(plan(claim, seed, precise=settings.precise), jobs=request.jobs)
        command = commands.for_pytest(self._item, self._shared)
        result = with_replay(result, claim, command, settings, whole=True)
        self.findings.ids.add(claim.id)
        self.findings.profiles.update(claim.profiles)
        self._record(result)
        if request.discarded and not result.as_expected:
            self._unheeded.append(result)
        return result

    def require_heeded(self) -> None:
        """A check whose result is thrown away cannot fail its test."""
        if not self._unheeded:
            return
        advice = "The result of `check` is not used. Write `assert check(...)`."
        with contextlib.suppress(OSError, TypeError, AttributeError):
            source = inspect.getsource(self._item.function)  # type: ignore[attr-defined]
            if not re.search(r"\bassert|\braises\b|\bwarns\b", source):
                pytest.fail(f"{advice}\n{explain(self._unheeded[0])}", pytrace=False)
        warnings.warn(f"{advice} It was {self._unheeded[0]!r}.", stacklevel=1)

    def before_report(self, call: pytest.CallInfo[None]) -> None:
        """Lead a debugger to the sampler's exception, not to the assertion that followed it."""
        is_debugged = self._item.config.getoption("usepdb", False)
        if (
            is_debugged
            and self.raised
            and call.excinfo
            and call.excinfo.errisinstance(AssertionError)
        ):
            call.excinfo = pytest.ExceptionInfo.from_exception(self.raised)

    def after_report(self, report: pytest.TestReport) -> None:
        unexpected = [result for result in self.findings.checks if not result.as_expected]
        add_section = getattr(report.longrepr, "addsection", None)
        if report.failed and report.when != "teardown" and add_section and not self._unheeded:
            for result in unexpected[-_EXPLAINED:]:
                add_section("tailcheck", explain(result))

    def _record(self, result: Result) -> None:
        item, checks, origin = self._item, self.findings.checks, self._origin(result)
        repeats = sum(origin in (each.origin, each.origin.rpartition("#")[0]) for each in checks)
        if len(checks) > _MOST_CHECKS:
            checks.pop()
        elif len(checks) == _MOST_CHECKS:
            self.findings.notes.append(f"{item.name}: only {_MOST_CHECKS + 1} checks are reported.")
        origin += f"#{min(repeats, _MOST_CHECKS) + 1}" if repeats else ""
        checks.append(replace(result, id=discovery.qualified(origin, 1), origin=origin))

    def _origin(self, result: Result) -> str:
        """The test, or a fixture that several share, since any of them may be the first to run."""
        node, name, file = self._item, self._item.name, self._item.path
        if self._fixtures and (request := self._fixtures[-1]).scope != "function":
            node, name = request.node, request.fixturename
            name += f"[{request.param_index}]" if hasattr(request, "param") else ""
            if not node.getparent(pytest.Module):
                file = Path(inspect.getfile(inspect.unwrap(request._fixturedef.func)))
        names = [each.name for each in node.listchain() if isinstance(each, pytest.Class)]
        name, bracket, parameters = name.partition("[")
        names += [name, *([] if result.id == BARE else [result.id])]
        return "::".join([discovery.from_root(file), *names]) + bracket + parameters

    @contextlib.contextmanager
    def _busy(self) -> Iterator[dict[str, BaseException]]:
        self.is_busy = True
        try:
            with keeping_exceptions() as kept:
                yield kept
        except UsageError as error:
            raise error.with_traceback(None) from None
        finally:
            self.is_busy = False
