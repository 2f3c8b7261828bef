"""A quantity against a bound: the rule that turns an interval into a verdict."""

from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from verify.exhibits import finite
from verify.language.readings import Look, Reading
from verify.language.statement import Statement
from verify.results import WORST_FIRST, CaseResult, Interval, Point, Relation, Verdict
from verify.statistics.gauges import Moments
from verify.statistics.sequences import Floats

if TYPE_CHECKING:
    from verify.language.quantity import Quantity

LADDER = (1e-4, 1e-7, 1e-10, 1e-13, 1e-16)
"""Error rates at which intervals are stored, so that a comparison can pick the one it needs."""

_PRECISION_RATE = 1e-10
_FAIL, _OPEN, _PASS, _VACUOUS = map(WORST_FIRST.index, ("fail", "inconclusive", "pass", "vacuous"))
_DOWN, _UP = Context(7, ROUND_FLOOR), Context(7, ROUND_CEILING)


class Inequality(Statement):
    _settled: int | None = None

    def __init__(
        self, quantity: "Quantity", relation: Relation, bound: Floats, tolerance: float = 0.0
    ) -> None:
        self._relation, self._bound, self._tolerance = relation, bound, tolerance
        unbounded = np.full(len(bound), np.inf)
        self._least = -unbounded if relation == "<=" else bound - tolerance
        self._most = unbounded if relation == ">=" else bound + tolerance
        self._quantity = quantity._aimed_at(np.append(self._least, self._most))
        low, high = (np.asarray(end) for end in quantity._range)
        self._vacuous = (self._least <= low) & (high <= self._most)
        self._judged_meters = () if self._vacuous.all() else self._quantity._meters

    def settle(self, *, holds: bool) -> None:
        """Give the verdict of a comparison that was made without rounding."""
        self._settled = _PASS if holds else _FAIL

    def __repr__(self) -> str:
        bound = f"{self._bound[0]:g}" if len(self._bound) == 1 else "a curve"
        return f"<Statement: {self._quantity._name} {self._relation} {bound}>"

    def _read(self, look: Look) -> Reading:
        # A true "within" can be wronged from either side.
        return self._quantity._read(look.split(2 if self._relation == "within" else 1))

    def _ranks(self, reading: Reading) -> NDArray[np.intp]:
        """Each point's verdict, as its place in WORST_FIRST."""
        ranks = np.full(len(self._bound), _OPEN)
        ranks[(self._least <= reading.low) & (reading.high <= self._most)] = _PASS
        ranks[(reading.high < self._least) | (reading.low > self._most)] = _FAIL
        if self._settled is not None:
            ranks[:] = self._settled
        ranks[self._vacuous] = _VACUOUS
        return ranks

    def _verdict(self, look: Look) -> Verdict:
        if self._vacuous.all():
            return "vacuous"
        return WORST_FIRST[int(self._ranks(self._read(look)).min())]

    def _is_precise(self, look: Look, precision: float) -> bool:
        reading = self._quantity._read(replace(look, error_rate=_PRECISION_RATE))
        live = ~self._vacuous
        scale = np.nanmax(np.abs([self._bound[live], reading.estimate[live]])) + self._tolerance
        return bool(((reading.high - reading.low)[live] <= 2 * precision * scale).all())

    def _pressure(self, estimate: Floats) -> Floats:
        with np.errstate(all="ignore"):
            excess = estimate - self._bound
            if self._relation == "within":
                return np.abs(excess) / self._tolerance if self._tolerance else 1 + np.abs(excess)
            over, under = (
                (estimate, self._bound) if self._relation == "<=" else (self._bound, estimate)
            )
            # A plain ratio where there is one: it still tells 1e-20 from 1e-30 under a bound of 1.
            linear = 1 + (over - under) / np.where(self._bound == 0, 1, np.abs(self._bound))
            return np.where((under > 0) & (over >= 0), over / under, linear)

    def _findings(self, look: Look) -> CaseResult:
        quantity = self._quantity
        case = CaseResult(
            parameters={},
            verdict="vacuous",
            quantity=quantity._name,
            relation=self._relation,
            bound=finite(self._bound[0]),
            tolerance=finite(self._tolerance) if self._relation == "within" else None,
            axis=quantity._axis,
        )
        if self._vacuous.all():
            return replace(case, message=f"No {quantity._name} could violate this bound.")
        reading = self._read(look)
        ranks, pressure = self._ranks(reading), self._pressure(reading.estimate)
        points = [
            Point(
                at=0.0 if quantity._at is None else float(quantity._at[index]),
                verdict=WORST_FIRST[rank],
                estimate=finite(reading.estimate[index]),
                interval=(finite(reading.low[index]), finite(reading.high[index])),
                bound=finite(self._bound[index]),
            )
            for index, rank in enumerate(ranks.tolist())
        ]
        ranked = np.nan_to_num(pressure, nan=-1e308)
        # Among equals, as on a curve that is zero throughout, the hardest bound says most.
        hardness = self._least if self._relation == ">=" else -self._most
        deciding = points[int(np.lexsort((-hardness, -ranked, ranks))[0])]
        gauges = [look.gauges[meter] for meter in self._judged_meters]
        clipped = [gauge.clipped / gauge.trials for gauge in gauges if isinstance(gauge, Moments)]
        return replace(
            case,
            verdict=deciding.verdict,
            estimate=deciding.estimate,
            interval=deciding.interval,
            bound=deciding.bound,
            evidence=quantity._evidence,
            pressure=None if np.isnan(pressure).all() else float(ranked[~self._vacuous].max()),
            at=None if quantity._at is None else deciding.at,
            curve=() if quantity._at is None else tuple(points),
            clipped=max(clipped) if quantity._clips else None,
            ladder=self._ladder(look),
            samples_needed=self._samples_needed(look) if ranks.min() == _OPEN else None,
        )

    def _ladder(self, look: Look) -> dict[str, tuple[Interval, ...]]:
        if not self._judged_meters or not look.thorough:
            return {}
        readings = {rate: self._quantity._read(replace(look, error_rate=rate)) for rate in LADDER}
        return {
            f"{rate:.0e}": tuple(map(_rounded_outward, reading.low, reading.high))
            for rate, reading in readings.items()
        }

    def _samples_needed(self, look: Look) -> int | None:
        """About how many draws would decide, if the estimate stays where it is."""
        if not self._judged_meters or not look.thorough:
            return None
        for factor in np.geomspace(1.2, 1e7, 60):
            gauges = {meter: look.gauges[meter].projected(factor) for meter in self._judged_meters}
            if self._verdict(replace(look, gauges=gauges)) != "inconclusive":
                return int(float(f"{max(gauge.trials for gauge in gauges.values()):.2g}"))
        return None


def _rounded_outward(low: float, high: float) -> Interval:
    """Shorter to store, unless that would widen the interval noticeably."""
    if high - low < 1e-4 * max(abs(low), abs(high)):
        return finite(low), finite(high)
    return (
        finite(_DOWN.create_decimal_from_float(float(low))),
        finite(_UP.create_decimal_from_float(float(high))),
    )
