"""Evidence that the draws of one call are more alike than independent draws would be.

Each draw is reduced to events, such as "above the median". Given all the values, independent
draws are as likely to be dealt to the calls in one way as in another, whatever their law and
however the events were chosen from them. So the chance of the calls' counts under any model of
clustering, over their chance under that dealing, has mean at most one. docs/guards.md has more.
"""

import math
import sys
from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from verify.statistics.sequences import Floats

KEPT_DRAWS = 8192
"""Draws are kept until there are this many. Then the events are fixed, and only counted."""

MAX_CALLS = 8192

_TAIL_SHARES = np.array([0.5, 0.15, 0.03, 0.004, 0.0])
_FEW_VALUES = 12
_OF_AN_EVENT = np.array([np.nextafter(0.0, -1.0), 0.0, 1.0])  # what `_cuts` would find

# The models: draws of a call share a factor that gives them this correlation; or neighbours
# are alike, which adds this much to a call's variance; or this share of the calls go astray.
_CORRELATIONS = np.array([0.9, 0.5, 0.15, 0.04, 0.01, 2e-3, 4e-4])[:, None]
_EXCESS_VARIANCES = np.array([0.6, 2.0, 6.0, 20.0])[:, None]
_STRAY_SHARES = np.array([0.01, 0.1])[:, None]

_WORTH_WEIGHING = 2.0  # standard errors


class Evidence(NamedTuple):
    """Logarithms of two likelihood ratios against independence."""

    suspicion: float = -math.inf  # for one look, and only about calibrated
    proof: float = -math.inf  # ever passes x with probability at most exp(-x)


@dataclass
class Clustering:
    """One value of each draw, or a pair of them, call by call. Call sizes must be set ahead."""

    sizes: "array[int]" = field(default_factory=lambda: array("q"))
    kept: list[NDArray[Any]] = field(default_factory=list)
    room: int = KEPT_DRAWS
    cuts: Floats | None = None
    calls_before_cuts: int = 0
    above: "array[int]" = field(default_factory=lambda: array("q"))  # by call, then by cut

    def absorb(self, values: NDArray[Any], sizes: Sequence[int]) -> None:
        """Take the values of calls of these sizes. Once the cuts are set, one call at a time."""
        if len(self.sizes) == MAX_CALLS:
            return
        self.sizes.extend(sizes)
        if self.cuts is not None:
            self.above.extend(_counts(values, self.cuts))
            return
        self.kept.append(values)
        self.room -= len(values)
        if self.room <= 0:
            self.cuts, above = self._count_kept()
            self.above.extend(above.T.ravel().tolist())
            self.calls_before_cuts, self.kept = len(self.sizes), []

    def __getstate__(self) -> dict[str, Any]:
        # One array pickles as fast as each of its hundred parts would.
        return vars(self) | {"kept": [np.concatenate(self.kept)] if self.kept else []}

    def evidence(self) -> Evidence:
        calls = len(self.sizes)
        if calls < 2:
            return Evidence()
        sizes = np.array(self.sizes)
        if self.cuts is None:
            above = self._count_kept()[1]
        else:
            above = np.array(self.above).reshape(calls, -1).T
        hits = np.concatenate([above, above[:-1] - above[1:]])
        totals = hits.sum(axis=1)
        # An event and its complement say the same, and a single hit has no company.
        hits = hits[np.minimum(totals, sizes.sum() - totals) > 1]
        if not len(hits):
            return Evidence()
        suspects = {row.tobytes(): row for row in hits[_scores(hits, sizes) > _WORTH_WEIGHING]}
        found = [self._weigh(row, sizes) for row in suspects.values()]
        if not found:
            return Evidence()
        suspicion, proof = map(max, zip(*found, strict=True))
        # Looking after any number of calls is paid for by shares that sum to one.
        share = 64 / ((calls + 63) * (calls + 64)) / (2 * len(above))
        return Evidence(suspicion - math.log(len(hits)) / 2, proof + math.log(share))

    def _count_kept(self) -> tuple[Floats, NDArray[np.int64]]:
        values = np.concatenate(self.kept, dtype=np.float64)
        if all(each.dtype.kind == "b" for each in self.kept) and 0 < values.sum() < len(values):
            cuts = _OF_AN_EVENT
        else:
            cuts = _cuts(values) if values.ndim == 1 else np.array([*map(_middle, values.T)])
        sizes = np.array(self.sizes)
        starts = sizes.cumsum() - sizes
        return cuts, np.add.reduceat(_events(values, cuts), starts, axis=1, dtype=np.int64)

    def _weigh(self, hits: NDArray[np.int64], sizes: NDArray[np.int64]) -> Evidence:
        total, trials, early = int(hits.sum()), int(sizes.sum()), self.calls_before_cuts
        chance = total / trials
        clustered = _log_chance_if_clustered(hits, sizes, chance)
        independent = total * math.log(chance) + (trials - total) * math.log1p(-chance)
        # The cuts came from the early draws, so those are dealt only among themselves.
        dealings = sum(
            float(_log_choose(sizes[part].sum(), hits[part].sum()))
            for part in (slice(early), slice(early, None))
        )
        return Evidence(clustered - independent, clustered + dealings)


def _events(values: NDArray[Any], cuts: Floats) -> NDArray[np.bool_]:
    """A row for each event. Of a pair, it is that one value is high and the other low."""
    if values.ndim == 2:
        return np.atleast_2d((values[:, 0] > cuts[0]) ^ (values[:, 1] > cuts[1]))
    return values > cuts[:, None]


def _counts(values: NDArray[Any], cuts: Floats) -> list[int]:
    if values.dtype.kind != "b":
        return [int(np.count_nonzero(event)) for event in _events(values, cuts)]
    hits = int(np.count_nonzero(values))
    return [len(values) if cut < 0 else hits if cut < 1 else 0 for cut in cuts.tolist()]


def _cuts(values: Floats) -> Floats:
    """Increasing cuts through the middle and both tails, and one on either side of all values."""
    ordered = np.sort(values)
    ranks = (_TAIL_SHARES * (len(ordered) - 1)).astype(int)
    steps = np.flatnonzero(ordered[1:] != ordered[:-1])
    upper = ordered[np.append(steps, -1) if len(steps) < _FEW_VALUES else -1 - ranks]
    cuts = np.sort(np.append(upper, np.nextafter(ordered[ranks[1:]], -np.inf)))
    return cuts[np.unique(np.searchsorted(ordered, cuts, "right"), return_index=True)[1]]


def _middle(values: Floats) -> float:
    cuts = _cuts(values)
    return float(cuts[np.abs(_events(values, cuts).mean(axis=1) - 0.5).argmin()])


def _scores(hits: NDArray[np.int64], sizes: NDArray[np.int64]) -> Floats:
    """For each event, by about how many standard errors draws of one call agree too often."""
    chance = hits.sum(axis=1, keepdims=True) / sizes.sum()
    variance, excess = chance * (1 - chance), hits - sizes * chance
    # The sum, over the pairs of draws in a call, of the product of their standard scores.
    agreement = (excess * (excess - 1 + 2 * chance)) / variance - sizes
    noise = np.maximum(2.0 * sizes * (sizes - 1), 1e-9)
    shared = agreement.sum(axis=1) / math.sqrt(noise.sum())
    neighbours = (agreement / sizes).sum(axis=1) / math.sqrt((noise / sizes**2).sum())
    astray = (agreement / np.sqrt(noise)).max(axis=1) / 4
    return np.maximum(np.maximum(shared, neighbours), astray)  # type: ignore[no-any-return]


def _log_chance_if_clustered(
    hits: NDArray[np.int64], sizes: NDArray[np.int64], chance: float
) -> float:
    """Of one sequence of events with these counts, averaged over the models."""
    base = int(sizes.max()) + 1
    pairs, repeats = np.unique(hits * base + sizes, return_counts=True)
    k, n = np.divmod(pairs, base)
    local = np.minimum(_EXCESS_VARIANCES / np.maximum(n - 1, 1), _CORRELATIONS.max())
    weight = 1 / np.vstack([_CORRELATIONS + 0 * n, local]) - 1
    a, b = chance * weight, (1 - chance) * weight
    beta_binomial = _log_rising(a, k) + _log_rising(b, n - k) - _log_rising(weight, n)
    astray = np.logaddexp(
        np.log1p(-_STRAY_SHARES) + k * math.log(chance) + (n - k) * math.log1p(-chance),
        np.log(_STRAY_SHARES / (n + 1)) - _log_choose(n, k),
    )
    models = np.vstack([beta_binomial, astray]) @ repeats
    return float(np.logaddexp.reduce(models) - math.log(len(models)))


def _log_gamma(values: Any) -> Floats:
    # SciPy's is five times as fast, but takes longer to import than most checks take to run.
    if gammaln := getattr(sys.modules.get("scipy.special"), "gammaln", None):
        return np.asarray(gammaln(values))
    flat = np.ravel(values).tolist()
    return np.fromiter(map(math.lgamma, flat), np.float64, len(flat)).reshape(np.shape(values))


def _log_rising(start: Floats, steps: Any) -> Floats:
    return _log_gamma(start + steps) - _log_gamma(start)


def _log_choose(n: Any, k: Any) -> Floats:
    return _log_gamma(n + 1) - _log_gamma(k + 1) - _log_gamma(n - k + 1)
