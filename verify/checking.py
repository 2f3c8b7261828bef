"""Checking one claim from Python."""

import warnings
from collections.abc import Mapping, Sequence

from verify.errors import UsageError
from verify.language.claim import Claim, Options, claim
from verify.language.statement import Statement, labelled
from verify.language.validation import whole
from verify.results import Result
from verify.running.plan import plan
from verify.running.runner import Execution, run

Statements = Statement | bool | Sequence[Statement | bool] | Mapping[str, Statement | bool]


def check(
    subject: Claim | Statements,
    /,
    *,
    seed: int = 0,
    error_rate: float | None = None,
    max_samples: int | None = None,
    constants: Mapping[str, float] | None = None,
    jobs: int = 1,
) -> Result:
    """Judge a claim, or a bare statement, and return the result.

    `error_rate`, `max_samples` and `constants` override the claim's own. With `jobs` above 1 the
    work is spread over that many processes, and gives the same numbers.

    >>> from verify import Pr
    >>> check(Pr(lambda rng, size: rng.random(size) < 0.01) <= 0.05, seed=1).verdict
    'pass'
    """
    if not isinstance(subject, Claim):
        if callable(subject):
            raise UsageError(f"{subject!r} is not a claim. Decorate it with @claim.")
        statements = labelled(subject)
        subject = claim(lambda: statements, id="statement")
    options = Options(constants=constants or {})
    if error_rate is not None:
        options["error_rate"] = error_rate
    if max_samples is not None:
        options["max_samples"] = max_samples
    execution = Execution(processes=jobs if whole(jobs, "`jobs`", 1) > 1 else 0)
    (result,) = run([plan(subject.replace(**options), whole(seed, "`seed`", 0))], execution).results
    for doubt in result.doubts:
        warnings.warn(f"{result.id}: {doubt}", stacklevel=2)
    return result
