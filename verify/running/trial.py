"""Judging one input: draw a batch, look at the intervals, stop when they decide.

Drawing and judging are separate steps, and the state between them is plain data, so batches
may be drawn anywhere and ahead of need as long as they are judged in order.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from verify.language import dropped
from verify.language.closures import Capture, holds_a_generator, require_bound
from verify.language.meters import Look, Meter
from verify.language.protocol import Rule
from verify.language.samplers import External, payments_per_trial
from verify.language.statement import rules
from verify.results import SKIPPED, CaseResult, amended
from verify.running import independence, streams
from verify.running.drawing import Drawer, Drawn, Order
from verify.running.global_generators import borrowed
from verify.running.independence import Doubt, Inspector
from verify.running.lulls import Lulls, Wait
from verify.running.progress import Progress
from verify.running.schedule import Batch, Budget
from verify.running.stretches import Stretch
from verify.running.trouble import trouble
from verify.statistics.clustering import KEPT_DRAWS

CUT_SHORT = "Not decided: the claim stopped at its first failed statement."
_SPENT = "Not decided: `max_samples` left no trial for judging this input."


class _Entry(NamedTuple):
    """A statement, with what every look asks about it."""

    rule: Rule
    judged: list[Meter]  # its other meters are for plots
    stored: float  # after how many trials it has used up its stored outcomes
    end: float  # or its budget
    only_stored: bool


class Trial:
    """The statements that a claim made about one input, ready to be sampled."""

    def __init__(self, build: Callable[[], object], budget: Budget) -> None:
        self._dropped = ""
        self.rules: dict[str, Rule] = {}
        self._trouble = CaseResult(
            parameters={}, verdict="vacuous", message="The claim returned no statements."
        )
        try:
            with borrowed() as loan, dropped.watching() as pending:
                loan.seed(streams.for_body(budget))
                built = rules(build())
            require_bound(capture for rule in built.values() for capture in _captures(rule))
            self.rules, self._dropped = built, pending.warning()
        except BaseException as error:  # a claim may call sys.exit
            self._trouble = trouble(error)
        statements = self.rules.values()
        meters = [meter for each in statements for meter in each.meters]
        sources = {id(source): source for meter in meters for source in meter.sources}
        self._payments = payments_per_trial(sources.values())
        self._budget = budget = replace(budget, max_samples=budget.max_samples // self._payments)
        self._drawer = Drawer(meters, budget)
        self._inspector = Inspector(self._drawer, budget)
        self._entries = {label: self._entry(rule) for label, rule in self.rules.items()}
        self._orders: dict[tuple[str, ...], Order] = {}
        sampled = sum(bool(each.meters) for each in statements)
        self._error_rate = budget.error_rate * (1 - independence.SHARE) / max(1, sampled)
        self._is_paid = any(isinstance(source, External) for source in sources.values())
        self._lulls = Lulls(budget, self._error_rate, is_paid=self._is_paid)

    def _entry(self, rule: Rule) -> _Entry:
        judged = [meter for meter in rule.meters if not meter.pooled]
        lengths = [n for meter in judged if (n := self._drawer.lengths[meter]) < math.inf]
        stored = max(lengths, default=math.inf)
        end = min(stored, self._budget.max_samples) if judged else 0
        return _Entry(rule, judged, stored, end, len(lengths) == len(judged))

    def start(self) -> Progress:
        if not self.rules:
            return Progress(results={"": self._trouble})
        progress = Progress(
            open=list(self.rules),
            results=dict.fromkeys(self.rules),
            waits=dict.fromkeys(self.rules, Wait()),
            gauges=[meter.new_gauge() for meter in self._drawer.meters],
            record=self._inspector.start(),
            payments=self._payments,
            ignored_rng=self._is_paid,
            next_look=self._budget.look_after(0),
        )
        for label, entry in self._entries.items():
            # A search must not choose its inputs by the very outcomes that will judge them.
            if entry.stored < math.inf and not self._budget.thorough:
                unseen = CaseResult(
                    parameters={}, verdict="inconclusive", samples=int(entry.stored)
                )
                progress.close(label, unseen)
            elif self._budget.max_samples < 1 and entry.judged:
                spent = CaseResult(parameters={}, verdict="inconclusive", message=_SPENT)
                progress.close(label, spent)
        self._look(progress, [label for label, s in self.rules.items() if not s.meters])
        self._stop_if_failed(progress)
        return progress

    def run(self, progress: Progress | None = None, *, seconds: float = math.inf) -> Progress:
        """Sample and judge until done, or for about `seconds`."""
        stop = time.monotonic() + seconds
        progress = progress or self.start()
        if not progress.open:
            return progress
        with self._drawer.many_batches():
            next_batch = self._inspector.next_batch
            while progress.open and (batch := next_batch(progress.record, progress.last)):
                for drawn in self._draw_from(batch, progress, stop):
                    if progress.open:
                        self.absorb(progress, drawn)
                if time.monotonic() >= stop:
                    break
        if progress.open and not progress.ignored_rng:
            # Beside `rng`, each worker's copy of such a generator would give the same numbers.
            chains = [each for meter in self._drawer.meters for each in meter.chains]
            functions = [each for chain in chains for each in (chain.root, *chain.steps)]
            progress.ignored_rng = holds_a_generator(functions)
        return progress

    def _order(self, labels: tuple[str, ...]) -> Order:
        if labels not in self._orders:
            meters = (meter for label in labels for meter in self.rules[label].meters)
            self._orders[labels] = self._drawer.order(meters)
        return self._orders[labels]

    def _draw_from(self, first: Batch, progress: Progress, stop: float) -> list[Drawn]:
        """This batch and, where that is quicker, the others that the next look waits for."""
        labels, loan = tuple(progress.open), self._drawer.loan
        order = self._order(labels)
        until = min(max(progress.next_look, progress.until), KEPT_DRAWS)
        is_plain = order.only_counts and order.lasts == math.inf and not progress.ignored_rng
        if first.end >= until or not is_plain or not loan:
            return [self.draw(first, labels)]
        stretch = Stretch(self._drawer, labels, order, self._inspector.cleared)
        return stretch.draw(self._budget.batches_until(first, until), loan, stop)

    def draw(self, batch: Batch, labels: Sequence[str]) -> Drawn:
        drawn = Drawn([batch], tuple(labels))
        try:
            self._drawer.draw(drawn, self._order(drawn.labels), self._inspector.cleared)
        except BaseException as error:
            return Drawn([batch], drawn.labels, trouble=trouble(error))
        return drawn

    def absorb(self, progress: Progress, drawn: Drawn) -> None:
        if drawn.trouble and drawn.labels != tuple(progress.open):
            # Drawn ahead, it may have come from a statement that has since been settled.
            drawn = self.draw(drawn.batches[0], progress.open)
        if drawn.trouble:
            case = drawn.trouble
            needs_a_library = case.message.startswith(SKIPPED) and not progress.samples
            if case.skipped and not needs_a_library:
                # Skipping on what was drawn would let a claim walk away from its own bad luck.
                message = (
                    f"A sampler called `assume` or skipped ({case.message}). Do it in the claim."
                )
                case = amended(case, verdict="error", skipped=False, message=message)
            for label in list(progress.open):
                progress.close(label, case)
            return
        if drawn.labels != tuple(progress.open):
            drawn = self._drawer.narrowed(drawn, self._order(tuple(progress.open)))
        for number, digest in drawn.digests.items():
            progress.gauges[number].absorb(digest)
        record, progress.last = progress.record, drawn.batches[-1]
        self._inspector.absorb(record, drawn)
        is_outside = any(habits.outside for habits in record.habits.values())
        progress.ignored_rng |= is_outside
        is_look = self._count_looks(progress, drawn.batches) and progress.samples >= progress.until
        if (is_look or is_outside) and (proof := self._inspector.repeating(record)):
            self._void(progress, proof)
        if is_look:
            self._look(progress, list(progress.open))
        self._stop_if_failed(progress)

    def _count_looks(self, progress: Progress, batches: Sequence[Batch]) -> bool:
        """Whether one is due now.

        Those left out count too. A bound of fixed size is paid for by its look's number, and holds
        only if the draws have no say in how many of them that number stands for.
        """
        for batch in batches:
            if batch.end >= progress.next_look or self._runs_out(progress, batch.end):
                progress.looks, progress.last_look = progress.looks + 1, batch.end
                progress.next_look = self._budget.look_after(batch.end)
        return progress.last_look == progress.samples

    def _runs_out(self, progress: Progress, samples: int) -> bool:
        ends = (self._entries[label].stored for label in progress.open)
        return any(progress.last_look < end <= samples for end in ends)

    def _look(self, progress: Progress, labels: list[str]) -> None:
        budget, samples = self._budget, progress.samples
        gauges = {meter: progress.gauges[n] for meter, n in self._drawer.meters.items()}
        number = progress.looks or 1
        look = Look(gauges, self._error_rate, number, samples, budget.thorough, budget.listed)
        for label in labels:
            rule, _, _, end, only_stored = self._entries[label]
            # Stored outcomes cost nothing, and all of them together have no order.
            if label not in progress.open or (only_stored and samples < end):
                continue
            try:
                progress.waits[label] = self._lulls.wait(rule, look, progress.waits[label], end)
                if samples < progress.waits[label].until:
                    continue
                case, done = self._judge(rule, look, progress.results[label], end)
            except BaseException as error:
                progress.close(label, trouble(error))
                continue
            progress.results[label] = case
            if case and done:
                self._settle(progress, label, case)

    def _judge(
        self, rule: Rule, look: Look, earlier: CaseResult | None, end: float
    ) -> tuple[CaseResult | None, bool]:
        """A statement's result so far, and whether it has had enough draws."""
        done, precision = look.samples >= end, self._budget.precision
        if earlier or not done:
            verdict = rule.verdict(look)
            # A verdict stands even if sampling on, for precision or in doubt, blurs it again.
            if verdict == "inconclusive":
                return earlier, done
            done = done or verdict != "pass" or not precision or rule.is_precise(look, precision)
            if earlier and not done:
                return earlier, done
        used = int(min(look.samples, end))
        look = look if used == look.samples else replace(look, samples=used)
        return amended(rule.findings(look), samples=used), done

    def _settle(self, progress: Progress, label: str, case: CaseResult) -> None:
        """Let a verdict stand, unless the draws behind it are in doubt."""
        meters, record = self._entries[label].judged, progress.record
        doubt, decided_at = None, progress.held.get(label, progress.samples)
        if case.samples and not _is_certain(case):
            doubt = self._inspector.doubt(
                record, meters, progress.samples, decided_at, rate=case.evidence != "examples"
            )
        if doubt and doubt.sources:
            self._void(progress, doubt)
        elif doubt and progress.samples < self._budget.max_samples:
            progress.held[label] = decided_at
        elif doubt and doubt.is_grave:
            progress.close(label, _unjudged(case, doubt.message, progress.samples))
        else:
            samples = progress.samples if label in progress.held else case.samples
            message = case.message or self._inspector.warning(record, meters)
            if case.verdict == "pass":
                message = message or self._dropped
            progress.close(label, amended(case, samples=samples, message=message))

    def _void(self, progress: Progress, proof: Doubt) -> None:
        """Make an error of every statement, settled or not, that rests on the faulty samplers."""
        faulty = {id(self._drawer.sources[number]) for number in proof.sources}
        error = CaseResult(
            parameters={}, verdict="error", samples=progress.samples, message=proof.message
        )
        for label, entry in self._entries.items():
            used = {id(source) for meter in entry.judged for source in meter.sources}
            case = progress.results[label]
            if used & faulty and not (case and _is_certain(case)):
                progress.close(label, error)

    def _stop_if_failed(self, progress: Progress) -> None:
        if not self._budget.stop_at_failure:
            return
        settled = (case for label, case in progress.results.items() if label not in progress.open)
        if not any(case and case.verdict == "fail" for case in settled):
            return
        for label in list(progress.open):
            # One that passed, and was sampling on for precision, has still to be inspected.
            if (case := progress.results[label]) and label not in progress.held:
                self._settle(progress, label, case)
        for label in list(progress.open):
            case = progress.results[label] or CaseResult(parameters={}, verdict="inconclusive")
            progress.close(label, _unjudged(case, CUT_SHORT, progress.samples))


def _captures(rule: Rule) -> Iterator[Capture]:
    yield from rule.captures
    for meter in rule.meters:
        for chain in meter.chains:
            yield from chain.captures


def _is_certain(case: CaseResult) -> bool:
    """Whether the verdict holds however the draws depend on each other."""
    is_counterexample = case.verdict == "fail" and case.evidence in ("examples", "exact")
    return is_counterexample or case.verdict == "error"


def _unjudged(case: CaseResult, message: str, samples: int) -> CaseResult:
    return CaseResult(
        parameters={},
        verdict="inconclusive",
        samples=samples,
        quantity=case.quantity,
        message=message,
    )
