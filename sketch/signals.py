"""Families of test vectors, each described by a few numbers.

A signal's `.vector` is sorted from the largest entry down, so its top k are `range(k)`; only
`LowerBound` is not. `Flat`, `Sparse`, `Spikes` and those with `rounded=True` are integer-valued,
so `exact_tail` applies to them.
"""

import math
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from sketch.inputs import Floats, Signal, between, result_shape, whole

__all__ = [
    "Exponential",
    "Flat",
    "Lognormal",
    "LowerBound",
    "Pareto",
    "PowerLaw",
    "Signal",
    "Sparse",
    "Spikes",
    "SpikesAndNoise",
]

_MAX_COUNT = 2**53
_MAX_SEED = 2**128


@dataclass(frozen=True)
class _Sized(Signal):
    n: int

    def __post_init__(self) -> None:
        whole(self.n, "n", 1)


@dataclass(frozen=True)
class Pareto(_Sized):
    """Section 9's signal: independent entries with Pr[x_i > t] = (scale / t)^alpha.

    `.vector` is the one sorted draw that `seed` names; `draw` gives fresh, unsorted ones.
    """

    _: KW_ONLY
    alpha: float = 1.25
    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        between(self.alpha, "alpha", 0, 2)
        whole(self.seed, "seed", 0, _MAX_SEED)

    @property
    def scale(self) -> float:
        """The least entry possible; it makes the squared tail norm about k^(1 - 2/alpha)."""
        return math.pow(self.n, -1 / self.alpha) * math.sqrt(2 / self.alpha - 1)

    def draw(self, rng: np.random.Generator, *, trials: int | None = None) -> Floats:
        """A fresh vector in random order, or (trials, n) of them."""
        shape = result_shape(rng, 1 if trials is None else trials, self.n)
        vectors = rng.standard_exponential(shape)
        vectors /= self.alpha
        np.exp(vectors, out=vectors)
        vectors *= self.scale
        return vectors.ravel() if trials is None else vectors

    def _build(self) -> Floats:
        return -np.sort(-self.draw(np.random.default_rng(self.seed)))


@dataclass(frozen=True, kw_only=True)
class _Decaying(_Sized):
    scale: float = 1.0
    rounded: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        between(self.scale, "scale", 0)

    @property
    def _ranks(self) -> Floats:
        return np.arange(1, self.n + 1, dtype=np.float64)

    def _finish(self, vector: Floats) -> Floats:
        return np.round(vector) if self.rounded else vector


@dataclass(frozen=True, kw_only=True)
class PowerLaw(_Decaying):
    """x_j = scale / j^alpha for j = 1..n, to the nearest integer if `rounded`."""

    alpha: float = 0.8

    def __post_init__(self) -> None:
        super().__post_init__()
        between(self.alpha, "alpha", 0)

    def _build(self) -> Floats:
        return self._finish(self.scale / self._ranks**self.alpha)


@dataclass(frozen=True, kw_only=True)
class Lognormal(_Decaying):
    """The n evenly spaced quantiles of scale * exp(sigma * N(0, 1)), rounded if `rounded`."""

    sigma: float = 2.0

    def __post_init__(self) -> None:
        super().__post_init__()
        between(self.sigma, "sigma", 0)

    def _build(self) -> Floats:
        from scipy.special import ndtri

        return self._finish(self.scale * np.exp(-self.sigma * ndtri((self._ranks - 0.5) / self.n)))


@dataclass(frozen=True, kw_only=True)
class Exponential(_Decaying):
    """x_j = scale * exp(-rate * (j - 1)) for j = 1..n, to the nearest integer if `rounded`."""

    rate: float = 0.1

    def __post_init__(self) -> None:
        super().__post_init__()
        between(self.rate, "rate", 0)

    def _build(self) -> Floats:
        return self._finish(self.scale * np.exp(-self.rate * (self._ranks - 1)))


@dataclass(frozen=True, kw_only=True)
class Flat(_Sized):
    """n entries equal to `height`."""

    height: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        whole(self.height, "height", 1, _MAX_COUNT)

    def _build(self) -> Floats:
        return np.full(self.n, float(self.height))


@dataclass(frozen=True)
class _TwoLevel(_Sized):
    k: int
    _: KW_ONLY
    height: int = 1

    _rest: ClassVar[float]

    def __post_init__(self) -> None:
        super().__post_init__()
        whole(self.k, "k", 0, self.n)
        whole(self.height, "height", 1, _MAX_COUNT)

    def _build(self) -> Floats:
        return np.where(np.arange(self.n) < self.k, float(self.height), self._rest)


@dataclass(frozen=True)
class Sparse(_TwoLevel):
    """k entries equal to `height`, then zeros."""

    _rest = 0.0


@dataclass(frozen=True, kw_only=True)
class Spikes(_TwoLevel):
    """k entries equal to `height`, then a flat tail of ones."""

    height: int = 1000

    _rest = 1.0


class SpikesAndNoise(NamedTuple):
    """Draws of the lower bound's instance, each (trials, n). The vectors are their sum."""

    spikes: Floats
    noise: Floats


@dataclass(frozen=True)
class LowerBound(Signal):
    """Theorem 8.1's instance: k blocks of 2^t keys, a random ±1 in each, and Gaussian noise.

    `.vector` is the one draw that `seed` names; `draw` gives fresh ones.
    """

    k: int
    t: int
    rows: int
    _: KW_ONLY
    epsilon: float = 0.125
    seed: int = 0

    def __post_init__(self) -> None:
        whole(whole(self.k, "k", 1) << whole(self.t, "t", 1, 28), "the length k * 2^t", 2)
        whole(self.rows, "rows", 1)
        between(self.epsilon, "epsilon", 0)
        whole(self.seed, "seed", 0, _MAX_SEED)

    @property
    def n(self) -> int:
        """The length, k * 2^t."""
        return self.k << self.t

    @property
    def noise_variance(self) -> float:
        """The variance of each coordinate's noise, epsilon * rows * k / (n * t)."""
        return self.epsilon * self.rows * self.k / (self.n * self.t)

    def draw(self, rng: np.random.Generator, *, trials: int) -> SpikesAndNoise:
        """Independent instances, as their spikes and their noise."""
        shape = result_shape(rng, trials, self.n)
        blocks = np.zeros((trials * self.k, 1 << self.t))
        places = rng.integers(1 << self.t, size=len(blocks))
        blocks[np.arange(len(blocks)), places] = 2 * rng.integers(2, size=len(blocks)) - 1
        noise = rng.normal(scale=math.sqrt(self.noise_variance), size=shape)
        return SpikesAndNoise(blocks.reshape(shape), noise)

    def _build(self) -> Floats:
        spikes, noise = self.draw(np.random.default_rng(self.seed), trials=1)
        return (spikes + noise).ravel()
