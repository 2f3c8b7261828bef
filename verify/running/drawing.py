"""One batch of a case: calling each sampler once, and digesting what it gave."""

import contextlib
import math
import threading
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from numpy.typing import NDArray

from verify.language.batches import as_batch
from verify.language.meters import Draws, Meter, Sampler, stored_length
from verify.results import CaseResult
from verify.running.global_generators import Loan, borrowed
from verify.running.schedule import Batch, Budget
from verify.running.streams import Streams
from verify.statistics.clustering import KEPT_DRAWS
from verify.statistics.gauges import Tally
from verify.statistics.traits import traits

_FIRST_MARKED, _MARKED_EVERY = 12, 8


@dataclass(slots=True)
class Call:
    """Which generators a sampler drew from."""

    used_rng: bool
    marks: tuple[float, ...]  # the state in which it left each global generator, if asked
    moved: tuple[bool, ...]  # whether it used each. Not always asked, if it used `rng`.


_PLAIN_CALL = Call(used_rng=True, marks=(), moved=())


@dataclass(slots=True)
class Drawn:
    """One batch, or several in a row: a digest for each meter by its number, or why not."""

    batches: Sequence[Batch]
    labels: tuple[str, ...]
    digests: dict[int, Any] = field(default_factory=dict)
    trouble: CaseResult | None = None
    calls: dict[int, Sequence[Call]] = field(default_factory=dict)  # by source
    traits: dict[int, dict[str, NDArray[Any]]] = field(default_factory=dict)  # by view
    hid_nan: set[int] = field(default_factory=set)  # sources whose NaN a map turned into false


class View(NamedTuple):
    """Values that should be independent from trial to trial: a sampler's, or made from them."""

    sources: tuple[int, ...]
    mapped: bool


class Order(NamedTuple):
    """What a batch must supply to some of the meters."""

    meters: tuple[Meter, ...]
    sources: tuple[int, ...]
    lasts: float  # the number of trials after which one of the meters has no outcomes left
    only_counts: bool  # so batches digested together give just what they give one by one


class Drawer:
    """Numbers a case's meters, sources and views, alike in every worker, and draws for them.

    A source's own draws are the view with the source's number.
    """

    def __init__(self, meters: Iterable[Meter], budget: Budget) -> None:
        self._budget = budget
        self.meters = {meter: number for number, meter in enumerate(dict.fromkeys(meters))}
        self.sources = list({id(s): s for meter in self.meters for s in meter.sources}.values())
        self._stored = [stored_length(source) for source in self.sources]
        self.lengths = {meter: min(map(stored_length, meter.sources)) for meter in self.meters}
        self.views = [View((number,), mapped=False) for number in range(len(self.sources))]
        self._source_numbers = {id(source): n for n, source in enumerate(self.sources)}
        self._view_numbers: dict[tuple[int, ...], int] = {
            (key,): number for key, number in self._source_numbers.items()
        }
        self.seen_by = {meter: self._views_of(meter) for meter in self.meters}
        chains = [each.identity for meter in self.meters for each in meter.chains]
        maps = Counter(chain[:n] for chain in chains for n in range(2, len(chain) + 1))
        self.has_maps, self._shared = bool(maps), {key for key, uses in maps.items() if uses > 1}
        self._streams = Streams(budget, len(self.sources))
        self.loan: Loan | None = None  # within `many_batches`
        self._free_of_globals: set[int] = set()
        self._using_globals: set[int] = set()

    def _views_of(self, meter: Meter) -> list[int]:
        """A view for each chain, and then for what the meter asks to have watched."""
        if meter.pooled or self.lengths[meter] < math.inf or not self._budget.thorough:
            return []
        views = [self._view(each.identity, [each.root]) for each in meter.chains]
        return [*views, self._view((id(meter),), meter.sources)] if meter.watched else views

    def _view(self, identity: tuple[int, ...], sources: Iterable[Sampler]) -> int:
        if identity not in self._view_numbers:
            self._view_numbers[identity] = len(self.views)
            numbers = tuple(self._source_numbers[id(source)] for source in sources)
            self.views.append(View(numbers, mapped=True))
        return self._view_numbers[identity]

    @contextlib.contextmanager
    def many_batches(self) -> Iterator[None]:
        """Borrow the global generators once, unless other threads are likely to want a turn."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return
        with borrowed() as self.loan:
            try:
                yield
            finally:
                self.loan = None

    def order(self, meters: Iterable[Meter]) -> Order:
        needed = tuple(dict.fromkeys(meters))
        sources = {self._source_numbers[id(each)] for meter in needed for each in meter.sources}
        lasts = min((self.lengths[meter] for meter in needed), default=math.inf)
        only_counts = all(meter.new_gauge is Tally for meter in needed)
        return Order(needed, tuple(sorted(sources)), lasts, only_counts)

    def draw(self, drawn: Drawn, order: Order, cleared: Collection[int]) -> None:
        """Fill in `drawn`. The sources in `cleared` are known not to repeat themselves."""
        if (start := drawn.batches[0].start) >= order.lasts:
            order = self.order(m for m in order.meters if self.lengths[m] > start)
        if self.loan:
            self._draw(drawn, order, cleared, self.loan)
            return
        # Samplers that leave the global generators alone need not run one thread at a time.
        wait = bool(self._using_globals) or not self._free_of_globals
        with borrowed(wait=wait) as loan:
            self._draw(drawn, order, cleared, loan)

    def narrowed(self, drawn: Drawn, order: Order) -> Drawn:
        """A batch that was drawn ahead, without what only settled statements asked for."""
        views = set(order.sources).union(*(self.seen_by[meter] for meter in order.meters))
        return replace(
            drawn,
            calls={number: call for number, call in drawn.calls.items() if number in order.sources},
            traits={view: found for view, found in drawn.traits.items() if view in views},
        )

    def _draw(self, drawn: Drawn, order: Order, cleared: Collection[int], loan: Loan) -> None:
        (batch,), given = drawn.batches, {}
        for number in order.sources:
            source = self.sources[number]
            if (left := self._stored[number] - batch.start) < math.inf:
                given[id(source)] = source._take(batch.start, min(batch.size, left))  # type: ignore[attr-defined]
                continue
            values, call = self.call(number, batch, loan)
            # The next sampler may write to the same buffer.
            given[id(source)] = values = values.copy() if len(order.sources) > 1 else values
            drawn.calls[number] = [call]
            self.watch(drawn, number, values, cleared)
        draws = self.for_maps(given, batch, loan)
        for meter in order.meters:
            size, own = batch.size, draws
            if (left := self.lengths[meter] - batch.start) < size:
                size = int(left)
                own = Draws({id(s): draws[id(s)][:size] for s in meter.sources})
            self.digest(drawn, meter, meter.values(own, size))
            if own.hid_nan:
                drawn.hid_nan |= self.hiding_nan(own)

    def for_maps(self, given: Mapping[int, NDArray[Any]], batch: Batch, loan: Loan) -> Draws:
        if self.has_maps:
            loan.seed(self._streams.for_maps(batch.number))
        return Draws(given, self._shared)

    def hiding_nan(self, draws: Draws) -> set[int]:
        return {self._source_numbers[source_id] for source_id in draws.hid_nan}

    def watch(
        self, drawn: Drawn, source: int, values: NDArray[Any], cleared: Collection[int]
    ) -> None:
        start, end = drawn.batches[0].start, drawn.batches[-1].end
        is_of_use = start < KEPT_DRAWS or source not in cleared
        if is_of_use and self._budget.thorough and values.shape[:1] == (end - start,):
            drawn.traits[source] = traits(values)

    def digest(self, drawn: Drawn, meter: Meter, values: Sequence[NDArray[Any]]) -> None:
        drawn.digests[self.meters[meter]] = meter.digest(*values)
        for place, view in enumerate(self.seen_by[meter]):
            if view not in drawn.traits:
                watched = meter.watched if place == len(meter.chains) else None
                drawn.traits[view] = traits(watched(*values) if watched else values[place])

    def call(self, number: int, batch: Batch, loan: Loan) -> tuple[NDArray[Any], Call]:
        rng, before, seed = self._streams.call(number, batch.number)
        bits = rng.bit_generator
        loan.seed(seed)
        draws = as_batch(self.sources[number](rng, batch.size), "The sampler")
        used_rng = bits.state != before or bool(getattr(bits.seed_seq, "n_children_spawned", 0))
        # Beside `rng`, marks serve only to show a fixed seed, for which some of the calls will do.
        is_marked = not used_rng or batch.number < _FIRST_MARKED or not batch.number % _MARKED_EVERY
        if not is_marked and self.loan:
            return draws, _PLAIN_CALL
        marks = loan.marks()
        moved: tuple[bool, ...] = ()
        if marks and not (used_rng and self.loan):
            moved = loan.moved(seed, marks)
            (self._using_globals if any(moved) else self._free_of_globals).add(number)
        return draws, Call(used_rng, marks, moved) if is_marked else _PLAIN_CALL
