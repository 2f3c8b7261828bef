"""From an adapter and its options to the claims about it."""

import math
import re
from collections.abc import Iterable
from numbers import Integral, Real
from typing import NamedTuple

from claims.audit import accuracy, facts, hashing
from claims.audit.probing import probe
from claims.audit.subject import Subject
from sketch.keyed.adapter import Make
from sketch.keyed.keys import OwnKeys
from sketch.keyed.source import defining
from verify import Claim, UsageError

KINDS = ("count-sketch", "count-min")

MAX_WEIGHT = 100_000
"""Past 16-bit counters, yet quick for a library that takes one unit at a time."""

TIMEOUT = 10.0

_LEAST_WEIGHT = 1000  # the other claims' counts stay below this


class Suite(NamedTuple):
    claims: tuple[Claim, ...]
    notes: tuple[str, ...]  # how this audit differs from the full one


def audit(
    make: Make,
    *,
    kind: str,
    keys: Iterable[str] | None = None,
    max_weight: int = MAX_WEIGHT,
    timeout: float = TIMEOUT,
    seeded: bool = True,
    prefix: str = "",
) -> tuple[Claim, ...]:
    """The claims that a keyed sketch should meet. Assign them in a test module, and pytest
    collects them.

    `make(rows, columns, seed)` returns an object with `update(key, weight)`, `estimate(key)` and
    perhaps `merge(other)`, or refuses the size with ValueError. It is only ever called in a
    child process. docs/auditing.md describes the claims.

    Args:
        kind: "count-sketch" or "count-min".
        keys: Your own keys, tried beside the built-in families.
        max_weight: The largest count that a counter must hold; 1,000 or more.
        timeout: Seconds without an answer to a few trials, after which the adapter has hung.
        seeded: False declares that the library takes no seed. That is needed only if it also
            hashes differently in each sketch; a fixed hash is detected.
        prefix: Goes before each claim's id, so that one test suite can hold several audits.
    """
    return suite(
        make,
        kind=kind,
        keys=keys,
        max_weight=max_weight,
        timeout=timeout,
        seeded=seeded,
        prefix=prefix,
    ).claims


def suite(
    make: Make,
    *,
    kind: str,
    keys: Iterable[str] | None,
    max_weight: int,
    timeout: float,
    seeded: bool,
    prefix: str = "",
    definition: str | None = None,
) -> Suite:
    """`audit`, with its notes. `definition` is code that binds `make`, for reproductions."""
    _validate(make, kind, max_weight, timeout, prefix)
    own = None if keys is None else OwnKeys.of(keys)
    traits = probe(make, timeout)
    subject = Subject(
        make=make,
        signed=kind == "count-sketch",
        definition=definition or defining(make),
        max_weight=int(max_weight),
        timeout=timeout,
        own=own,
        seeded=seeded and traits.seed_matters,
        traits=traits,
    )
    of_facts, of_rates = _notes_on_facts(subject), _notes_on_rates(subject)
    prefix += "_" if prefix[-1:].isalnum() else ""
    claims = []
    for templates, notes in (
        (facts.TEMPLATES, of_facts),
        (hashing.TEMPLATES + accuracy.TEMPLATES, of_rates),
    ):
        for template in templates:
            if template.applies(subject):
                claim = template.about(subject, prefix)
                claims.append(claim.replace(assumes=" ".join([claim.assumes, *notes])))
    return Suite(tuple(claims), (*of_rates, *of_facts))


def _notes_on_facts(subject: Subject) -> list[str]:
    notes = []
    if not subject.seeded and not subject.traits.repeatable:
        notes.append("Each sketch hashes its own way, so repeating and merging were not checked.")
    elif not subject.traits.merges:
        notes.append("The sketch offers no merge, so merging was not checked.")
    return notes


def _notes_on_rates(subject: Subject) -> list[str]:
    notes = []
    if not subject.seeded:
        notes.append(
            "The sketch has no seed, or ignores it, so it was audited over random keys: each "
            "trial draws new ones, and the rates say nothing of any one fixed set."
        )
    if subject.salts_own_keys:
        notes.append("Your keys are too few for that, so each trial gave them a random suffix.")
    if subject.own and len(subject.own.keys) < subject.own.available:
        notes.append(
            f"Of your {subject.own.available:,} keys, an evenly spaced "
            f"{len(subject.own.keys):,} were used."
        )
    return notes


def _validate(make: object, kind: object, max_weight: object, timeout: object, prefix: str) -> None:
    if not callable(make):
        raise UsageError(
            f"The adapter is a {type(make).__name__}, which cannot be called. Give a function of "
            "(rows, columns, seed) that returns a new sketch."
        )
    if kind not in KINDS:
        raise UsageError(f"The kind is {' or '.join(KINDS)}, not {kind!r}.")
    if not isinstance(max_weight, Integral) or not _LEAST_WEIGHT <= int(max_weight) <= 2**128:
        raise UsageError(
            f"The weight limit is a whole number from {_LEAST_WEIGHT:,} to 2^128, "
            f"not {max_weight!r}."
        )
    if not isinstance(timeout, Real) or not 0 < float(timeout) < math.inf:
        raise UsageError(f"The timeout is a positive number of seconds, not {timeout!r}.")
    if not isinstance(prefix, str) or not re.fullmatch(r"(\w[\w-]*)?", prefix):
        raise UsageError(f"A prefix is made of letters, digits, `_` and `-`, not {prefix!r}.")
