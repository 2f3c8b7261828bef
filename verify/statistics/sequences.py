"""Confidence sequences: intervals that hold at every look at once.

Each end is wrong, at any look ever, with probability at most `error_rate`. All but the band
come from a mixture of nonnegative supermartingales, which by Ville's inequality passes
1 / error_rate at most that often. docs/statistics.md has the derivations.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

# Every Newton step stays on the safe side of the root, so stopping early only widens.
_NEWTON_STEPS = 3


def _tilts() -> tuple[Floats, Floats]:
    """Log odds ratios to bet on, and their log weights.

    The weights are Cauchy in the logarithm: most go to gaps that can be decided in practice,
    and the heavy tails keep small gaps cheap. The last tilt is as good as infinite, which is
    the best bet when no event has been seen.
    """
    logs = np.linspace(math.log(2e-4), math.log(6), 60)
    weights = 1 / (1 + ((logs + 0.2) / 1.5) ** 2)
    weights = np.append(0.95 * weights / weights.sum(), 0.05)
    return np.append(np.exp(logs), 36.0), np.log(weights)


_TILTS, _TILT_LOG_WEIGHTS = _tilts()
_SIGNED_TILTS = np.array([_TILTS, -_TILTS])[:, None]
_GROWTH = np.expm1(_SIGNED_TILTS)
_BETS = 1 / (1 + np.exp(-np.linspace(-9, 3.5, 51)))
_BET_COSTS = -np.log1p(-_BETS) - _BETS


def probability_interval(
    hits: ArrayLike, trials: float, error_rate: float
) -> tuple[Floats, Floats]:
    """Bounds on each probability, after `hits` of `trials` independent events."""
    # The axes are: the end (low, high), the event, and the tilt.
    counts = np.array(hits, dtype=np.float64, ndmin=1)[:, None]
    gains = _TILT_LOG_WEIGHTS + counts * _SIGNED_TILTS + math.log(error_rate)
    # One tilt alone has a closed-form root. The best of those starts Newton's method.
    roots = np.expm1(gains / trials) / _GROWTH
    ends = np.array([roots[0].max(axis=1), roots[1].min(axis=1)]).clip(0.0, 1.0)
    for _ in range(_NEWTON_STEPS):
        shifts = ends[..., None] * _GROWTH
        excess, shares = _mixture(gains - trials * np.log1p(shifts))
        descent = trials * (shares * _GROWTH / (1 + shifts)).sum(axis=2)
        ends = (ends + np.maximum(excess, 0) / descent).clip(0.0, 1.0)
    return ends[0], ends[1]


def critical_counts(probability: float, trials: float, error_rate: float) -> tuple[float, float]:
    """Counts below the first, or above the second, refute `probability` as the chance."""

    def limit(sign: int) -> float:
        offsets = _TILT_LOG_WEIGHTS - trials * np.log1p(probability * np.expm1(sign * _TILTS))
        return sign * _crossing(_TILTS, offsets, error_rate)

    return limit(-1), limit(1)


def bounded_mean_radius(trials: float, squared_surprise: float, error_rate: float) -> float:
    """Empirical-Bernstein radius for a mean of values in [0, 1].

    `squared_surprise` sums each value's squared distance from a guess made before it was seen.
    """
    offsets = -math.log(len(_BETS)) - _BET_COSTS * squared_surprise
    return _crossing(_BETS, offsets, error_rate) / trials


def normal_mean_radius(trials: float, deviation: float, error_rate: float) -> float:
    """The radius for Gaussian values of known `deviation`; for others, only in the limit."""
    offsets = _TILT_LOG_WEIGHTS - trials * _TILTS**2 / 2
    return deviation * _crossing(_TILTS, offsets, error_rate) / trials


def band_radius(trials: float, look: int, error_rate: float) -> float:
    """How far a whole empirical distribution function can be from the true one.

    This is the Dvoretzky-Kiefer-Wolfowitz bound with Massart's constant. Look j pays
    error_rate / (j (j + 1)), and those sum to error_rate.
    """
    return math.sqrt(math.log(2 * look * (look + 1) / error_rate) / (2 * trials))


def _crossing(slopes: Floats, offsets: Floats, error_rate: float) -> float:
    """An x at, or just above, where the sum of exp(offsets + slopes x) reaches 1 / error_rate."""
    level = -math.log(error_rate)
    x = float(((level - offsets) / slopes).min())
    for _ in range(_NEWTON_STEPS):
        wealth, shares = _mixture(offsets + slopes * x)
        x -= float((wealth - level) / (shares @ slopes))
    return x


def _mixture(log_terms: Floats) -> tuple[Floats, Floats]:
    """The log of the sum over the last axis, and each term's share of it."""
    top = log_terms.max(axis=-1, keepdims=True)
    terms = np.exp(log_terms - top)
    total = terms.sum(axis=-1, keepdims=True)
    return (top + np.log(total))[..., 0], terms / total
