"""How draws reach a gauge: from a sampler, through its maps, into a digest."""

import math
import re
from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from types import FunctionType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from verify.errors import UsageError, describe
from verify.language.batches import as_batch, narrowed
from verify.language.bytecode import asks_what_object, names
from verify.language.closures import Capture, captures
from verify.statistics.gauges import Gauge

Sampler = Callable[[np.random.Generator, int], ArrayLike]
"""Takes a generator and a size, and returns that many independent draws."""

Transform = Callable[[NDArray[Any]], ArrayLike]


class Draws(dict[int, NDArray[Any]]):
    """One batch of each source, by its `id`, and what has been made of them."""

    __slots__ = ("_made", "_shared", "hid_nan")

    def __init__(
        self, by_source: Mapping[int, NDArray[Any]], shared: Container[tuple[int, ...]] = ()
    ) -> None:
        super().__init__(by_source)
        self._shared = shared
        self._made: dict[tuple[int, ...], NDArray[Any]] = {}
        self.hid_nan: set[int] = set()  # sources, by `id`

    def mapped(
        self, identity: tuple[int, ...], step: Transform, values: NDArray[Any]
    ) -> NDArray[Any]:
        """A map that several quantities share runs once, in case it is itself random."""
        if identity in self._made:
            return self._made[identity].copy()
        made = narrowed(as_batch(_applied(step, values), "A function given to `map`"))
        if _hides_nan(step, values, made):
            self.hid_nan.add(identity[0])
        if identity in self._shared:
            self._made[identity] = made.copy()
        return made


A_BATCH = (
    "It is given a whole batch, as a NumPy array with an entry or a row for each trial. Take a "
    "column by its position, as in `rows[:, 0]`, or go trial by trial, as in "
    "`lambda batch: [f(each) for each in batch]`."
)
_TAKEN_FOR_ONE_TRIAL = re.compile(
    "'numpy.ndarray' object has no attribute|only integers, slices|truth value of an array"
    "|converted to Python scalars|unhashable type: 'numpy.ndarray'"
)


def _applied(step: Transform, values: NDArray[Any]) -> ArrayLike:
    try:
        return step(values)
    except (AttributeError, IndexError, TypeError, ValueError) as error:
        if _TAKEN_FOR_ONE_TRIAL.search(str(error)):
            advice = A_BATCH
        elif "read-only" in str(error):
            advice = "It may not change its batch: write `x - 1`, not `x -= 1`."
        elif "loop of ufunc does not support" in str(error):
            advice = "The batch holds Python objects: write `rows[:, 0].astype(float)`."
        else:
            raise
        cause = describe(error)
    raise UsageError(f"A function given to `map` raised {cause}. {advice}")


def _hides_nan(step: Transform, values: NDArray[Any], made: NDArray[Any]) -> bool:
    """Whether NaN became false, as in a comparison, by a function that never asks about NaN."""
    if (values.dtype.kind, made.dtype.kind) != ("f", "b") or values.shape != made.shape:
        return False
    missing = np.isnan(values)
    if not missing.any() or made[missing].any():
        return False
    words = [getattr(step, "__name__", "")]
    if isinstance(step, FunctionType):
        words += [*names(step.__code__).fields, *names(step.__code__).globals]
    return not any(re.search("nan|finite|isna|notna|null", word) for word in words)


@dataclass(frozen=True, eq=False)
class Chain:
    """A sampler, and the maps that its draws go through."""

    root: Sampler
    steps: tuple[Transform, ...] = ()
    captures: tuple[Capture, ...] = ()

    def __call__(self, rng: np.random.Generator, size: int) -> NDArray[Any]:
        return self.values(Draws({id(self.root): as_batch(self.root(rng, size), "The sampler")}))

    @property
    def identity(self) -> tuple[int, ...]:
        return (id(self.root), *map(id, self.steps))

    @property
    def asks_what_object(self) -> bool:
        codes = (step.__code__ for step in self.steps if isinstance(step, FunctionType))
        return any(map(asks_what_object, codes))

    def then(self, step: Transform) -> "Chain":
        return Chain(self.root, (*self.steps, step), (*self.captures, *captures(step)))

    def values(self, draws: Draws) -> NDArray[Any]:
        # Read-only, so that one quantity's transform cannot change another's draws.
        values = draws[id(self.root)].view()
        values.setflags(write=False)
        if self.steps:
            identity = self.identity
            for depth, step in enumerate(self.steps, 2):
                values = draws.mapped(identity[:depth], step, values)
        return values


@dataclass(frozen=True, eq=False)
class Meter:
    """How one chain's batches reach one gauge."""

    chain: Chain
    digest: Callable[..., Any]  # of the chain's values, and then each partner's
    new_gauge: Callable[[], Gauge]
    pooled: bool = False  # takes several values from each trial, which only a plot may do
    partners: tuple[Chain, ...] = ()  # read trial by trial beside `chain`
    # What the verdict rests on, if not the values themselves. It takes what `digest` takes, and
    # gives one value for each trial, from that trial alone.
    watched: Callable[..., NDArray[Any]] | None = None
    rows: bool = False  # a trial's value may be an array

    @cached_property
    def chains(self) -> tuple[Chain, ...]:
        return (self.chain, *self.partners)

    @property
    def sources(self) -> tuple[Sampler, ...]:
        return tuple(chain.root for chain in self.chains)

    def values(self, draws: Draws, size: int) -> list[NDArray[Any]]:
        """Each chain's values in a batch."""
        found = []
        for chain in self.chains:
            found.append(values := chain.values(draws))
            if (values.shape[:1] if self.pooled or self.rows else values.shape) != (size,):
                by_map = bool(chain.steps) and draws[id(chain.root)].shape[:1] == (size,)
                raise UsageError(_misshapen(values.shape, size, by_map=by_map))
        return found


def _misshapen(shape: tuple[int, ...], size: int, *, by_map: bool) -> str:
    giver = "A function given to `map`" if by_map else "The sampler"
    if shape[:1] == (size,):
        fix = (
            "One value for each trial is needed here. Take it from the row, as in "
            "`Variable(sampler).map(lambda rows: rows[:, 0])`."
        )
    elif by_map:
        fix = f"{A_BATCH} To leave trials out, use `Pr(event, given=condition)`."
    else:
        fix = (
            "Return one value for each independent trial; wrap a one-trial function in "
            "one_at_a_time."
        )
    return f"{giver} gave shape {shape} for {size} trials, not ({size},). {fix}"


@dataclass(slots=True)
class Look:
    """The data so far, and what this reading of it may risk at each end of an interval."""

    gauges: Mapping[Meter, Any]
    error_rate: float
    number: int = 1
    samples: int = 0
    thorough: bool = True  # false while screening, when only the estimate and verdict are used
    listed: bool = True  # false for a generated input, which no baseline compares
    # What each measure or rule has worked out at this look, by its `id`.
    known: dict[int, Any] = field(default_factory=dict, init=False)

    def at_rate(self, error_rate: float) -> "Look":
        return Look(self.gauges, error_rate, self.number, self.samples, self.thorough, self.listed)

    def split(self, ways: int) -> "Look":
        return self.at_rate(self.error_rate / ways) if ways > 1 else self


def stored_length(source: Sampler) -> float:
    """How many draws a source of stored outcomes has for `_take(start, size)`. Others never end."""
    length = getattr(source, "_stored", None)
    return length if isinstance(length, int) else math.inf
