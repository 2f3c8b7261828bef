"""How much is sampled, and in which batches.

The batches are fixed before any draw, which is why workers cannot change a number.
"""

from dataclasses import dataclass

_SMALL_CALL = 16


class Batch:
    __slots__ = ("end", "number", "size", "start")

    def __init__(self, number: int, start: int, size: int) -> None:
        self.number, self.start, self.size, self.end = number, start, size, start + size


@dataclass(frozen=True, kw_only=True)
class Budget:
    """What one input may spend."""

    stream: tuple[int | str, ...]
    error_rate: float
    max_samples: int
    max_batch: int
    min_samples: int = 0
    precision: float | None = None
    first_batch: int = 4
    # A verdict comes about half a step late: 3% here, where doubling would cost 44%.
    growth: float = 1 / 16
    thorough: bool = True
    listed: bool = True
    stop_at_failure: bool = False  # one failed statement ends the others

    def batch_after(self, previous: Batch | None) -> Batch | None:
        number, start = (0, 0) if previous is None else (previous.number + 1, previous.end)
        size = max(2, int(start * self.growth)) if start else self.first_batch
        if self.thorough and size > _SMALL_CALL:
            # Dependence shows only between calls, so there are many even if looks are few.
            size = min(size, max(_SMALL_CALL, start // 8))
        if start < self.min_samples:
            size = min(size, self.min_samples - start)
        size = min(size, self.max_batch, self.max_samples - start)
        return Batch(number, start, size) if size > 0 else None

    def batches_until(self, first: Batch, draws: int) -> list[Batch]:
        """`first` and those after it, until that many are drawn or they would overfill a batch."""
        batches, room = [last := first], first.start + self.max_batch
        while last.end < draws and (batch := self.batch_after(last)) and batch.end <= room:
            batches.append(last := batch)
        return batches

    def look_after(self, last_look: int) -> int:
        """After how many draws to read the intervals. Once batches stop growing, looks thin out."""
        due = last_look + int(last_look * self.growth)
        if not last_look:
            due = max(min(self.first_batch, self.max_batch), self.min_samples)
        return due if due < self.max_samples else self.max_samples
