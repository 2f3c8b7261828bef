"""What every quantity can do: be compared with a bound, and be combined with others."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from verify.errors import UsageError
from verify.language import readings
from verify.language.inequality import Inequality
from verify.language.readings import Look, Reading, real
from verify.language.samplers import Meter
from verify.language.statement import Statement
from verify.results import Evidence
from verify.statistics.sequences import Floats

Bound = ArrayLike | Callable[[Floats], ArrayLike]


class Quantity(ABC):
    """A number, or a curve of numbers, that a claim speaks of.

    Compare it by `<=`, `>=` or `within` to make a statement. Quantities combine with numbers
    and each other by `+ - * /`, and the result's interval keeps the guarantee.
    """

    __array_ufunc__ = None  # so that `numpy_scalar <= quantity` comes here

    _name: str
    _meters: tuple[Meter, ...] = ()
    _evidence: Evidence = "finite-sample"
    _range: tuple[ArrayLike, ArrayLike] = (-np.inf, np.inf)  # what no data could take it outside
    _at: Floats | None = None
    _axis: str = ""
    _clips: bool = False

    @abstractmethod
    def _read(self, look: Look) -> Reading: ...

    def _aimed_at(self, values: Floats) -> "Quantity":
        """This quantity, made as sharp as it can be at the values it is compared with."""
        return self

    def named(self, name: str) -> Self:
        """The same quantity under the name that tables and plots will show."""
        renamed = copy.copy(self)
        renamed._name = str(name)
        return renamed

    def through(self, increasing: Callable[[Floats], ArrayLike]) -> "Quantity":
        """A nondecreasing, vectorized function of this quantity."""

        def apply(reading: Reading) -> Reading:
            mapped = Reading.of(*(increasing(part) for part in reading))
            known = ~np.isnan(reading.estimate)
            ordered = (mapped.low <= mapped.estimate) & (mapped.estimate <= mapped.high)
            rounding = np.isclose(mapped.low, mapped.high, rtol=1e-9, atol=0)
            if not ((mapped.low <= mapped.high) & (ordered | ~known) | rounding).all():
                raise UsageError(
                    "The function given to `through` decreased or gave NaN. It must be "
                    "nondecreasing over every value the quantity could take."
                )
            return mapped

        return Derived(f"f({self._name})", apply, [self])

    def within(self, target: Bound, tolerance: float) -> Statement:
        """The statement that this is no further than `tolerance` from `target`."""
        width = real(tolerance, "The tolerance")
        if width.size != 1 or width[0] < 0:
            raise UsageError(f"The tolerance must be one number, zero or more: {tolerance!r}.")
        return Inequality(self, "within", self._resolve(target), float(width[0]))

    def __le__(self, bound: "Bound | Quantity") -> Statement:
        if isinstance(bound, Quantity):
            return self - bound <= 0
        return Inequality(self, "<=", self._resolve(bound))

    def __ge__(self, bound: "Bound | Quantity") -> Statement:
        if isinstance(bound, Quantity):
            return self - bound >= 0
        return Inequality(self, ">=", self._resolve(bound))

    def _resolve(self, bound: Bound) -> Floats:
        if callable(bound):
            if self._at is None:
                raise UsageError("Only a curve takes a function as its bound. Give a number.")
            bound = bound(self._at)
        values, points = real(bound, "The bound"), 1 if self._at is None else len(self._at)
        if len(values) not in (1, points):
            raise UsageError(f"There are {len(values)} bounds for {points} value(s).")
        return np.broadcast_to(values, points)

    def _refuse(self, *other: object) -> NoReturn:
        raise UsageError(
            "A quantity has no truth value, and samples cannot show `<`, `>`, `==` or `!=`. "
            "Compare it by `<=`, `>=` or `.within(target, tolerance)`."
        )

    __lt__ = __gt__ = __eq__ = __ne__ = __bool__ = _refuse
    __hash__ = object.__hash__

    def __add__(self, other: "ArrayLike | Quantity") -> "Quantity":
        return _combine(self, "+", other)

    def __sub__(self, other: "ArrayLike | Quantity") -> "Quantity":
        return _combine(self, "-", other)

    def __mul__(self, other: "ArrayLike | Quantity") -> "Quantity":
        return _combine(self, "*", other)

    def __truediv__(self, other: "ArrayLike | Quantity") -> "Quantity":
        return _combine(self, "/", other)

    def __radd__(self, other: float) -> "Quantity":
        return _combine(other, "+", self)

    def __rsub__(self, other: float) -> "Quantity":
        return _combine(other, "-", self)

    def __rmul__(self, other: float) -> "Quantity":
        return _combine(other, "*", self)

    def __rtruediv__(self, other: float) -> "Quantity":
        return _combine(other, "/", self)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._name}>"


class Exact(Quantity):
    """A value that was computed, not sampled; with `at`, a curve of them.

    `error` bounds its numerical error. Declare `bounds`, such as (0, 1) for a probability, so
    that a bound which nothing could violate is seen to be vacuous.

    >>> statement = Exact(0.5**10, bounds=(0, 1)) <= 0.001
    """

    _evidence = "exact"

    def __init__(
        self,
        value: ArrayLike,
        *,
        at: ArrayLike | None = None,
        axis: str = "x",
        error: ArrayLike = 0.0,
        bounds: tuple[float, float] = (-np.inf, np.inf),
    ) -> None:
        values, slop = real(value, "Exact's value"), np.abs(real(error, "Exact's error"))
        if at is not None or len(values) > 1:
            self._at = np.arange(len(values), dtype=np.float64) if at is None else real(at, "`at`")
            self._axis = axis
            if len(self._at) != len(values) or not np.isfinite(self._at).all():
                raise UsageError(f"Exact needs a finite `at` for each of {len(values)} values.")
        low, high = self._range = declared_range(bounds, "bounds")
        if (outside := values[(values + slop < low) | (values - slop > high)]).size:
            raise UsageError(f"The value {outside[0]!s} is outside its declared bounds {bounds}.")
        self._name = "value"
        self._value = Reading.of(*np.clip([values, values - slop, values + slop], low, high))

    def _read(self, look: Look) -> Reading:
        return self._value


class Derived(Quantity):
    """A function of other quantities, which share the error rate between them."""

    def __init__(
        self, name: str, function: Callable[..., Reading], parts: Sequence[Quantity]
    ) -> None:
        self._name, self._function, self._parts = name, function, parts
        self._meters = tuple(dict.fromkeys(meter for part in parts for meter in part._meters))
        self._sampled = sum(bool(part._meters) for part in parts)
        self._clips = any(part._clips for part in parts)
        kinds = {part._evidence for part in parts}
        ranking: tuple[Evidence, ...] = ("asymptotic", "finite-sample", "exact")
        self._evidence = next(kind for kind in ranking if kind in kinds)
        curves = [part for part in parts if part._at is not None]
        if curves:
            self._at, self._axis = curves[0]._at, curves[0]._axis
        if len({len(curve._at) for curve in curves if curve._at is not None}) > 1:
            raise UsageError("Curves can be combined only if they have the same points.")
        self._range = self._apply([Reading.of(np.nan, *part._range) for part in parts])[1:]

    def _read(self, look: Look) -> Reading:
        return self._apply([part._read(look.split(self._sampled)) for part in self._parts])

    def _apply(self, parts: list[Reading]) -> Reading:
        with np.errstate(all="ignore"):
            return self._function(*parts)


def declared_range(pair: object, name: str) -> tuple[float, float]:
    ends = real(pair, f"`{name}`")
    if len(ends) != 2 or not ends[0] < ends[1]:
        raise UsageError(f"`{name}` must be (low, high) with low < high, not {pair!r}.")
    return float(ends[0]), float(ends[1])


_OPERATIONS = {
    "+": readings.add,
    "-": readings.subtract,
    "*": readings.multiply,
    "/": readings.divide,
}


def _combine(left: ArrayLike | Quantity, symbol: str, right: ArrayLike | Quantity) -> Quantity:
    first, second = _operand(left), _operand(right)
    names = [f"({p._name})" if isinstance(p, Derived) else p._name for p in (first, second)]
    return Derived(f" {symbol} ".join(names), _OPERATIONS[symbol], [first, second])


def _operand(value: ArrayLike | Quantity) -> Quantity:
    if isinstance(value, Quantity):
        return value
    values = real(value, "A number combined with a quantity")
    if not np.isfinite(values).all():
        raise UsageError("A quantity was combined with infinity. Look for a division by zero.")
    constant = Exact(values).named(f"{values[0]:.4g}" if len(values) == 1 else "constants")
    constant._range = (values, values)
    return constant
