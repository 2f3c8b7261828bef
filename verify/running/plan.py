"""A claim as a list of independent jobs, each with its share of the error rate."""

import json
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from verify import encoding
from verify.errors import UsageError, describe
from verify.language.claim import Claim, declared_id
from verify.results import CaseResult, amended
from verify.running.schedule import Budget

FINALISTS = 5
"""How many of its inputs, those closest to the bound, a search reports."""

CONFIRMATIONS = 8
"""How many shrunk counterexamples a search may try to confirm, beside its generated inputs."""


@dataclass(frozen=True)
class Input:
    """The arguments of one case, with the forms in which results carry them."""

    values: Mapping[str, Any]
    encoded: dict[str, Any]
    key: str
    title: str
    generated: bool = False

    @classmethod
    def listed(cls, values: Mapping[str, Any]) -> "Input":
        encoded = {name: encoding.encode(value, whole=False) for name, value in values.items()}
        return cls(values, encoded, encoding.digest(encoded), encoding.title(values))

    def extended(self, drawn: Mapping[str, Any]) -> "Input":
        """These fixed arguments with generated ones, which are stored whole."""
        encoded = {name: encoding.encode(value, whole=True) for name, value in drawn.items()}
        values = {**self.values, **drawn}
        key = f"{self.key}.{encoding.digest(json.dumps(encoded))}"  # the order of a dict counts
        return Input(values, self.encoded | encoded, key, encoding.title(values), generated=True)

    def mark(self, cases: Iterable[CaseResult]) -> tuple[CaseResult, ...]:
        """The cases, named as this input's."""
        return tuple(
            amended(
                case,
                parameters=self.encoded,
                key=self.key,
                title=self.title,
                generated=self.generated,
                # Computed exactly or not, a generated input is one example among many.
                evidence="examples"
                if self.generated and case.evidence == "exact"
                else case.evidence,
            )
            for case in cases
        )


@dataclass(frozen=True)
class Job:
    """One input to judge, or one search to run from the fixed arguments in `input`.

    A "scout" is a search that only names its finalists, with their scores, and judges none.
    """

    kind: Literal["case", "search", "scout"]
    claim: Claim
    input: Input
    seed: int
    error_rate: float
    precise: bool = False
    stop_at_failure: bool = False

    def budget(self) -> Budget:
        claim = self.claim
        budget = Budget(
            stream=(self.seed, declared_id(claim), self.input.key),
            error_rate=self.error_rate,
            max_samples=claim.max_samples,
            max_batch=claim.max_batch,
            stop_at_failure=self.stop_at_failure or claim.stop_at_failure,
        )
        if self.input.generated:
            # There are many of these, so fewer looks save more than the overshoot costs.
            return replace(budget, first_batch=64, growth=0.5, listed=False)
        precision = claim.precision if self.precise else None
        return replace(budget, min_samples=claim.min_samples, precision=precision)

    def found(self, generated: Input) -> "Job":
        """The job that judges an input of this search, on samples the search never saw."""
        share = self.error_rate / (self.claim.max_examples + CONFIRMATIONS)
        return replace(self, kind="case", input=generated, error_rate=share)

    def restored(self, parameters: Mapping[str, Any]) -> "Job":
        """The job for an input of this search that a result stored."""
        try:
            drawn = {name: encoding.decode(parameters[name]) for name in self.claim.given}
        except Exception as error:
            raise UsageError(
                f"The stored input does not fit {self.claim.id} ({describe(error)}). Run the whole "
                "claim to search again."
            ) from None
        return self.found(self.input.extended(drawn))


@dataclass(frozen=True)
class Outcome:
    """What a job found."""

    cases: tuple[CaseResult, ...]
    examples: int = 0
    read: dict[str, str] = field(default_factory=dict)  # stamps of files, for the journal


@dataclass(frozen=True)
class Plan:
    """A claim with the jobs to run for it: all of them, unless one is being replayed."""

    claim: Claim
    seed: int
    jobs: tuple[Job, ...]
    whole: bool = True


def plan(claim: Claim, seed: int, *, precise: bool = False) -> Plan:
    """A case that names every `given` parameter is listed. The rest of each starts a search."""
    listed = [case for case in claim.cases if set(claim.given) <= set(case)]
    searches = _distinct(_without(claim.given, claim.cases)) if claim.given else []
    inputs = _distinct(listed)
    share = claim.error_rate / max(1, len(inputs) + len(searches))
    jobs = [Job("case", claim, each, seed, share, precise) for each in inputs]
    jobs += [Job("search", claim, each, seed, share) for each in searches]
    return Plan(claim, seed, tuple(jobs))


def _without(names: Iterable[str], cases: Iterable[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """What is left of the cases once `names` are dropped, each remainder once."""
    remainders = {}
    for case in cases:
        rest = {name: value for name, value in case.items() if name not in names}
        text = json.dumps(Input.listed(rest).encoded, sort_keys=True)
        # Two lambdas, say, encode alike without being the same.
        identities = [id(rest[name]) for name in sorted(rest)] if '"$opaque"' in text else []
        remainders[text, *identities] = rest
    return list(remainders.values())


def _distinct(cases: Iterable[Mapping[str, Any]]) -> list[Input]:
    """The cases as inputs. Those that encode alike still get their own keys and streams."""
    inputs, seen = [], Counter[str]()
    for case in cases:
        each = Input.listed(case)
        seen[each.key] += 1
        if (count := seen[each.key]) > 1:
            each = replace(each, key=f"{each.key}-{count}", title=f"{each.title} (#{count})")
        inputs.append(each)
    return inputs
