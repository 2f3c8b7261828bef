"""Calling somebody else's sketch, so that whatever goes wrong is reported with the call."""

import math
import reprlib
from collections.abc import Callable
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

Make = Callable[[int, int, int], Any]
"""Takes rows, columns and a seed; returns an object with `update` and `estimate`."""

# Positive, and far enough below 2^31 for a library to add a row's number to one.
SEEDS = range(1, 2**31 - 2**20)

_SHORT = reprlib.Repr()
_SHORT.maxstring = _SHORT.maxother = 60


class AdapterError(Exception):
    """The adapter raised, or gave something other than what was asked for."""


def refusal(make: Make, rows: int, columns: int) -> str | None:
    """Why `make` refuses this size, which it does by raising ValueError; None if it does not."""
    try:
        make(rows, columns, SEEDS[0])
    except ValueError as error:
        return f"The adapter refuses {rows} × {columns}: {error}"
    except Exception as error:
        raise _raised("make", (rows, columns, SEEDS[0]), error) from None
    return None


class Guarded:
    """A sketch from `make`, whose estimates are known to be finite numbers."""

    def __init__(self, make: Make, rows: int, columns: int, seed: int) -> None:
        try:
            self._sketch = make(rows, columns, seed)
        except Exception as error:
            raise _raised("make", (rows, columns, seed), error) from None
        for method in ("update", "estimate"):
            if not callable(getattr(self._sketch, method, None)):
                raise AdapterError(
                    f"make returned a {type(self._sketch).__name__}, which has no `{method}`. "
                    "Return an object with update(key, weight) and estimate(key)."
                )

    def update(self, key: str, weight: int) -> None:
        try:
            self._sketch.update(key, weight)
        except Exception as error:
            raise _raised("update", (key, weight), error) from None

    def estimate(self, key: str) -> float:
        try:
            value = self._sketch.estimate(key)
        except Exception as error:
            raise _raised("estimate", (key,), error) from None
        return value if type(value) is int else _number(value, key)

    def merge(self, other: "Guarded") -> None:
        """Merge in place, whether the library does that or returns a new sketch."""
        try:
            merged = self._sketch.merge(other._sketch)
        except Exception as error:
            raise _raised("merge", ("...",), error) from None
        if hasattr(merged, "estimate"):
            self._sketch = merged

    def offers_merge(self, other: "Guarded") -> bool:
        """Whether there is a `merge` that is more than a stub. This may merge `other` in."""
        if not callable(getattr(self._sketch, "merge", None)):
            return False
        try:
            self._sketch.merge(other._sketch)
        except Exception as error:  # any other is for the claim on merging to report
            return not isinstance(error, NotImplementedError)
        return True


def _number(value: Any, key: str) -> float:
    if type(value) is not float:
        if getattr(value, "shape", None) == ():  # a NumPy scalar, or an array of no dimensions
            value = value.item()
        if isinstance(value, Integral) and not isinstance(value, bool):
            return int(value)
    if isinstance(value, bool) or not isinstance(value, Real | Decimal) or not math.isfinite(value):
        raise AdapterError(
            f"estimate({_SHORT.repr(key)}) returned {_SHORT.repr(value)}, not a finite number."
        )
    # A rounding error of float counters is no fault.
    nearest = round(float(value))
    return nearest if abs(float(value) - nearest) < 1e-6 else float(value)


def _raised(method: str, arguments: tuple[object, ...], error: Exception) -> AdapterError:
    call = f"{method}({', '.join(map(_SHORT.repr, arguments))})"
    # The traceback is kept so that the report names the adapter's line, not this one.
    reported = AdapterError(f"{call} raised {type(error).__name__}: {error}")
    return reported.with_traceback(error.__traceback__)
