import dataclasses
import enum
import json
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from verify import UsageError, encoding
from verify.running.plan import Input


class Colour(enum.StrEnum):
    RED = "red"


@dataclasses.dataclass(frozen=True)
class Box:
    width: int
    content: object


VALUES = [
    *(None, True, 1, 1.0, -0.0, 10**400, float("nan"), float("-inf"), 1 + 2j, "\ud800'", b"\0"),
    *(Fraction(1, 3), Decimal("1.10"), Colour.RED, np.int8(3), np.float32(0.1), np.True_),
    *([1, (2, 3)], {1, 2}, frozenset("a"), {"$int": 1}, {(1, 2): [3]}, {"b": 1, "a": 2}),
    *(np.arange(200.0), np.zeros((0, 3), np.uint8), np.array([np.nan]), Box(2, Box(1, [1.5]))),
]


@pytest.mark.parametrize("value", VALUES, ids=lambda value: type(value).__name__)
def test_generated_inputs_survive_strict_json(value):
    text = json.dumps(encoding.encode(value, whole=True), allow_nan=False)
    restored = encoding.decode(json.loads(text))
    assert (type(restored), repr(restored)) == (type(value), repr(value))


def test_different_inputs_get_different_keys():
    values = [*VALUES, {"a": 2, "b": 1}]
    assert len({Input.listed({}).extended({"x": value}).key for value in values}) == len(values)


def test_a_long_listed_value_is_stored_as_its_hash():
    a, b = (encoding.encode(np.arange(10**5) + shift, whole=False) for shift in (0, 1))
    assert a != b
    assert len(json.dumps(a)) < 100


def test_listed_numpy_scalars_are_plain():
    assert json.dumps(encoding.encode(np.int64(21), whole=False)) == "21"


def test_decoding_builds_nothing_but_loaded_dataclasses():
    with pytest.raises(UsageError, match="cannot be rebuilt"):
        encoding.decode({"$class": "builtins:print", "end": ""})


def test_titles_hold_no_addresses():
    title = encoding.title({"f": np.median, "o": object(), "x": np.ones(1000), "k": np.int64(2)})
    assert title == "f=median, o=<object object>, x=array of 1,000, k=2"
