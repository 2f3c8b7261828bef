"""Samplers, and the meters that check and digest what they draw."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from verify.errors import UsageError
from verify.language.closures import Capture, captures
from verify.statistics.gauges import Gauge, Tally
from verify.statistics.sequences import Floats

Sampler = Callable[[np.random.Generator, int], ArrayLike]
"""Takes a generator and a size, and returns that many independent draws."""

Transform = Callable[[NDArray[Any]], ArrayLike]


def one_at_a_time(draw: Callable[[np.random.Generator], Any]) -> Sampler:
    """Make a sampler of a function that runs one trial.

    >>> sampler = one_at_a_time(lambda rng: rng.permutation(5)[0] == 0)
    """
    return lambda rng, size: np.array([draw(rng) for _ in range(size)])


class Variable:
    """A sampler whose draws several quantities can share, each through its own `map`.

    The sampler may return an array of any shape whose first axis is the trials. However many
    quantities use them, a case draws them once.

    >>> error = Variable(lambda rng, size: rng.normal(size=size))
    >>> large, size = error.map(lambda e: abs(e) > 2), error.map(abs)
    """

    def __init__(self, sampler: Sampler) -> None:
        if not callable(sampler):
            raise UsageError(
                f"A sampler is a function of (rng, size), not {type(sampler).__name__}. "
                "Pass the function itself: tailcheck draws the samples."
            )
        self._root: Sampler = sampler
        self._steps: tuple[Transform, ...] = ()
        self._captures: tuple[Capture, ...] = tuple(captures(sampler))
        if isinstance(sampler, Variable):
            vars(self).update(vars(sampler))

    def map(self, transform: Transform) -> "Variable":
        """The same draws, transformed. `transform` takes a batch and treats each trial alone."""
        mapped = Variable(self)
        mapped._steps = (*self._steps, transform)
        mapped._captures = (*self._captures, *captures(transform))
        return mapped

    def __call__(self, rng: np.random.Generator, size: int) -> NDArray[Any]:
        return self._from_root(self._root(rng, size))

    def _from_root(self, draws: ArrayLike) -> NDArray[Any]:
        # Read-only, so that one quantity's transform cannot change another's draws.
        values = np.asarray(draws).view()
        values.flags.writeable = False
        for step in self._steps:
            values = np.asarray(step(values))
        return values


@dataclass(frozen=True, eq=False)
class Meter:
    """How one variable's batches reach one gauge."""

    variable: Variable
    digest: Callable[[NDArray[Any]], Any]
    new_gauge: Callable[[], Gauge]
    pooled: bool = False  # takes several values from each trial, which only a plot may do

    @property
    def source(self) -> Sampler:
        return self.variable._root

    def require_bound_closures(self) -> None:
        for capture in self.variable._captures:
            capture.require_unchanged()

    def measure(self, draws: ArrayLike, size: int) -> Any:
        if np.ma.is_masked(draws):  # type: ignore[no-untyped-call,unused-ignore]
            raise UsageError("The sampler gave masked values. Return a value for every trial.")
        values = self.variable._from_root(draws)
        if (values.shape[:1] if self.pooled else values.shape) != (size,):
            raise UsageError(
                f"The sampler gave shape {values.shape} for {size} trials, not ({size},). Return "
                "one value for each independent trial; wrap a one-trial function in one_at_a_time."
            )
        return self.digest(values)


def numbers(values: NDArray[Any]) -> Floats:
    """The draws as floats, refusing what would compare as false without a word."""
    if values.dtype.kind not in "biuf":
        raise UsageError(f"The sampler gave {values.flat[0]!r}. Return real numbers.")
    floats = values.astype(np.float64, copy=False)
    if np.isnan(floats).any():
        raise UsageError("The sampler gave NaN. Return a number for every trial.")
    is_vast = values.dtype.kind in "iu" and np.abs(floats).max(initial=0) >= 2**53
    if is_vast and len(np.unique(floats)) < len(np.unique(values)):
        raise UsageError(
            "The sampler gave integers too large to tell apart as floats. Subtract an offset."
        )
    return floats


def event_meter(sampler: Sampler) -> Meter:
    return Meter(Variable(sampler), _count_events, Tally)


def _count_events(values: NDArray[Any]) -> Tally:
    if values.dtype.kind != "b":
        floats = numbers(values)
        if (other := floats[(floats != 0) & (floats != 1)]).size:
            raise UsageError(
                f"An event is true or false, but the sampler gave {other[0]:g}. Return a "
                "comparison such as `error > limit`, or use Mean."
            )
    return Tally(len(values), np.array([float(np.count_nonzero(values))]))
