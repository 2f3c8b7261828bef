"""Checking one claim from Python."""

import sys
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from verify.errors import UsageError
from verify.language import decorating
from verify.language.claim import Claim, bare, fixtures_of
from verify.language.options import Options
from verify.language.statement import Statement, labelled
from verify.language.validation import whole
from verify.results import Result
from verify.running.plan import plan
from verify.running.runner import Execution, run

Statements = Statement | bool | Sequence[Statement | bool] | Mapping[str, Statement | bool]


@dataclass(frozen=True)
class Request:
    """A call of `check`. None leaves the choice to the run that it is part of."""

    claim: Claim
    options: Options
    seed: int | None
    jobs: int | None
    discarded: bool  # the caller does nothing with the result


class Host(Protocol):
    """A running test, which lends `check` its run's settings and reports the result."""

    def check(self, request: Request) -> Result: ...


def check(
    subject: Claim | Statements,
    /,
    *,
    seed: int | None = None,
    error_rate: float | None = None,
    max_samples: int | None = None,
    constants: Mapping[str, float] | None = None,
    jobs: int | None = None,
) -> Result:
    """Judge a claim, or a bare statement, and return the result.

    `error_rate`, `max_samples` and `constants` override the claim's own. With `jobs` above 1 the
    work is spread over that many processes, and gives the same numbers. The seed is 0 by default.
    Inside a pytest test, whatever is not given here comes from the run's options.

    >>> from verify import Pr
    >>> check(Pr(lambda rng, size: rng.random(size) < 0.01) <= 0.05, seed=1).verdict
    'pass'
    """
    if not isinstance(subject, Claim):
        if callable(subject):
            raise UsageError(
                f"{subject!r} is not a claim. Decorate it with @claim, and put nothing above that "
                "but @budget, @described and marks: patch around the call of `check`."
            )
        subject = bare(labelled(subject))
    elif missing := fixtures_of(subject):
        raise UsageError(
            f"Claim {subject.id}: nothing supplies {missing[0]!r}. Add it to cases, given or "
            "constants, or let pytest run the claim if it is a fixture."
        )
    options = Options(constants=constants) if constants else Options()
    if error_rate is not None:
        options["error_rate"] = error_rate
    if max_samples is not None:
        options["max_samples"] = max_samples
    seed = None if seed is None else whole(seed, "`seed`", 0)
    jobs = None if jobs is None else whole(jobs, "`jobs`", 1)
    notes: tuple[str, ...] = ()
    if host := _host():
        discarded = decorating.next_step(sys._getframe(1)) == "POP_TOP"
        result = host.check(Request(subject, options, seed, jobs, discarded))
    else:
        execution = Execution(processes=jobs if jobs and jobs > 1 else 0)
        found = run(
            [plan(subject.replace(**options) if options else subject, seed or 0)], execution
        )
        result, notes = found.results[0], found.notes
    for doubt in (*result.doubts, *notes):
        warnings.warn(f"{result.id}: {doubt}", stacklevel=2)
    return result


def _host() -> Host | None:
    # Looked up, not handed over, since the plugin imports nothing of the engine until it is used.
    plugin = sys.modules.get("tailcheck.plugin")
    return plugin.running_test() if plugin else None
