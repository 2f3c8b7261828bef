"""Running summaries of draws, of a size that does not grow with their number.

A gauge holds numbers only, so it can travel between processes in the middle of a case.
"""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from verify.statistics.sequences import Floats


class Gauge(Protocol):
    def absorb(self, digest: Any, /) -> None:
        """Take in one batch, as digested by the worker that drew it."""

    def projected(self, factor: float, /) -> Self:
        """This gauge after `factor` times as many draws, were they all like these."""


@dataclass
class Tally:
    """How often each of some events happened."""

    trials: float = 0
    hits: Floats = field(default_factory=lambda: np.zeros(1))

    def absorb(self, digest: "Tally", /) -> None:
        self.trials += digest.trials
        self.hits = self.hits + digest.hits

    def projected(self, factor: float, /) -> Self:
        return replace(self, trials=self.trials * factor, hits=self.hits * factor)


class BatchMoments(NamedTuple):
    size: int
    mean: float
    squares: float
    clipped: int


@dataclass
class Moments:
    """A mean, with the two sums of squares that its intervals need."""

    trials: float = 0
    mean: float = 0.5  # the guess for the first batch of values in [0, 1]
    squares: float = 0.0  # about the mean
    squared_surprise: float = 0.0  # about the mean of the earlier batches
    clipped: float = 0

    def absorb(self, batch: BatchMoments, /) -> None:
        shift = batch.mean - self.mean
        share = batch.size / (self.trials + batch.size)
        self.squared_surprise += batch.squares + batch.size * shift * shift
        self.squares += batch.squares + self.trials * share * shift * shift
        self.mean = self.mean + share * shift if self.trials else batch.mean
        self.trials += batch.size
        self.clipped += batch.clipped

    def projected(self, factor: float, /) -> Self:
        return replace(
            self,
            trials=self.trials * factor,
            squares=self.squares * factor,
            squared_surprise=self.squared_surprise + self.squares * (factor - 1),
        )


EXACT_EDGES = 8192


@dataclass
class Distribution:
    """Exact counts of the draws below, and at most, each of a sorted set of edges.

    Every distinct draw is an edge until there are `EXACT_EDGES`. After that only new extremes
    are added, and readers round outward to the edges.
    """

    edges: Floats = field(default_factory=lambda: np.empty(0))
    below: Floats = field(default_factory=lambda: np.empty(0))
    at_most: Floats = field(default_factory=lambda: np.empty(0))
    trials: float = 0
    smallest: float = np.inf
    largest: float = -np.inf

    @classmethod
    def pinned(cls, edges: Floats) -> Self:
        """An empty distribution that will always be exact at `edges`."""
        edges = np.unique(edges)
        return cls(edges, np.zeros(len(edges)), np.zeros(len(edges)))

    def absorb(self, ordered: Floats, /) -> None:
        fresh = ordered
        if len(self.edges) >= EXACT_EDGES:
            ends = ordered[[0, -1]]
            fresh = ends[(ends < self.smallest) | (ends > self.largest)]
        if len(fresh):
            # No earlier draw lies between a fresh edge and the next edge down.
            edges = np.union1d(self.edges, fresh)
            at_most = np.append(0.0, self.at_most)
            below = at_most[np.searchsorted(self.edges, edges, "left")]
            below[np.searchsorted(edges, self.edges)] = self.below
            self.below = below
            self.at_most = at_most[np.searchsorted(self.edges, edges, "right")]
            self.edges = edges
        self.below = self.below + np.searchsorted(ordered, self.edges, "left")
        self.at_most = self.at_most + np.searchsorted(ordered, self.edges, "right")
        self.trials += len(ordered)
        self.smallest = min(self.smallest, ordered[0])
        self.largest = max(self.largest, ordered[-1])

    def projected(self, factor: float, /) -> Self:
        return replace(
            self,
            below=self.below * factor,
            at_most=self.at_most * factor,
            trials=self.trials * factor,
        )

    def shares(self, points: Floats, *, strictly: bool) -> tuple[Floats, Floats]:
        """Least and greatest possible share of draws at most (or strictly below) each point."""
        left = np.searchsorted(self.edges, points, "left")
        right = np.searchsorted(self.edges, points, "right")
        least = np.append(0.0, self.at_most)[left]
        most = np.append(self.below, self.trials)[left]
        on_edge = right > left
        least[on_edge] = most[on_edge] = (self.below if strictly else self.at_most)[left[on_edge]]
        return least / self.trials, most / self.trials
