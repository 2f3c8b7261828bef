"""How much is sampled, in which batches, from which random streams.

All of it is fixed before any draw, which is why workers cannot change a number.
"""

import hashlib
import json
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


class Batch(NamedTuple):
    number: int
    start: int
    size: int

    @property
    def end(self) -> int:
        return self.start + self.size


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
    stop_at_failure: bool = False  # one failed statement ends the others

    def batch_after(self, previous: Batch | None) -> Batch | None:
        number, start = (0, 0) if previous is None else (previous.number + 1, previous.end)
        wanted = max(2, int(start * self.growth)) if start else self.first_batch
        if start < self.min_samples:
            wanted = max(wanted, min(self.min_samples - start, max(start, 16)))
        size = min(wanted, self.max_batch, self.max_samples - start)
        return Batch(number, start, size) if size > 0 else None

    def is_look(self, samples: int, last_look: int) -> bool:
        """Whether to read the intervals now. Once batches stop growing, looks thin out."""
        due = max(last_look + int(last_look * self.growth), self.min_samples)
        return samples >= min(due, self.max_samples)

    def generator(self, source: int, batch: Batch) -> np.random.Generator:
        name = json.dumps([*self.stream, source, batch.number]).encode()
        entropy = np.frombuffer(hashlib.sha256(name).digest(), dtype="<u4").astype(np.uint32)
        return np.random.Generator(np.random.PCG64(np.random.SeedSequence(entropy)))
