"""What every quantity can do: be compared with a bound, and be combined with others."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from verify.errors import UsageError
from verify.language import readings
from verify.language.inequality import Inequality
from verify.language.readings import Look, Reading, real
from verify.language.samplers import Meter
from verify.language.statement import Statement
from verify.results import Evidence, Relation
from verify.statistics.sequences import Floats

Bound = ArrayLike | Callable[[Floats], ArrayLike]

_PROBES = np.outer([-1, 1], np.geomspace(1e-3, 1e3, 7)).ravel()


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
            unknown = np.isnan(reading.estimate)
            middle = np.where(unknown, reading.low, reading.estimate)
            low, estimate, high = map(increasing, (reading.low, middle, reading.high))
            _require_sorted([low, estimate, high])
            return Reading.of(np.where(unknown, np.nan, estimate), low, high)

        low, high = (np.array(end, dtype=np.float64, ndmin=1) for end in self._range)
        with np.errstate(all="ignore"):
            evenly = np.nan_to_num([low + (high - low) * share for share in np.linspace(0, 1, 9)])
            probes = np.clip([*evenly, *(np.zeros_like(low) + _PROBES[:, None])], low, high)
            probes = np.unique(np.sort(probes, axis=0), axis=0)
            shape = 1 if self._at is None else len(self._at)
            _require_sorted([increasing(np.broadcast_to(row, shape)) for row in probes])
        return Derived(f"f({self._name})", apply, [self])

    def within(self, target: Bound, tolerance: float) -> Statement:
        """The statement that this is no further than `tolerance` from `target`."""
        width = real(tolerance, "The tolerance")
        if width.size != 1 or width[0] < 0:
            raise UsageError(f"The tolerance must be one number, zero or more: {tolerance!r}.")
        return self._compared("within", target, tolerance)

    def __le__(self, bound: "Bound | Quantity") -> Statement:
        if isinstance(bound, Quantity):
            return self - bound <= 0
        return self._compared("<=", bound)

    def __ge__(self, bound: "Bound | Quantity") -> Statement:
        if isinstance(bound, Quantity):
            return self - bound >= 0
        return self._compared(">=", bound)

    def _compared(self, relation: Relation, bound: Bound, tolerance: float = 0.0) -> Inequality:
        return Inequality(self, relation, self._resolve(bound), float(tolerance))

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
        self._rational = None if slop.any() else _rational(value)

    def _compared(self, relation: Relation, bound: Bound, tolerance: float = 0.0) -> Inequality:
        statement = super()._compared(relation, bound, tolerance)
        value, limit, width = self._rational, _rational(bound), _rational(tolerance)
        # Among floats, 0.4 is within 0.1 of 0.3 as its writer meant, though not in binary.
        decimal = relation == "within" and isinstance(tolerance, float) and tolerance
        if value is not None and limit is not None and width is not None and not decimal:
            # Floats would take 2**53 + 1 for 2**53, and a tiny Fraction for zero.
            excess = {"<=": value - limit, ">=": limit - value}.get(relation, abs(value - limit))
            statement.settle(holds=excess <= width)
        return statement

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
            raise UsageError("Curves can be combined only if they have as many points.")
        # Beside a sampled part, a computed one is a constant that no draw could move.
        ranges = [
            Reading.of(np.nan, *part._range)
            if part._meters or not self._sampled
            else part._read(Look({}, 1.0))
            for part in parts
        ]
        self._range = self._apply(ranges)[1:]

    def _read(self, look: Look) -> Reading:
        parts = [part._read(look.split(self._sampled)) for part in self._parts]
        if len(parts) > 1 and any(((p.low == np.inf) | (p.high == -np.inf)).any() for p in parts):
            raise UsageError("An infinite quantity was combined with another. Clip its draws.")
        return self._apply(parts)

    def _apply(self, parts: list[Reading]) -> Reading:
        with np.errstate(all="ignore"):
            return self._function(*parts)


def _rational(value: Any) -> Fraction | None:
    """A finite scalar, without rounding."""
    value = value.item() if isinstance(value, np.generic) else value
    is_number = isinstance(value, int | float | Fraction | Decimal)
    return Fraction(value) if is_number and math.isfinite(value) else None


def _require_sorted(values: Sequence[ArrayLike]) -> None:
    rows = np.array(values, dtype=np.float64)
    before, after = rows[:-1], rows[1:]
    if not ((before <= after) | np.isclose(before, after, rtol=1e-9, atol=0)).all():
        raise UsageError(
            "The function given to `through` decreased or gave NaN. It must be nondecreasing "
            "over every value the quantity could take: clip its argument if need be."
        )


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
