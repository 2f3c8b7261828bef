"""Gathering every claim's result in one process, and writing the report there."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pytest

from tailcheck.plugin.protocol import PAYLOAD, Manifest, settings_of
from tailcheck.recording import Recorder
from verify import CaseResult, Result, Results, UsageError, storage
from verify.report.text import printable, summary_lines
from verify.results import Verdict
from verify.running.runner import Run


class Controller:
    def __init__(self, config: pytest.Config, shared: Mapping[str, Any], manifest: str) -> None:
        self._manifest = storage.loads(manifest, Manifest)
        self._runs: dict[str, Run] = {}
        self._broken: dict[str, str] = {}
        self._skipped: set[str] = set()
        self._lines: list[str] = []
        try:
            if self._manifest.error:
                raise UsageError(self._manifest.error)
            self._settings = settings_of(config, shared)
            if self._manifest.unfinished:
                self._recorder = Recorder(self._settings)
                self._recorder.journal(self._manifest.identity)
        except UsageError as error:
            raise pytest.UsageError(f"tailcheck: {printable(str(error))}") from None

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if report.nodeid not in self._manifest.unfinished:
            return
        if payload := getattr(report, PAYLOAD, None):
            self._runs[report.nodeid] = storage.loads(payload, Run)
        elif report.skipped:
            self._skipped.add(report.nodeid)
        elif report.failed:
            self._broken.setdefault(report.nodeid, report.longreprtext[-500:])

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        tests = [test for test in self._manifest.unfinished if test not in self._skipped]
        if not tests or session.config.getoption("setuponly", False):
            return
        unrun = set(tests) - set(self._runs) - set(self._broken)
        skips = [f"pytest skipped {test}." for test in sorted(self._skipped)]
        results = Results(
            seed=self._settings.seed,
            claims=tuple(self._result(test) for test in tests),
            partial=bool(unrun) or any(run.partial for run in self._runs.values()),
            filtered=self._manifest.filtered or bool(skips),
            notes=(*self._manifest.notes, *skips),
        )
        try:
            results = self._recorder.finished(results)
            self._lines = summary_lines(results)
            self._lines += map(printable, self._recorder.write(results))
        except UsageError as error:
            self._lines.append(f"Error: {printable(str(error))}")
            session.exitstatus = pytest.ExitCode.USAGE_ERROR
        if results.exit_code and session.exitstatus == pytest.ExitCode.OK:
            # A regression, or a lost claim, fails no single test.
            session.exitstatus = pytest.ExitCode.TESTS_FAILED
            self._lines.append("The run fails, though no single test did.")

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        if self._lines:
            terminalreporter.section("tailcheck")
        for line in self._lines:
            terminalreporter.line(line)

    def _result(self, test: str) -> Result:
        if test in self._runs:
            return self._runs[test].results[0]
        verdict: Verdict = "error" if test in self._broken else "inconclusive"
        message = self._broken.get(test, "pytest stopped before this claim was decided.")
        case = CaseResult(parameters={}, verdict=verdict, message=message)
        return replace(self._manifest.unfinished[test], verdict=verdict, cases=(case,))
