"""Evidence that calls give the same draws, as they do from a fixed seed.

Independent draws are as likely to come in one order as in another. So a call repeats the one
before with chance at most one over the number of orders, and a bet at those odds is fair.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from verify.statistics.clustering import Evidence


@dataclass
class Repeats:
    """Two bets: that calls of one size agree, and that a longer call starts as a shorter did."""

    last: NDArray[Any] | None = None
    same_size: float = 0.0
    same_start: float = 0.0
    varied: bool = False  # some call's draws were not all alike
    longest: int = 0
    most_won: float = 0.0  # which stays a proof, even if a later call loses it all

    @property
    def cleared(self) -> bool:
        return self.same_size == -math.inf

    def absorb(self, values: NDArray[Any], sizes: Sequence[int]) -> None:
        """Take the values of calls of these sizes."""
        self.longest = max(self.longest, *sizes)
        if not self.varied and self.last is not None and not (values != self.last[0]).any():
            self.last = values[-sizes[-1] :]  # draws that are all alike win and lose nothing
            return
        start = 0
        for size in sizes:
            if self.cleared:
                return
            self._bet_on(values[start : start + size])
            start += size

    def _bet_on(self, values: NDArray[Any]) -> None:
        last, self.last = self.last, values
        self.varied = self.varied or bool(_unlike_the_first(values))
        if last is None or (self.same_start == -math.inf and len(last) != len(values)):
            return
        shared, gain = min(len(last), len(values)), -math.inf
        if not np.count_nonzero(last[:shared] != values[:shared]):
            odd = _unlike_the_first(last[:shared]) if self.varied else 0
            gain = math.lgamma(shared + 1) - math.lgamma(odd + 1) - math.lgamma(shared - odd + 1)
        self.same_start += gain
        if len(last) == len(values):
            self.same_size += gain
        self.most_won = max(self.most_won, self.same_size, self.same_start)

    def clear(self) -> None:
        self.last, self.same_size, self.same_start = None, -math.inf, -math.inf

    @property
    def proof(self) -> float:
        return self.most_won - math.log(2)

    def evidence(self) -> Evidence:
        return Evidence(max(self.same_size, self.same_start), self.proof)


def _unlike_the_first(values: NDArray[Any]) -> int:
    return int(np.count_nonzero(values != values[0]))
