"""All that the engine knows of a statement, a `Rule`, and of a quantity, a `Measure`.

`Statement` and `Quantity` are users' handles on these. docs/architecture.md shows how to add one.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from verify.exhibits import Figure
from verify.language.closures import Capture
from verify.language.linear import Linear
from verify.language.meters import Look, Meter
from verify.results import CaseResult, Evidence, Verdict
from verify.statistics.sequences import Floats

Bools = NDArray[np.bool_]


class Rule(ABC):
    """How a statement is judged. The engine draws for its meters, and asks at every look."""

    meters: tuple[Meter, ...] = ()
    captures: tuple[Capture, ...] = ()  # of functions that are called later, samplers apart

    @abstractmethod
    def verdict(self, look: Look) -> Verdict:
        """Inconclusive asks for more draws. Over all looks, each mistake may risk the rate."""

    @abstractmethod
    def findings(self, look: Look) -> CaseResult:
        """What to report, at a verdict or when the draws have run out."""

    def could_decide(self, look: Look) -> bool:
        """A cheap no, at a loose error rate, spares the next few looks. A yes decides nothing."""
        return True

    def is_precise(self, look: Look, precision: float) -> bool:
        """Whether a pass is measured well enough for a baseline."""
        return True


class Reading(NamedTuple):
    """An estimate and its interval: one entry for a number, one for each point of a curve."""

    estimate: Floats
    low: Floats
    high: Floats

    @classmethod
    def of(cls, estimate: ArrayLike, low: ArrayLike, high: ArrayLike) -> Self:
        parts = [np.array(part, dtype=np.float64, ndmin=1) for part in (estimate, low, high)]
        is_even = parts[0].shape == parts[1].shape == parts[2].shape
        return cls(*(parts if is_even else np.broadcast_arrays(*parts)))


class Measure(ABC):
    """How a quantity is read. Comparisons and arithmetic then come for free."""

    name: str
    meters: tuple[Meter, ...] = ()
    evidence: Evidence = "finite-sample"
    range: tuple[ArrayLike, ArrayLike] = (-np.inf, np.inf)  # what no data could take it outside
    at: Floats | None = None  # the points of a curve
    axis: str = ""
    by_position: bool = False  # a plain list, whose `at` only numbers its entries
    clipping: tuple[Meter, ...] = ()  # those of its meters whose gauges count clipped draws
    one_ended: bool = False  # no number of draws would give the interval its other end
    linear: Linear | None = None  # as a sum of means, which lets shared draws cancel

    @abstractmethod
    def read(self, look: Look) -> Reading:
        """The interval. Each end, at each point of a curve, may risk the look's error rate."""

    def read_at(self, look: Look, error_rates: Sequence[float]) -> list[Reading]:
        """The interval at each of several error rates, which may cost less together."""
        return [self.read(look.at_rate(rate)) for rate in error_rates]

    def could_exclude(self, look: Look, values: Floats, side: int) -> Sequence[bool] | Bools:
        """Whether the interval could lie above (`side` 1) or below (-1) each value, or end on it.

        A cheap no spares a look the interval. A yes decides nothing.
        """
        return [True] * len(values)

    def aimed_at(self, bound: float) -> Self:
        """The same, with an interval that is sharpest where it will be compared."""
        return self

    def vet(self, look: Look) -> None:  # noqa: B027
        """Raise if what the interval rests on has turned out false. Called before a result."""

    def remark(self, look: Look) -> str:
        """What else was seen, for the case's finding."""
        return ""

    def figure(self, look: Look) -> Figure | None:
        """A plot of that, kept when the statement fails."""
        return None
