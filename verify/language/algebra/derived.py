"""Measures that are functions of others."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from verify.errors import UsageError
from verify.language import linear
from verify.language.algebra import intervals
from verify.language.algebra.joint import Joint, joint_ratio, joint_sum
from verify.language.algebra.monotone import Increasing
from verify.language.meters import Look
from verify.language.protocol import Bools, Measure, Reading
from verify.results import Evidence
from verify.statistics.sequences import Floats

_OPERATIONS = {
    "+": intervals.add,
    "-": intervals.subtract,
    "*": intervals.multiply,
    "/": intervals.divide,
}


class Derived(Measure):
    """A function of other quantities, which share the error rate between them."""

    def __init__(
        self, name: str, function: Callable[..., Reading], parts: Sequence[Measure]
    ) -> None:
        self.name, self._function, self._parts = name, function, parts
        self.meters = tuple(dict.fromkeys(meter for part in parts for meter in part.meters))
        self._sampled = sum(bool(part.meters) for part in parts)
        self.clipping = tuple(meter for part in parts for meter in part.clipping)
        self.one_ended = any(part.one_ended for part in parts)
        kinds = {part.evidence for part in parts}
        ranking: tuple[Evidence, ...] = ("asymptotic", "finite-sample", "exact")
        self.evidence = next(kind for kind in ranking if kind in kinds)
        if curves := [part for part in parts if part.at is not None]:
            lead = min(curves, key=lambda curve: curve.by_position)
            self.at, self.axis, self.by_position = lead.at, lead.axis, lead.by_position
        self._orders = [_order(part, self.at) for part in parts]
        # Beside a sampled part, a computed one is a constant that no draw could move.
        ranges = [
            Reading.of(np.nan, *part.range)
            if part.meters or not self._sampled
            else part.read(Look({}, 1.0))
            for part in parts
        ]
        self.range = self._apply(ranges)[1:]

    def read(self, look: Look) -> Reading:
        if id(self) not in look.known:
            look.known[id(self)] = self.read_at(look, [look.error_rate])[0]
        reading: Reading = look.known[id(self)]
        return reading

    def could_exclude(self, look: Look, values: Floats, side: int) -> Sequence[bool] | Bools:
        """By the interval itself: no cheaper than a look, but a no may spare the next few."""
        if self.evidence == "asymptotic":  # it has no ends at first, and then narrow ones
            return super().could_exclude(look, values, side)
        reading = self.read(look)
        return ~(reading.low < values if side > 0 else reading.high > values)

    def read_at(self, look: Look, error_rates: Sequence[float]) -> list[Reading]:
        shares = [rate / max(self._sampled, 1) for rate in error_rates]
        readings = {part: part.read_at(look, shares) for part in dict.fromkeys(self._parts)}
        by_rate = list(zip(*map(readings.__getitem__, self._parts), strict=True))
        ends = (((p.low == np.inf) | (p.high == -np.inf)).any() for ps in by_rate for p in ps)
        if len(self._parts) > 1 and any(ends):
            raise UsageError("An infinite quantity was combined with another. Clip its draws.")
        return [self._apply(parts) for parts in by_rate]

    def vet(self, look: Look) -> None:
        for part in self._parts:
            part.vet(look.split(self._sampled))

    def _apply(self, parts: Sequence[Reading]) -> Reading:
        aligned = [
            part if order is None or len(part.low) == 1 else Reading(*np.array(part)[:, order])
            for part, order in zip(parts, self._orders, strict=True)
        ]
        with np.errstate(all="ignore"):
            return self._function(*aligned)


class Mapped(Derived):
    """A quantity through a nondecreasing function."""

    def __init__(self, part: Measure, function: Callable[[Floats], ArrayLike]) -> None:
        points = 1 if part.at is None else len(part.at)
        self._increasing = Increasing(function, *part.range, points)
        super().__init__(f"f({part.name})", self._increasing.apply, [part])

    def vet(self, look: Look) -> None:
        super().vet(look)
        self._increasing.vet(self._parts[0].read(look))


class Arithmetic(Derived):
    """Two quantities joined by `+ - * /`.

    Where it can, it bets on what each trial adds to the whole, and the parts go unmeasured.
    """

    def __init__(self, left: Measure, symbol: str, right: Measure) -> None:
        names = [f"({p.name})" if isinstance(p, Derived) else p.name for p in (left, right)]
        super().__init__(f" {symbol} ".join(names), _OPERATIONS[symbol], [left, right])
        self._joint: Joint | None = None
        # Where a sign is in doubt, either end of a part can spoil one end of the result.
        signed = [right] if symbol == "/" else [left, right]
        self._ends_at_risk = 2 if symbol in "*/" and all(map(_has_either_sign, signed)) else 1
        if left.linear and right.linear and all(order is None for order in self._orders):
            self.linear = linear.combine(left.linear, symbol, right.linear)
            if self.linear:
                self._joint = joint_sum(self.linear)
            elif symbol == "/":
                self._joint = joint_ratio(left.linear, right.linear)
        if self._joint:
            self.meters = tuple(dict.fromkeys([self._joint.meter, *self.clipping]))

    def read_at(self, look: Look, error_rates: Sequence[float]) -> list[Reading]:
        if not self._joint:
            return super().read_at(look, [rate / self._ends_at_risk for rate in error_rates])
        readings = (self._joint.read(look.at_rate(rate)) for rate in error_rates)
        return [Reading.of(*(np.clip(end, *self.range) for end in each)) for each in readings]

    def could_exclude(self, look: Look, values: Floats, side: int) -> Sequence[bool] | Bools:
        low, high = map(np.asarray, self.range)
        beyond: Bools = values <= low if side > 0 else values >= high
        if self._joint:
            return beyond | self._joint.could_exclude(look, values, side)
        if self.linear and (rescaled := self.linear.undone(values)):
            term, inner, sign = rescaled
            return beyond | np.asarray(term.could_exclude(look, inner, side * sign), dtype=np.bool_)
        return super().could_exclude(look, values, side)


def _has_either_sign(part: Measure) -> bool:
    low, high = map(np.asarray, part.range)
    return bool(part.meters) and bool(((low < 0) & (high > 0)).any())


def _order(part: Measure, at: Floats | None) -> NDArray[np.intp] | None:
    """Where a curve has each point of `at`, or None if it needs no rearranging."""
    own = part.at
    if own is None or at is None:
        return None
    if len(own) != len(at):
        raise UsageError("Curves can be combined only if they have as many points.")
    if part.by_position or len(at) == 1 or np.allclose(own, at, rtol=1e-9, atol=0):
        return None
    order = np.argsort(own, kind="stable")[np.argsort(np.argsort(at, kind="stable"))]
    # Two ways to compute a grid may differ by rounding, also where it crosses zero.
    apart = ~np.isclose(own[order], at, rtol=1e-9, atol=1e-9 * np.diff(np.sort(at)).min())
    if apart.any():
        raise UsageError(
            f"Curves combine point by point, but one is at {at[apart][0]:g} where the other is at "
            f"{own[order][apart][0]:g}. Give both the same points; to compare X at t with Y at "
            "2 t, map Y to Y / 2."
        )
    return order
