"""Generated inputs: steer toward the bound, judge on fresh samples, shrink what fails.

Inputs are scored on one fixed random stream, so to Hypothesis the claim is an ordinary
deterministic function and never a flaky one. No score decides anything: every input that it
generates is then judged like a listed case.
"""

import contextlib
import copy
import hashlib
import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import cloudpickle
import hypothesis

from verify import encoding
from verify.language.batches import own_copies
from verify.results import SKIPPED, WORST_FIRST, CaseResult, Verdict, highest_pressure, overall
from verify.running.generating import explore
from verify.running.global_generators import restored_once
from verify.running.plan import CONFIRMATIONS, FINALISTS, Input, Job, Outcome
from verify.running.schedule import Budget
from verify.running.trial import Trial
from verify.running.trouble import ends_the_test, trouble

# An undecided input spends the whole budget, and one already rules out a pass. The search goes
# on past it for a failure, and further while the inputs ahead scored beyond the bound.
_UNDECIDED_LIMIT, _UNDECIDED_LIMIT_IF_SUSPECT = 3, 20
_PROBE_ERROR_RATE = 1e-3
_SAMPLED_PROBES = 400

Cases = tuple[CaseResult, ...]


class _Found(Exception):
    """Tells Hypothesis that an input fails, so that it looks for a smaller one."""


class _Ended(BaseException):
    """Carries the end of the test past Hypothesis, which would take it for a failure to shrink."""


def search(job: Job) -> Outcome:
    searching = _Search(job)
    try:
        return searching.run()
    except _Ended as ended:
        raise ended.args[0] from None
    except hypothesis.errors.Unsatisfiable:
        case = searching.nothing_to_try()
    except Exception as error:
        case = trouble(error)
    return Outcome(replace(job.input, title=job.input.title or "generated inputs").mark([case]))


def _urgency(cases: Cases) -> tuple[bool, float]:
    pressure = highest_pressure(cases)
    return overall(cases) in ("fail", "error"), -1e308 if pressure is None else pressure


def _pooled(fresh: CaseResult, screened: CaseResult | None) -> CaseResult:
    """An identity's trials while it was scored count too: it has no error rate to spoil."""
    if fresh.verdict != "inconclusive" or not screened or screened.evidence != "examples":
        return fresh
    trials = fresh.samples + screened.samples
    if screened.verdict == "pass" or trials >= (screened.samples_needed or math.inf):
        return replace(screened, verdict="pass", samples=trials, samples_needed=None)
    return fresh


def _finalists(ranked: list[Cases]) -> list[Cases]:
    """The closest inputs, and for each statement that is vacuous in those, one where it is not."""
    kept, biting = [], set[str]()
    for place, cases in enumerate(ranked):
        labels = {case.label for case in cases if case.verdict != "vacuous"}
        if place < FINALISTS or labels - biting:
            kept.append(cases)
            biting |= labels
    return kept


class _Search:
    def __init__(self, job: Job) -> None:
        self._job = job
        self._stream = (*job.budget().stream, "search")
        self._screened: dict[str, Cases] = {}
        self._judged: dict[str, Cases] = {}
        self._inputs: dict[str, Input] = {}
        self._unnamed = itertools.count()
        self._spent = Counter[str]()  # draws for each input, which together keep within max_samples

    def run(self) -> Outcome:
        self._explore(self._admit)
        queue = sorted(self._inputs, key=lambda key: _urgency(self._screened[key]), reverse=True)
        if self._job.kind == "scout":
            return Outcome(tuple(case for key in queue[:FINALISTS] for case in self._screened[key]))
        undecided = 0
        for key in queue:
            suspect = _urgency(self._screened[key]) > (False, 1.0)
            if undecided >= (_UNDECIDED_LIMIT_IF_SUSPECT if suspect else _UNDECIDED_LIMIT):
                break
            verdict = overall(self._judge(self._inputs[key]))
            if verdict in ("fail", "error"):
                smallest = self._shrink(self._inputs[key], verdict)
                return Outcome(self._judged[smallest.key], len(self._judged))
            undecided += verdict == "inconclusive"
        ranked = sorted(self._judged.values(), key=_urgency, reverse=True)
        ranked.sort(key=lambda cases: WORST_FIRST.index(overall(cases)))
        return Outcome(self._noted(itertools.chain(*_finalists(ranked))), len(self._judged))

    def nothing_to_try(self) -> CaseResult:
        for case in itertools.chain(*self._screened.values()):
            if case.message.startswith(SKIPPED):
                return case
        message = "No generated input met the claim's hypotheses and had a bound it could violate."
        return CaseResult(parameters={}, verdict="vacuous", message=message)

    def _noted(self, cases: Iterable[CaseResult]) -> Cases:
        """The cases, with a warning if the hypotheses left the search little to try."""
        usable, tried = len(self._inputs), len(self._screened)
        if usable >= self._job.claim.max_examples / 2 or tried < 10 * usable:
            return tuple(cases)
        note = f"Only {usable} of {tried} generated inputs could be used. Narrow the strategies."
        return tuple(replace(case, message=case.message or note) for case in cases)

    def _admit(self, candidate: Input) -> None:
        # The error rate was shared out for this many.
        if len(self._inputs) < self._job.claim.max_examples:
            self._inputs.setdefault(candidate.key, candidate)

    def _explore(self, visit: Callable[[Input], None]) -> None:
        claim = self._job.claim

        def scored(drawn: dict[str, Any]) -> tuple[str, float | None]:
            candidate = self._input({name: drawn[name] for name in claim.given})
            try:
                cases = self._screen(candidate)
                hypothesis.assume(overall(cases) != "vacuous")
                visit(candidate)
            except BaseException as error:
                if ends_the_test(error):
                    raise _Ended(error) from None
                raise
            return candidate.key, highest_pressure(cases)

        seed = int(encoding.digest(self._stream), 16)
        explore(claim.given, scored, seed=seed, budget=claim.max_examples)

    def _input(self, drawn: dict[str, Any]) -> Input:
        candidate = self._job.input.extended(drawn)
        if encoding.can_decode([candidate.encoded[name] for name in drawn]):
            return candidate
        # JSON may not tell such inputs apart, and one taken for another would go unjudged.
        try:
            identity = hashlib.sha256(cloudpickle.dumps(drawn)).hexdigest()[:8]
        except Exception:
            identity = str(next(self._unnamed))
        return replace(candidate, key=f"{candidate.key}-{identity}")

    def _evaluate(self, candidate: Input, budget: Budget) -> Cases:
        def build() -> object:
            values = own_copies(candidate.values)
            # An input is used more than once, and the claim may sort it in place.
            with contextlib.suppress(Exception):
                values |= copy.deepcopy({name: values[name] for name in self._job.claim.given})
            return self._job.claim(**values)

        left = self._job.claim.max_samples - self._spent[candidate.key]
        budget = replace(budget, max_samples=min(budget.max_samples, left))
        with restored_once():
            progress = Trial(build, budget).run()
        self._spent[candidate.key] += progress.samples * progress.payments
        return candidate.mark(progress.cases())

    def _common_numbers(self, max_samples: int) -> Budget:
        claim = self._job.claim
        return Budget(
            stream=self._stream,
            error_rate=_PROBE_ERROR_RATE,
            max_samples=min(max_samples, max(1, claim.max_samples // 4)),
            max_batch=claim.max_batch,
            min_samples=claim.screen_samples,
            first_batch=claim.screen_samples,
            growth=1.0,
            thorough=False,
            listed=False,
        )

    def _screen(self, candidate: Input) -> Cases:
        if candidate.key not in self._screened:
            budget = self._common_numbers(self._job.claim.screen_samples)
            self._screened[candidate.key] = self._evaluate(candidate, budget)
        return self._screened[candidate.key]

    def _judge(self, candidate: Input) -> Cases:
        if candidate.key not in self._judged:
            cases = self._screen(candidate)
            # An error or a counterexample to an identity is no fluke, however it was found.
            certain = tuple(
                case
                for case in cases
                if case.verdict == "error" or (case.verdict, case.evidence) == ("fail", "examples")
            )
            if any(case.samples for case in cases):
                screened = {case.label: case for case in cases}
                fresh = self._evaluate(candidate, self._job.found(candidate).budget())
                cases = tuple(_pooled(case, screened.get(case.label)) for case in fresh)
            missed = certain and overall(cases) not in ("fail", "error")
            self._judged[candidate.key] = certain if missed else cases
        return self._judged[candidate.key]

    def _shrink(self, failing: Input, verdict: Verdict) -> Input:
        """The smallest input found that is confirmed to end as `failing` did."""
        spent = max(case.samples for case in self._judged[failing.key])
        # A small budget keeps the shrinker clear of the boundary, where nothing can be confirmed.
        budget = self._common_numbers(max(spent, 8 * self._job.claim.screen_samples))
        probes, sampled = {failing.key: True}, itertools.count()
        suspects: dict[str, Input] = {}

        def probe(candidate: Input) -> bool:
            screened = self._screen(candidate)
            if overall(screened) == "inconclusive" and next(sampled) < _SAMPLED_PROBES:
                screened = self._evaluate(candidate, budget)
            return overall(screened) == verdict

        def visit(candidate: Input) -> None:
            if candidate.key not in probes:
                probes[candidate.key] = probe(candidate)
            if probes[candidate.key]:
                suspects.pop(candidate.key, None)
                suspects[candidate.key] = candidate
                raise _Found

        # The same seed and scores lead back to the failure. If they do not, it stays unshrunk.
        with contextlib.suppress(_Found, hypothesis.errors.HypothesisException):
            self._explore(visit)
        for candidate in list(suspects.values())[::-1][:CONFIRMATIONS]:
            if overall(self._judge(candidate)) == verdict:
                return candidate
        return failing
