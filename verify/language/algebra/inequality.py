"""A quantity against a bound: the rule that turns an interval into a verdict."""

from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

import numpy as np
from numpy.typing import NDArray

from verify.exhibits import finite
from verify.language.algebra.precision import drift_scale
from verify.language.meters import Look
from verify.language.protocol import Measure, Reading, Rule
from verify.results import WORST_FIRST, CaseResult, Interval, Point, Relation, Verdict, amended
from verify.statistics.sequences import Floats

LADDER = (1e-4, 1e-7, 1e-10, 1e-13, 1e-16)
"""Error rates at which intervals are stored, so that a comparison can pick the one it needs."""

_PRECISION_RATE = 1e-10
_NOISE_RATE = 0.05  # the interval at this rate spans about three standard errors each way
_TIGHT_SPELLINGS = {"<=": "at_most", ">=": "at_least", "within": "equals"}
_FAIL, _OPEN, _PASS, _VACUOUS = map(WORST_FIRST.index, ("fail", "inconclusive", "pass", "vacuous"))
_DOWN, _UP = Context(7, ROUND_FLOOR), Context(7, ROUND_CEILING)
_FIRST_DIGIT_UP = Context(1, ROUND_CEILING)


class Inequality(Rule):
    """Fails once the interval is outside [least, most], and passes inside [floor, ceiling]."""

    holds: bool | None = None  # where the comparison was made without rounding
    _resolutions: Floats | None = None

    def __init__(
        self, measure: Measure, relation: Relation, bound: Floats, tolerance: float = 0.0
    ) -> None:
        self._relation, self._bound, self._tolerance = relation, bound, tolerance
        unbounded = np.full(len(bound), np.inf)
        self._least = -unbounded if relation == "<=" else bound - tolerance
        self._most = unbounded if relation == ">=" else bound + tolerance
        self._floor, self._ceiling = self._least, self._most
        self._measure = measure
        # A true statement can be wronged at any point and from either side. A false one is false
        # at some one place, and passes only if the interval errs there.
        self._ways_to_fail = len(bound) * (2 if relation == "within" else 1)
        low, high = (np.asarray(end) for end in measure.range)
        self._vacuous = (self._least <= low) & (high <= self._most)
        self.meters = () if self._vacuous.all() else self._measure.meters

    def __repr__(self) -> str:
        bound = f"{self._bound[0]:g}" if len(self._bound) == 1 else "a curve"
        return f"<Statement: {self._measure.name} {self._relation} {bound}>"

    def _judged(self, look: Look) -> tuple[Reading, NDArray[np.intp]]:
        """The interval that the verdict rests on, and each point's verdict."""
        if id(self) not in look.known:
            ranks = self._ranks(reading := self._measure.read(look))
            if self._ways_to_fail > 1 and ranks.min() != _PASS:
                ranks = self._ranks(reading := self._measure.read(look.split(self._ways_to_fail)))
            look.known[id(self)] = reading, ranks
        reading, ranks = look.known[id(self)]
        return reading, ranks

    def _ranks(self, reading: Reading) -> NDArray[np.intp]:
        """Each point's verdict, as its place in WORST_FIRST."""
        ranks = np.full(len(self._bound), _OPEN)
        ranks[(self._floor <= reading.low) & (reading.high <= self._ceiling)] = _PASS
        ranks[(reading.high < self._least) | (reading.low > self._most)] = _FAIL
        if self.holds is not None:
            ranks[:] = _PASS if self.holds else _FAIL
        ranks[self._vacuous] = _VACUOUS
        return ranks

    def could_decide(self, look: Look) -> bool:
        """Tests at the bounds alone, which are far cheaper than the interval."""
        could_exclude, strict = self._measure.could_exclude, look.split(self._ways_to_fail)
        is_capped, is_floored = self._relation != ">=", self._relation != "<="
        if is_capped and any(could_exclude(strict, self._most, 1)):
            return True
        if is_floored and any(could_exclude(strict, self._least, -1)):
            return True
        return (not is_capped or all(could_exclude(look, self._ceiling, -1))) and (
            not is_floored or all(could_exclude(look, self._floor, 1))
        )

    def verdict(self, look: Look) -> Verdict:
        if not self.meters:
            if self._vacuous.all():
                return "vacuous"
        elif not self.could_decide(look):
            return "inconclusive"
        return WORST_FIRST[int(self._judged(look)[1].min())]

    def _at_rate(self, look: Look, error_rate: float) -> Reading:
        """The intervals whose lower ends, and whose upper ends, together risk `error_rate`."""
        return self._measure.read(look.at_rate(error_rate / len(self._bound)))

    def _width(self, reading: Reading) -> Floats:
        with np.errstate(invalid="ignore"):
            if self._measure.one_ended:
                return 2 * np.fmin(reading.high - reading.estimate, reading.estimate - reading.low)
            return reading.high - reading.low

    def is_precise(self, look: Look, precision: float) -> bool:
        reading = self._at_rate(look, _PRECISION_RATE)
        live = ~self._vacuous
        leeway = self._tolerance if self._resolutions is None else self._resolutions
        scale = drift_scale(self._measure, self._bound, reading.estimate, leeway)[live].max()
        return bool((self._width(reading)[live] <= 2 * precision * scale).all())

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

    def _closeness(self, estimate: Floats, pressure: Floats) -> Floats:
        """What picks the point that speaks for a curve."""
        return pressure

    def findings(self, look: Look) -> CaseResult:
        measure = self._measure
        case = CaseResult(
            parameters={},
            verdict="vacuous",
            quantity=measure.name,
            relation=self._relation,
            bound=finite(self._bound[0]),
            tolerance=finite(self._tolerance) if self._relation == "within" else None,
            resolution=None if self._resolutions is None else float(self._resolutions[0]),
            axis=measure.axis,
        )
        if self._vacuous.all():
            return amended(case, message=f"No {measure.name} could violate this bound.")
        measure.vet(look)
        reading, ranks = self._judged(look)
        pressure = self._pressure(reading.estimate)
        points = [
            Point(
                at=0.0 if measure.at is None else float(measure.at[index]),
                verdict=WORST_FIRST[rank],
                estimate=finite(reading.estimate[index]),
                interval=(finite(reading.low[index]), finite(reading.high[index])),
                bound=finite(self._bound[index]),
            )
            for index, rank in enumerate(ranks.tolist())
        ]
        ranked = np.fmin(np.fmax(pressure, -1e308), np.finfo(float).max)
        # Among equals, as on a curve that is zero throughout, the hardest bound says most.
        hardness = self._least if self._relation == ">=" else -self._most
        index = int(np.lexsort((-hardness, -self._closeness(reading.estimate, ranked), ranks))[0])
        deciding = points[index]
        clipping = [look.gauges[meter] for meter in measure.clipping]
        case = amended(
            case,
            verdict=deciding.verdict,
            estimate=deciding.estimate,
            interval=deciding.interval,
            bound=deciding.bound,
            evidence=measure.evidence,
            pressure=None if np.isnan(pressure).all() else float(ranked[~self._vacuous].max()),
            at=None if measure.at is None else deciding.at,
            curve=() if measure.at is None else tuple(points),
            clipped=max((gauge.clipped / gauge.trials for gauge in clipping), default=None),
            resolution=None if self._resolutions is None else float(self._resolutions[index]),
            finding=measure.remark(look),
            figure=measure.figure(look) if deciding.verdict == "fail" and look.thorough else None,
            ladder=self._ladder(look),
        )
        if case.verdict == "inconclusive" and self.meters and look.thorough:
            return self._advised(case, look, index)
        return case

    def _advised(self, case: CaseResult, look: Look, index: int) -> CaseResult:
        """An inconclusive case, with what would decide it."""
        needed = self._samples_needed(look)
        if advice := self._tight_advice(look, index):
            # From an estimate that is only noise, the projection recedes as one samples on.
            drawn = look.gauges[self.meters[0]].trials
            needed = needed if needed and needed <= max(10 * drawn, 10**7) else None
        elif self._measure.one_ended and not needed and None in (case.interval or ()):
            advice = (
                "With an infinite bound the interval has only one end, and this needs the other. "
                "Give finite `bounds`, or for a mean `variance=` or `clip=`."
            )
        return amended(case, samples_needed=needed, message=advice)

    def _tight_advice(self, look: Look, index: int) -> str:
        """What to write instead, if the estimate cannot be told from the bound."""
        bound, near = self._bound[index], self._at_rate(look, _NOISE_RATE)
        gap, noise = abs(near.estimate[index] - bound), self._width(near)[index] / 2
        ends = (np.broadcast_to(end, len(self._bound))[index] for end in self._measure.range)
        room = min(abs(bound - end) for end in ends)
        if self._tolerance or not gap <= min(noise, room / 5) or noise == np.inf:
            return ""
        # A little more than the interval's present width is what this budget can rule out.
        width = self._width(self._judged(look)[0])[~self._vacuous].max()
        rounded = float(_FIRST_DIGIT_UP.create_decimal_from_float(float(width)))
        if room <= rounded < np.inf:
            return ""  # so coarse a resolution would rule little or nothing out
        resolution = f"{rounded:g}" if rounded < np.inf else "..."
        target = f"{bound:g}" if len(self._bound) == 1 else "bound"
        spelling = f".{_TIGHT_SPELLINGS[self._relation]}({target}, resolution={resolution})"
        return (
            "The estimate sits on the bound. If the truth does too, no number of samples decides "
            f"this: write `{spelling}`."
        )

    def _ladder(self, look: Look) -> dict[str, tuple[Interval, ...]]:
        if not self.meters or not look.listed:
            return {}
        readings = self._measure.read_at(look, [rate / len(self._bound) for rate in LADDER])
        return {
            f"{rate:.0e}": tuple(map(_rounded_outward, reading.low.tolist(), reading.high.tolist()))
            for rate, reading in zip(LADDER, readings, strict=True)
        }

    def _samples_needed(self, look: Look) -> int | None:
        """About how many draws would decide, if the estimate stays where it is."""
        for factor in np.geomspace(1.2, 1e7, 60):
            gauges = {meter: look.gauges[meter].projected(factor) for meter in self.meters}
            if self.verdict(replace(look, gauges=gauges)) != "inconclusive":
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
