"""Whether a case's draws are independent trials, which every error rate rests on.

The evidence is the case's own draws. A verdict on suspect draws is held while more are drawn,
until the suspicion fades or is proved, so the check has no probes and no budget of its own.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from verify.language.meters import Meter
from verify.language.samplers import External, is_one_at_a_time
from verify.running.drawing import Call, Drawer, Drawn
from verify.running.schedule import Batch, Budget
from verify.statistics.clustering import KEPT_DRAWS, Clustering, Evidence
from verify.statistics.repeats import Repeats
from verify.statistics.traits import MAX_TRAITS, WHOLE, are_of_objects

SHARE = 1 / 64
"""The part of a case's error rate that pays for accusing a sound sampler."""

# Log likelihood ratios. To keep a verdict waiting until k times its draws takes 2 log k more.
_SUSPECT = 0.0
_TOO_SUSPECT_TO_STAND = math.log(1e6)

_PATIENCE = 8  # times the draws, for a verdict on a map of dependent draws
_LONG_CALL = 256
_KEPT_MARKS = 256

_ONE_CALL_ONE_TRIAL = (
    "Draw the hash, model or chain afresh for each trial: `one_at_a_time(lambda rng: "
    "sampler(rng, 1)[0])` makes one call one trial. To use many draws of a call, make their mean "
    "the trial, as in `Mean(one_at_a_time(lambda rng: sampler(rng, 1000).mean()), bounds=(0, 1))`."
)
_CLUSTERED = "The draws of one call are more alike than those of different calls"
_REPEATED = "The sampler gives the same draws on every call"
_FIXES = {
    _CLUSTERED: _ONE_CALL_ONE_TRIAL,
    _REPEATED: "It ignores `rng`, fixes a seed of its own, or sets each draw by its place in the "
    "call. Take its seed, and every choice, from `rng`.",
}
_CARRIED_OVER = (
    "A trial depends on those before it, or a `map` mixes trials. Start each trial afresh, and "
    "let `map` treat each alone."
)
FIXED_GLOBAL_SEED = (
    "A sampler gives a global generator a fixed seed, as `np.random.seed(0)` does, so what it "
    "draws from it is the same in every call. Remove that line: tailcheck seeds them."
)
IGNORED_RNG = (
    "A sampler did not use `rng`. If it fixes a seed of its own, its draws are copies of one "
    "trial and the verdict means nothing. If its randomness is outside, wrap it in `external`."
)
HID_NAN = (
    "Some draws were NaN, and a `map` made them false, as any comparison does. Say what they "
    "count as, for example `np.isnan(error) | (error > limit)`."
)
NOT_THE_OBJECT = (
    "A `map` uses `is` or asks for a type, and its answer never changed. A batch holds NumPy's "
    "numbers, bools and strings, not Python's or an enum's. Compare with `==`, or ask in the trial."
)


@dataclass
class Habits:
    """What a source's calls have shown of where its randomness comes from."""

    marks: set[float] = field(default_factory=set)  # of its latest calls
    reseeded: set[int] = field(default_factory=set)  # global generators that it fixes
    outside: bool = False

    def absorb(self, calls: Iterable[Call]) -> None:
        for call in calls:
            if not call.marks and call.used_rng:
                continue
            if not self.marks.isdisjoint(call.marks):
                self.reseeded |= {n for n, mark in enumerate(call.marks) if mark in self.marks}
            if len(self.marks) > _KEPT_MARKS:
                self.marks.clear()
            self.marks.update(call.marks)
            if not call.used_rng:
                moved = {n for n, was_used in enumerate(call.moved) if was_used}
                self.outside |= moved <= self.reseeded


@dataclass
class Record:
    """What has been seen of a case's calls. It is plain data, of bounded size."""

    habits: dict[int, Habits] = field(default_factory=dict)  # by source
    clustering: dict[int, dict[str, Clustering]] = field(default_factory=dict)  # by view
    repeats: dict[int, dict[str, Repeats]] = field(default_factory=dict)
    scheduled: Batch | None = None  # the next call of those whose sizes were set ahead
    hid_nan: set[int] = field(default_factory=set)
    long_call: int = 0  # the size of one that a verdict waits for


class Doubt(NamedTuple):
    """Why a verdict cannot stand, or not yet."""

    message: str
    sources: tuple[int, ...] = ()  # those that are proved to be at fault
    is_grave: bool = False  # it cannot stand even if the budget is spent


class Inspector:
    def __init__(self, drawer: Drawer, budget: Budget) -> None:
        self._drawer, self._budget = drawer, budget
        self._judged = {view for views in drawer.seen_by.values() for view in views}
        tests = max(len(drawer.views), 1) * (MAX_TRAITS + 1)
        self._level = math.log(tests / SHARE) - math.log(budget.error_rate)
        self.cleared: set[int] = set()  # views known not to repeat, which spares work

    def start(self) -> Record:
        self.cleared.clear()
        return Record(scheduled=self._budget.batch_after(None))

    def absorb(self, record: Record, drawn: Drawn) -> None:
        for source, calls in drawn.calls.items():
            if source not in record.habits:
                record.habits[source] = Habits()
            record.habits[source].absorb(calls)
        record.hid_nan |= drawn.hid_nan
        sizes, first = [batch.size for batch in drawn.batches], drawn.batches[0]
        is_scheduled = record.scheduled is not None and record.scheduled.size == first.size
        if is_scheduled:
            # Batches come several at a time only while none has been off the schedule.
            last = drawn.batches[-1] if len(sizes) > 1 else record.scheduled
            record.scheduled = self._budget.batch_after(last)
        for view, found in drawn.traits.items():
            if view not in record.repeats:
                record.repeats[view] = {name: Repeats() for name in found if name.startswith(WHOLE)}
                record.clustering[view] = {name: Clustering() for name in found}
            if view not in self.cleared:
                for name, repeats in record.repeats[view].items():
                    if name in found:
                        repeats.absorb(found[name], sizes)
                    if name not in found or repeats.cleared:
                        repeats.clear()
                        self.cleared.add(view)
            if is_scheduled and (view in self._judged or first.start < KEPT_DRAWS):
                watches = record.clustering[view]
                for name in tuple(watches):
                    if name in found:
                        watches[name].absorb(found[name], sizes)
                    else:
                        del watches[name]

    def next_batch(self, record: Record, last: Batch | None) -> Batch | None:
        """The next on the schedule, unless a call of another size would show a fixed seed."""
        scheduled = record.scheduled
        if last is None or scheduled is None:
            return scheduled
        size = scheduled.size
        for source, habits in record.habits.items():
            if habits.outside and (repeats := self._unexplained(record, source)):
                if repeats.varied:
                    size = last.size
                elif repeats.longest < record.long_call:
                    size = record.long_call
        if size == scheduled.size and last.number + 1 == scheduled.number:
            return scheduled  # as nearly always, no other call has come between
        size = min(size, self._budget.max_samples - last.end)
        return Batch(last.number + 1, last.end, size) if size > 0 else None

    def repeating(self, record: Record) -> Doubt | None:
        """A proof that calls repeat, or once did. It is cheap enough to look for at every look."""
        for view, watches in record.repeats.items():
            for repeats in watches.values():
                if repeats.proof >= self._level:
                    return self._proved(_REPEATED, view)
        return None

    def doubt(
        self, record: Record, meters: Iterable[Meter], drawn: int, decided_at: int, *, rate: bool
    ) -> Doubt | None:
        """What is wrong with a verdict reached after `decided_at` draws, which may state a rate."""
        judged = dict.fromkeys(view for meter in meters for view in self._drawer.seen_by[meter])
        sources = dict.fromkeys(s for view in judged for s in self._drawer.views[view].sources)
        doubts = [self._fixed_seed(record, source, decided_at) for source in sources]
        bar = _SUSPECT + 2 * math.log(drawn / decided_at)
        for view in judged | sources:
            for repeats in record.repeats.get(view, {}).values():
                doubts.append(self._weigh(_REPEATED, view, repeats.evidence(), bar))
        for view in judged if rate else ():
            is_exempt = self._is_one_at_a_time(view) and not self._drawer.views[view].mapped
            own_bar = max(bar, _TOO_SUSPECT_TO_STAND) if is_exempt else bar
            for clustering in record.clustering.get(view, {}).values():
                doubts.append(self._weigh(_CLUSTERED, view, clustering.evidence(), own_bar))
        if rate and drawn < _PATIENCE * decided_at:
            # A map may undo a sampler's dependence, or only make it rare. More calls show which.
            for source in sources.keys() - judged:
                for clustering in record.clustering.get(source, {}).values():
                    if clustering.evidence().suspicion >= _TOO_SUSPECT_TO_STAND:
                        doubts.append(Doubt(_CLUSTERED))
        found = filter(None, doubts)
        return max(found, key=lambda doubt: (bool(doubt.sources), doubt.is_grave), default=None)

    def warning(self, record: Record, meters: Sequence[Meter]) -> str:
        """What could not be told from a sound sampler, but is seldom meant."""
        used = {id(source) for meter in meters for source in meter.sources}
        if any(id(self._drawer.sources[number]) in used for number in record.hid_nan):
            return HID_NAN
        if any(self._asks_in_vain(record, meter) for meter in meters):
            return NOT_THE_OBJECT
        for number, habits in record.habits.items():
            source = self._drawer.sources[number]
            if id(source) in used and not isinstance(source, External):
                if habits.reseeded:
                    return FIXED_GLOBAL_SEED
                if habits.outside:
                    return IGNORED_RNG
        return ""

    def _asks_in_vain(self, record: Record, meter: Meter) -> bool:
        """Whether a map that asks what object a plain value is has always given one answer."""
        for chain, view in zip(meter.chains, self._drawer.seen_by[meter], strict=False):
            if chain.asks_what_object and (answers := record.repeats.get(view)):
                (source,) = self._drawer.views[view].sources
                is_constant = not any(each.varied or each.cleared for each in answers.values())
                if is_constant and not are_of_objects(record.repeats.get(source, ())):
                    return True
        return False

    def _unexplained(self, record: Record, source: int) -> Repeats | None:
        """The watch on a source that ignores the engine's generators and may have a fixed seed."""
        is_declared = isinstance(self._drawer.sources[source], External)
        if record.habits[source].outside and not is_declared:
            return next((r for r in record.repeats.get(source, {}).values() if not r.cleared), None)
        return None

    def _fixed_seed(self, record: Record, source: int, decided_at: int) -> Doubt | None:
        if not (repeats := self._unexplained(record, source)):
            return None
        if record.habits[source].reseeded:
            return Doubt(FIXED_GLOBAL_SEED, (source,))
        if repeats.varied:
            return Doubt(IGNORED_RNG)
        # A fixed seed may vary only further on. One call that would do for the verdict shows it.
        size = min(max(decided_at, _LONG_CALL), self._budget.max_batch)
        if self._is_one_at_a_time(source) or repeats.longest >= size:
            return None
        record.long_call = max(record.long_call, size)
        return Doubt(IGNORED_RNG)

    def _weigh(self, sign: str, view: int, evidence: Evidence, bar: float) -> Doubt | None:
        if evidence.proof >= self._level:
            return self._proved(sign, view)
        if evidence.suspicion <= bar:
            return None
        message = (
            f"{sign}, and `max_samples` ran out before that could be put down to chance. If they "
            f"are not independent trials: {self._fix(sign, view)}"
        )
        return Doubt(message, is_grave=evidence.suspicion >= _TOO_SUSPECT_TO_STAND)

    def _proved(self, sign: str, view: int) -> Doubt:
        message = f"{sign}, so they are not independent trials. {self._fix(sign, view)}"
        return Doubt(message, self._drawer.views[view].sources)

    def _fix(self, sign: str, view: int) -> str:
        is_stateful = sign == _CLUSTERED and self._is_one_at_a_time(view)
        return _CARRIED_OVER if is_stateful else _FIXES[sign]

    def _is_one_at_a_time(self, view: int) -> bool:
        sources = self._drawer.views[view].sources
        return all(is_one_at_a_time(self._drawer.sources[number]) for number in sources)
