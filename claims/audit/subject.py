"""The sketch under audit, and what a first contact with it shows."""

import json
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from random import Random
from typing import Any

import sketch
from sketch.keyed import keys
from sketch.keyed.adapter import AdapterError, Guarded, Make, refusal
from sketch.keyed.reference import Reference
from verify import assume, check, claim

Size = tuple[int, int]

# Every claim has a case at the first of these that the adapter takes.
_USUAL_SIZES = [
    (rows, columns) for columns in (16, 17, 64, 67, 100, 256, 1000, 1024) for rows in (5, 4, 3, 8)
]


@dataclass(frozen=True)
class Traits:
    """What shapes the audit of one adapter. The defaults stand if it cannot be reached."""

    rows: int = 5
    columns: int = 16
    fewest_rows: int = 1
    seed_matters: bool = True
    repeatable: bool = True
    merges: bool = True
    trouble: str = ""


@dataclass(frozen=True, kw_only=True, eq=False)
class Subject:
    make: Make
    signed: bool
    definition: str  # code that binds the name `make`
    max_weight: int
    timeout: float
    own: keys.OwnKeys | None = None
    seeded: bool = True
    traits: Traits = field(default_factory=Traits)

    @property
    def usual(self) -> Size:
        return self.traits.rows, self.traits.columns

    @property
    def own_family(self) -> list[str]:
        return [self.own.name] if self.own else []

    @property
    def families(self) -> list[str]:
        return [*keys.FAMILIES, *self.own_family]

    @property
    def salts_own_keys(self) -> bool:
        return bool(self.own and not self.seeded and len(self.own.keys) < keys.ENOUGH_WITHOUT_SEED)

    def family(self, name: str, *, for_rates: bool = False) -> keys.Family:
        if self.own and name == self.own.name:
            return replace(self.own, salted=for_rates and self.salts_own_keys)
        return (keys.FAMILIES | keys.FEW)[name]

    def at_most(self, count: int, family: str) -> int:
        """`count`, or fewer if the family has no more keys."""
        return min(count, len(self.own.keys)) if self.own and family == self.own.name else count

    def new(self, rows: int, columns: int, seed: int) -> Guarded:
        return Guarded(self.make, rows, columns, seed)

    def ideal(self, rows: int, columns: int) -> sketch.Design:
        return (sketch.CountSketch if self.signed else sketch.CountMin)(rows, columns)

    def require(self, rows: int, columns: int) -> None:
        """Skip the case if the adapter refuses this size."""
        if self.traits.trouble:
            raise AdapterError(self.traits.trouble)
        reason = refusal(self.make, rows, columns)
        assume(reason is None, reason or "")

    def with_fault(self, fault: type[Reference]) -> "Subject":
        """A faulty sketch of the same kind in this one's place, as a negative control."""
        definition = (
            f"from {fault.__module__} import {fault.__name__}\n"
            f"make = lambda *arguments: {fault.__name__}(*arguments, signed={self.signed})"
        )
        make = partial(fault, signed=self.signed)
        return replace(self, make=make, definition=definition, traits=Traits())


def probe(make: Make, timeout: float) -> Traits:
    """Meet the adapter in a child process, where a hang or a crash does no harm."""

    def report() -> dict[str, bool]:
        # A statement's label is the one text that a claim can send back.
        return {json.dumps(asdict(_traits(make))): True}

    [case] = check(claim(report, timeout=timeout)).cases
    if case.verdict == "error":
        return Traits(trouble=case.message.removeprefix("AdapterError: "))
    found: dict[str, Any] = json.loads(case.label)
    return Traits(**found)


def _traits(make: Make) -> Traits:
    usual = next((size for size in _USUAL_SIZES if refusal(make, *size) is None), None)
    if usual is None:
        return Traits()
    rows, columns = usual
    stream = list(zip(keys.random_keys(Random(0), 2 * columns), range(2 * columns), strict=True))

    def answers(seed: int) -> list[float]:
        filled = Guarded(make, rows, columns, seed)
        for key, place in stream:
            filled.update(key, 1 + place % 7)
        return [filled.estimate(key) for key, _ in stream]

    first = answers(1)
    return Traits(
        rows=rows,
        columns=columns,
        fewest_rows=next(few for few in range(1, rows + 1) if _takes(make, few, columns)),
        seed_matters=answers(2) != first or answers(1_000_000_007) != first,
        repeatable=answers(1) == first,
        merges=Guarded(make, rows, columns, 1).offers_merge(Guarded(make, rows, columns, 1)),
    )


def _takes(make: Make, rows: int, columns: int) -> bool:
    try:
        return refusal(make, rows, columns) is None
    except AdapterError:  # no refusal: the cases of that size will report it
        return True
