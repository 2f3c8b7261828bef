"""The state of a case between batches. It is plain data, so it can go to any worker."""

from dataclasses import dataclass, field

from verify.results import CaseResult, amended
from verify.running.independence import Record
from verify.running.lulls import Wait
from verify.running.schedule import Batch
from verify.statistics.gauges import Gauge


@dataclass
class Progress:
    """How far the judging of one input has come."""

    open: list[str] = field(default_factory=list)
    results: dict[str, CaseResult | None] = field(default_factory=dict)
    gauges: list[Gauge] = field(default_factory=list)  # by the meter's number
    last: Batch | None = None
    looks: int = 0
    last_look: int = 0
    next_look: int = 0
    waits: dict[str, Wait] = field(default_factory=dict)
    ignored_rng: bool = False  # a batch depends on more than its number, so draw them in order
    record: Record = field(default_factory=Record)
    # Open statements that were decided on suspect draws, and after how many.
    held: dict[str, int] = field(default_factory=dict)
    payments: int = 1  # what one trial costs of `max_samples`

    @property
    def samples(self) -> int:
        return self.last.end if self.last else 0

    @property
    def until(self) -> int:
        """The draws before which no statement need be looked at."""
        return min([self.waits[label].until for label in self.open], default=0)

    def cases(self) -> list[CaseResult]:
        return [amended(case, label=label) for label, case in self.results.items() if case]

    def close(self, label: str, case: CaseResult) -> None:
        self.results[label] = case
        self.held.pop(label, None)
        if label in self.open:
            self.open.remove(label)
