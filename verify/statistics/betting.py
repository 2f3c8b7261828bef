"""Confidence sequences for means and ratios, by betting on each draw.

Against the hypothesis E[gain] <= c E[stake], with gain >= 0 and stake in [0, 1], a bettor who
risks the fraction f multiplies their wealth by 1 + f (gain / c - stake) at each trial. That is
a nonnegative supermartingale, and so is its mixture over f. A mean is the case of stake 1.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from verify.statistics.sequences import Floats, mixture

_MOST_STEPS = 30
_LEAST_LOG_RATIO = -600.0  # as a share of the estimate; further down, gain / c overflows


def _fractions() -> tuple[Floats, Floats]:
    """Fractions of wealth to risk, and their log weights.

    Nearly all of it is the best bet whenever the range is wide beside the draws' spread, so that
    has a large weight of its own.
    """
    logits = np.linspace(-11, 4, 46)
    weights = 1 / (1 + ((logits + 1.2) / 1.8) ** 2)
    weights = np.append(0.88 * weights / weights.sum(), 0.12)
    return np.append(1 / (1 + np.exp(-logits)), 0.999)[:, None], np.log(weights)


_FRACTIONS, _LOG_WEIGHTS = _fractions()


class Game(NamedTuple):
    """The outcomes of the trials so far: a row for each point, and a column for each outcome."""

    counts: Floats
    gains: Floats
    stakes: Floats | float = 1.0

    def estimate(self) -> Floats:
        gained, staked = ((self.counts * each).sum(axis=1) for each in (self.gains, self.stakes))
        with np.errstate(all="ignore"):
            return np.asarray(gained / staked)

    def refutes(self, ratios: Floats, error_rate: float) -> NDArray[np.bool_]:
        """Whether each ratio is shown to be too low. It is a hair more willing than `lowest`."""
        estimate = self.estimate()
        tested = (ratios > 0) & (ratios < estimate) & (ratios > estimate * 1e-200)
        refuted = ~tested & (ratios <= np.fmax(estimate, 0.0))
        if tested.any():
            wealth = self._log_wealth(np.where(tested, ratios, np.inf))[0]
            refuted |= wealth >= -math.log(error_rate) - 1e-3
        return refuted

    def lowest(self, error_rate: ArrayLike) -> Floats:
        """The lower end for each ratio, at one error rate or at one for each.

        The log of wealth is convex and decreasing in log c. So after the first, Newton's steps
        approach the root from below, where each is a valid end.
        """
        level = -np.log(error_rate)
        gained = (self.counts * self.gains).sum(axis=1)
        seen = gained > 0
        if not seen.any():
            return np.zeros(len(gained))
        # One stake more than was made keeps the scale finite.
        scale = np.where(seen, gained, 1.0) / ((self.counts * self.stakes).sum(axis=1) + 1)
        surprise = (self.gains / scale[:, None] - self.stakes) * (self.counts > 0)
        spread = np.sqrt(2 * level * (self.counts * surprise**2).sum(axis=1))
        logs = -np.minimum((spread + level) * scale / np.where(seen, gained, 1.0), 3.0)
        best = np.zeros(len(gained))
        for _ in range(_MOST_STEPS):
            ratios = np.maximum(scale * np.exp(logs), np.finfo(float).tiny)
            wealth, descent = self._log_wealth(ratios)
            excess = wealth - level
            best = np.where(seen & (excess >= 0), ratios, best)
            hopeless = ~seen | ((logs <= _LEAST_LOG_RATIO) & (excess < 0))
            if (hopeless | ((excess >= 0) & (excess < 1e-3))).all():
                break
            # Aiming just short of the root keeps rounding from landing past it.
            step = (excess - 1e-4) / np.maximum(descent, 1e-100)
            logs = np.clip(logs + step, _LEAST_LOG_RATIO, -_LEAST_LOG_RATIO)
        return best

    def _log_wealth(self, ratios: Floats) -> tuple[Floats, Floats]:
        """The log of wealth against each ratio, and how fast it falls with the ratio's log."""
        with np.errstate(over="ignore"):
            won = np.minimum(self.gains / ratios[:, None], 1e280)
        returns = _FRACTIONS * (won - self.stakes)[:, None]  # axes: point, fraction, outcome
        counts = self.counts[:, :, None]
        wealth, shares = mixture(_LOG_WEIGHTS + (np.log1p(returns) @ counts)[..., 0])
        descents = (_FRACTIONS * won[:, None] / (1 + returns)) @ counts
        return wealth, (shares * descents[..., 0]).sum(axis=1)


_POSITION_BITS = 50  # a float's other bits, its exponent and two more, name a quarter of an octave


@dataclass(frozen=True)
class Magnitudes:
    """Nonnegative numbers, by their count and two moments in each quarter of an octave."""

    cells: NDArray[np.int64]
    sums: Floats  # of 1, u and u^2, where u in [0, 1) is a number's place in its cell

    @classmethod
    def of(cls, values: Floats) -> Self:
        bits = np.abs(values).view(np.int64)
        cells = bits >> _POSITION_BITS
        places = (bits - (cells << _POSITION_BITS)) * 2.0**-_POSITION_BITS
        first = cells.min()
        cells -= first
        sums = np.array([np.bincount(cells, each) for each in (None, places, places * places)])
        used = np.flatnonzero(sums[0])
        return cls(used + first, sums[:, used].astype(np.float64, copy=False))

    def merged(self, other: "Magnitudes") -> "Magnitudes":
        places = self.cells.searchsorted(other.cells)
        if self.cells.take(places, mode="clip").tobytes() == other.cells.tobytes():  # none is new
            sums = self.sums.copy()
            sums[:, places] += other.sums
            return Magnitudes(self.cells, sums)
        cells = np.array(sorted({*self.cells.tolist(), *other.cells.tolist()}), dtype=np.int64)
        sums = np.zeros((3, len(cells)))
        for each in (self, other):
            sums[:, np.searchsorted(cells, each.cells)] += each.sums
        return Magnitudes(cells, sums)

    def game(self) -> Game:
        """Outcomes on which no bet wins more than it did on the numbers themselves.

        Each cell becomes two outcomes with its mean and variance, one of them on its lower edge.
        That is Radau's quadrature, which is too low for any function whose third derivative is
        positive, as a bet's log return is.
        """
        count, first, second = self.sums
        start, end = (((self.cells + step) << _POSITION_BITS).view(np.float64) for step in (0, 1))
        place = second / np.where(first > 0, first, 1.0)
        inner = np.minimum(first / np.where(place > 0, place, 1.0), count)
        counts = np.concatenate([count - inner, inner])
        gains = np.concatenate([start, start + (end - start) * place])
        # Rounding down is safe, and spares the work of outcomes too small to matter.
        matters = gains > 1e-9 * (counts @ gains) / count.sum()
        kept = matters & (counts > 0)
        return Game(
            np.append(counts[kept], counts[~matters].sum())[None], np.append(gains[kept], 0.0)[None]
        )


_WORTH_CELLS, _MOST_WAITING = 2048, 16  # draws in one batch; batches


@dataclass
class Margins:
    """A gauge of draws' distances from each finite end of their range, which bound their mean."""

    low: float
    high: float
    trials: float = 0
    mean: float = math.nan
    clipped: float = 0
    cells: dict[int, Magnitudes] = field(default_factory=dict)  # 1: above low; -1: below high
    waiting: list[Floats] = field(default_factory=list)  # small batches go into cells together

    @classmethod
    def of(cls, draws: Floats, low: float, high: float, clipped: int = 0) -> Self:
        mean = float((draws / len(draws)).sum())
        batch = cls(low, high, len(draws), mean, clipped, waiting=[draws.copy()])
        if len(draws) >= _WORTH_CELLS:
            batch.cells, batch.waiting = batch.margins, []
        return batch

    @cached_property
    def margins(self) -> dict[int, Magnitudes]:
        """The cells, with the waiting draws in them too. Reading must not change later sums."""
        if not self.waiting:
            return self.cells
        draws, unit = np.concatenate(self.waiting), _unit(self.low, self.high)
        ends = {side: end for side, end in ((1, self.low), (-1, self.high)) if math.isfinite(end)}
        fresh = {side: Magnitudes.of((draws - end) / unit) for side, end in ends.items()}
        return _merged(self.cells, fresh)

    def absorb(self, batch: "Margins", /) -> None:
        share = batch.trials / (self.trials + batch.trials)
        self.mean = self.mean + share * (batch.mean - self.mean) if self.trials else batch.mean
        self.trials += batch.trials
        self.clipped += batch.clipped
        self.cells, self.waiting = _merged(self.cells, batch.cells), self.waiting + batch.waiting
        vars(self).pop("margins", None)
        if len(self.waiting) >= _MOST_WAITING:
            self.cells, self.waiting = self.margins, []

    def projected(self, factor: float, /) -> Self:
        cells = {
            side: replace(each, sums=each.sums * factor) for side, each in self.margins.items()
        }
        return replace(self, trials=self.trials * factor, cells=cells, waiting=[])

    def interval(self, error_rate: float) -> tuple[float, float, float]:
        """The mean of the draws, and the low and high end for the true one."""
        return self.intervals([error_rate])[0]

    def intervals(self, error_rates: Sequence[float]) -> list[tuple[float, float, float]]:
        """The same at several error rates. All ends are found at once, at little more cost."""
        games, rates = [each.game() for each in self.margins.values()], len(error_rates)
        counts, gains = np.zeros((2, len(games), max((g.gains.size for g in games), default=0)))
        for row, game in enumerate(games):
            counts[row, : game.gains.size], gains[row, : game.gains.size] = game.counts, game.gains
        together = Game(np.tile(counts, (rates, 1)), np.tile(gains, (rates, 1)))
        found = together.lowest(np.repeat(error_rates, len(games))).reshape(rates, len(games))
        mean, unit = min(max(self.mean, self.low), self.high), _unit(self.low, self.high)
        gaps = (dict(zip(self.margins, row, strict=True)) for row in (unit * found).tolist())
        return [(mean, self.low + gap.get(1, 0.0), self.high - gap.get(-1, 0.0)) for gap in gaps]

    def could_exclude(self, values: Floats, side: int, error_rate: float) -> NDArray[np.bool_]:
        """Whether the interval could lie above (`side` 1) or below (-1) each value."""
        if not (side * (self.mean - values) >= 0).any() or side not in self.margins:
            return side * ((self.low if side > 0 else self.high) - values) >= 0
        gaps = values - self.low if side > 0 else self.high - values
        return self.margins[side].game().refutes(gaps / _unit(self.low, self.high), error_rate)


def _merged(old: dict[int, Magnitudes], new: dict[int, Magnitudes]) -> dict[int, Magnitudes]:
    return old | {side: old[side].merged(each) if old else each for side, each in new.items()}


def _unit(low: float, high: float) -> float:
    """What margins are measured in, so that sums of them cannot overflow."""
    return 2.0**200 if any(1e200 < abs(end) < math.inf for end in (low, high)) else 1.0
