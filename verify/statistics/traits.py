"""Numbers that stand for outcomes of any kind, so that calls can be compared.

A trait of a draw depends on that draw alone, and not on the width or type of the array that holds
it. Otherwise the trait itself would differ from call to call.
"""

import enum
import numbers
import zlib
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

WHOLE = "whole"
"""The trait that stands for the whole outcome."""

MAX_TRAITS = 6

_HASHED_COLUMNS = 64
_DROPPED = 2**12
_MULTIPLIERS = np.random.SeedSequence(0).generate_state(_HASHED_COLUMNS, np.uint64) | np.uint64(1)


def traits(values: NDArray[Any]) -> dict[str, NDArray[Any]]:
    """New arrays, by name, each with a number or a pair of numbers for every draw."""
    if values.dtype.names and values.ndim == 1:
        fields = [values[name] for name in values.dtype.names]
        if all(field.dtype.kind in "biuf" for field in fields):
            values = np.column_stack([field.reshape(len(field), field[0].size) for field in fields])
    if values.ndim == 1:
        kind = values.dtype.kind
        if kind == "b":
            return {WHOLE: values.copy()}
        if kind in "iu":
            return {WHOLE: _numbers(values), "low bits": values & 3}
        return {WHOLE if kind == "f" else f"{WHOLE} {kind}": _numbers(values)}
    columns = _columns(values)
    # A trait that a call lacks is dropped for good, so its name says how it was made.
    form = f"{'real' if values.dtype.kind in 'biuf' else values.dtype.kind}{values.shape[1:]}"
    found = {f"{WHOLE} {form}": _hashed(columns.view(np.uint64))}
    if width := columns.shape[1]:
        found |= {f"{i} {form}": columns[:, i].copy() for i in (0, width // 2, width - 1)}
    if width > 1:
        found[f"pair {form}"] = columns[:, :2].copy()
    return found


def are_of_objects(names: Iterable[str]) -> bool:
    """Whether traits with these names came from a batch of Python objects."""
    return any(name.startswith(f"{WHOLE} O") for name in names)


def _columns(values: NDArray[Any]) -> NDArray[np.float64]:
    rows = values.reshape(len(values), values[0].size)
    rows = rows[:, :: rows.shape[1] // _HASHED_COLUMNS + 1]
    return _numbers(rows.ravel()).astype(np.float64, copy=False).reshape(rows.shape)


def _numbers(values: NDArray[Any]) -> NDArray[Any]:
    kind = values.dtype.kind
    if kind in "biuf":
        return _rounded(values.astype(np.float64))
    if kind in "US" and values.itemsize:
        letters = np.ascontiguousarray(values).view(np.uint32 if kind == "U" else np.uint8)
        return _hashed(letters.reshape(len(values), -1)[:, :_HASHED_COLUMNS].astype(np.uint64))
    return _rounded(np.array([_number(each) for each in values.tolist()], dtype=np.float64))


def _rounded(floats: NDArray[np.float64]) -> NDArray[np.float64]:
    """In place. The last bits of a sum may depend on the size of its call, and that is no fault."""
    bits = floats.view(np.int64)
    bits += _DROPPED // 2
    bits &= -_DROPPED
    return floats


def _hashed(words: NDArray[np.uint64]) -> NDArray[np.float64]:
    """In whole numbers, as a sum of floats may round by its place. Padding adds nothing."""
    mixed = (words ^ (words >> 32)) * _MULTIPLIERS[: words.shape[1]]
    mixed ^= mixed >> 29
    return (mixed.sum(axis=1) * _MULTIPLIERS[0] >> 11).astype(np.float64)  # type: ignore[no-any-return]


def _number(outcome: object) -> float:
    if isinstance(outcome, numbers.Real) and abs(outcome) < 1e300:  # type: ignore[operator]
        return float(outcome)
    if isinstance(outcome, tuple | list):
        outcome = repr([_number(part) for part in outcome])
    elif isinstance(outcome, set | frozenset):
        outcome = repr(sorted(map(_number, outcome)))
    # Other objects may show an address, which says when they were made.
    is_plain = isinstance(outcome, str | bytes | complex | enum.Enum)
    return zlib.crc32(ascii(str(outcome)).encode()) if is_plain else 0.0
