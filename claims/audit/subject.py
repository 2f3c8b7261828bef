"""The sketch under audit."""

from dataclasses import dataclass, field, replace
from functools import partial

import sketch
from claims.audit.probing import Traits
from sketch.keyed import keys
from sketch.keyed.adapter import AdapterError, Guarded, Make, refusal
from sketch.keyed.reference import Reference
from verify import assume

Size = tuple[int, int]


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
    def families(self) -> list[str]:
        return [*keys.FAMILIES, *([self.own.name] if self.own else [])]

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
