"""Inputs as JSON: to name a case the same way in every run, and to replay a generated one.

Nothing here unpickles or imports, so opening a results file runs no code from it.
"""

import dataclasses
import enum
import hashlib
import json
import math
import re
import reprlib
import sys
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from verify.errors import UsageError

_LISTED_LENGTH = 64  # a listed case lives in its source, so a longer value is stored as a hash

_FROM_TEXT: dict[str, Callable[[str], Any]] = {
    "$float": float,
    "$complex": complex,
    "$fraction": Fraction,
    "$decimal": Decimal,
    "$bytes": bytes.fromhex,
    "$int": lambda text: int(text, 16),
}
_CONTAINERS: dict[str, Callable[[list[Any]], Any]] = {
    "$tuple": tuple,
    "$set": set,
    "$frozenset": frozenset,
    "$dict": dict,
}


def digest(value: Any) -> str:
    """A short, stable name for an encoded value."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def encode(value: Any, *, whole: bool) -> Any:
    """`value` as strict JSON data. With `whole`, `decode` gets it back wherever that can be."""
    if isinstance(value, enum.Enum):
        return {"$enum": _class_name(value, whole), "name": value.name}
    if isinstance(value, np.generic) and type(value.item()) in (bool, int, float, str):
        plain = encode(value.item(), whole=whole)
        keeps_type = whole and value.dtype.kind != "U"
        return {"$array": plain, "dtype": value.dtype.name} if keeps_type else plain
    if value is None or type(value) in (bool, str):
        return value
    if type(value) is int:
        return value if abs(value) < 10**300 else {"$int": hex(value)}
    if type(value) is float and math.isfinite(value):
        return value
    if type(value) in (float, complex, Fraction, Decimal, bytes):
        text = value.hex() if isinstance(value, bytes) else str(value)
        return {f"${type(value).__name__.lower()}": text}
    if type(value) is np.ndarray and value.dtype.kind in "biufc":
        return _encode_array(value, whole)
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        names = [field.name for field in dataclasses.fields(value) if field.init]
        fields = {name: encode(getattr(value, name), whole=whole) for name in names}
        return {"$class": _class_name(value, whole), **fields}
    if type(value) in (list, tuple, set, frozenset, dict):
        encoded = _encode_container(value, whole)
        if whole or len(value) <= _LISTED_LENGTH:
            return encoded
        return {"$opaque": f"{len(value):,} values", "digest": digest(encoded)}
    return {"$opaque": _opaque(value)}


def _encode_array(array: NDArray[Any], whole: bool) -> Any:
    if not whole and array.size > _LISTED_LENGTH:
        content = hashlib.sha256(np.ascontiguousarray(array).data).hexdigest()[:16]
        return {"$opaque": _TITLES.repr(array), "digest": content}
    values = encode(array.tolist(), whole=True)
    return {"$array": values, "dtype": array.dtype.name, "shape": list(array.shape)}


def _encode_container(value: Any, whole: bool) -> Any:
    if type(value) is dict:
        if all(type(key) is str and not key.startswith("$") for key in value):
            return {key: encode(item, whole=whole) for key, item in value.items()}
        pairs = [[encode(part, whole=whole) for part in pair] for pair in value.items()]
        return {"$dict": pairs}
    items = [encode(item, whole=whole) for item in value]
    if isinstance(value, set | frozenset):
        return {f"${type(value).__name__}": sorted(items, key=json.dumps)}
    return {"$tuple": items} if whole and type(value) is tuple else items


def _class_name(value: object, whole: bool) -> str:
    kind = type(value)
    # A listed case keeps its identity when its class moves to another module.
    return f"{kind.__module__}:{kind.__qualname__}" if whole else kind.__name__


def _opaque(value: object) -> str:
    return getattr(value, "__name__", None) or re.sub(r" at 0x[0-9a-fA-F]+", "", repr(value))[:500]


def decode(data: Any) -> Any:
    """The value behind `encode(value, whole=True)`."""
    if isinstance(data, list):
        return [decode(item) for item in data]
    if not isinstance(data, dict):
        return data
    tag = next((key for key in data if key.startswith("$")), None)
    if tag is None:
        return {key: decode(item) for key, item in data.items()}
    if tag in _FROM_TEXT:
        return _FROM_TEXT[tag](data[tag])
    if tag in _CONTAINERS:
        return _CONTAINERS[tag](decode(data[tag]))
    if tag == "$array":
        array = np.array(decode(data[tag]), dtype=data["dtype"])
        return array.reshape(data["shape"]) if "shape" in data else array[()]
    if tag in ("$class", "$enum"):
        module, _, path = data[tag].partition(":")
        kind: Any = reduce(
            lambda owner, name: getattr(owner, name, None), path.split("."), sys.modules.get(module)
        )
        if isinstance(kind, enum.EnumMeta):
            return kind[data["name"]]
        if isinstance(kind, type) and dataclasses.is_dataclass(kind):
            return kind(**{key: decode(item) for key, item in data.items() if key != tag})
    raise UsageError(f"The stored input {data[tag]!r} cannot be rebuilt from JSON.")


def can_decode(data: Any) -> bool:
    try:
        decode(data)
    except Exception:
        return False
    return True


class _Titles(reprlib.Repr):
    def __init__(self) -> None:
        super().__init__()
        self.maxlist = self.maxtuple = self.maxset = 16
        self.maxstring = 60

    def repr_ndarray(self, array: NDArray[Any], level: int) -> str:
        if array.size <= self.maxlist:
            return self.repr1(array.tolist(), level)
        return f"array of {' × '.join(f'{length:,}' for length in array.shape)}"

    def repr_instance(self, value: object, level: int) -> str:
        if isinstance(value, np.generic):
            return str(value)
        # A class that defines __str__ has said how people should see it.
        has_words = type(value).__str__ is not object.__str__ and not hasattr(value, "__name__")
        text = str(value) if has_words else _opaque(value)
        return text if len(text) <= 120 else text[:117] + "..."


_TITLES = _Titles()


def title(parameters: Mapping[str, Any]) -> str:
    """An input in a line, for people."""
    return ", ".join(f"{name}={_TITLES.repr(value)}" for name, value in parameters.items())
