"""The formats that are not tables: .npy, JSON, and raw tokens."""

import io
import json
import math
import re
import tokenize
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from sketch.counts import limits
from sketch.counts.decoding import Text
from sketch.counts.memory import check_array, from_array, from_numbers
from sketch.counts.model import Account, Entries, Options
from sketch.counts.splitting import Row
from sketch.counts.table import read_rows
from sketch.errors import SketchError

_BLOCK = 2**20
# "[CLS] 12" and "{ 5" are keys with counts.
_JSON_START = re.compile(r'\s*(\{\s*("|\}\s*$)|\[\s*(["\[{]|\]\s*$|[-\d.eE+]+\s*(,|\]\s*$)))')


def read_npy(content: bytes, account: Account) -> Entries:
    """The header is checked against the bytes at hand before anything is allocated."""
    stream = io.BytesIO(content)
    try:
        if np.lib.format.read_magic(stream) == (1, 0):
            shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
        else:
            shape, _, dtype = np.lib.format.read_array_header_2_0(stream)
    except (ValueError, TypeError, SyntaxError, RecursionError, tokenize.TokenError):
        raise SketchError("the .npy header is damaged. Save it again with numpy.save.") from None
    check_array(shape, dtype)
    promised, present = math.prod(shape) * dtype.itemsize, len(content) - stream.tell()
    if promised != present:
        raise SketchError(
            f"the .npy header promises {promised:,} bytes of data, but {present:,} follow. "
            "Save one array again with numpy.save."
        )
    account.how |= {"format": f".npy of {dtype}", "keys": "positions, from 0"}
    return from_array(np.frombuffer(content, dtype, offset=stream.tell()))


def read_tokens(text: Text, account: Account, *, whole_lines: bool) -> Entries:
    counter = Counter[str]()
    stream, rest = text.open(), ""
    for block in chain(iter(lambda: stream.read(_BLOCK), ""), ["\n"]):
        block = rest + block.replace("\ufeff", "")
        if whole_lines:
            *lines, rest = block.split("\n")
            counter.update(filter(None, map(str.strip, lines)))
        else:
            words = block.split()
            rest = words.pop() if words and not block[-1].isspace() else ""
            counter.update(words)
        limits.check_rows(len(counter), "keys")
    account.how["format"] = (
        "raw keys, one a line"
        if whole_lines
        else "tokens, split at white space (--whole-lines counts lines instead)"
    )
    return from_numbers(list(counter), list(counter.values()))


class _Object(list[tuple[str, Any]]):
    """A JSON object as its pairs: a dict would keep only the last of a repeated key."""


def looks_like_json(text: Text, name: str) -> bool:
    head = text.open().read(4096).lstrip("\ufeff")
    named = re.search(r"\.(json|jsonl|ndjson)\b", name, re.IGNORECASE)
    return bool(_JSON_START.match(head) or (named and head.lstrip().startswith(("{", "["))))


def read_json(text: Text, options: Options, account: Account) -> Entries:
    """An object of counts, or a list (or JSON Lines) of numbers, pairs or records."""
    documents = list(_documents(text.open().read().lstrip("\ufeff")))
    items = documents[0] if len(documents) == 1 else documents
    if len(documents) > 1 and all(_is_object_of_counts(item) for item in items):
        items = _Object(chain.from_iterable(documents))
    if items and all(isinstance(item, _Object) for item in items):
        account.how["format"] = "JSON records (a line in messages is a record)"
        return read_rows(_records(items), None, replace(options, header=True, decimal="."), account)
    options.refuse_all("JSON without records")
    if isinstance(items, _Object):
        account.how["format"] = "JSON object"
        keys, numbers = [key for key, _ in items], [_unquoted(number) for _, number in items]
        items.clear()
        return from_numbers(keys, numbers)
    if items and all(type(item) is list and len(item) == 2 for item in items):
        account.how["format"] = "JSON pairs of key and count"
        return from_numbers([str(key) for key, _ in items], [_unquoted(n) for _, n in items])
    account.how |= {"format": "JSON list", "keys": "positions, from 0"}
    return from_numbers(None, list(map(_unquoted, items)))


def _unquoted(item: object) -> object:
    """Exporters quote large numbers, which JavaScript would round."""
    if isinstance(item, str) and re.fullmatch(r"-?[0-9]{1,100}(\.[0-9]+)?", item):
        return float(item) if "." in item else int(item)
    return item


def _is_object_of_counts(item: object) -> bool:
    return isinstance(item, _Object) and len(item) == 1 and type(item[0][1]) in (int, float)


def _documents(source: str) -> Iterator[Any]:
    decoder, gap = json.JSONDecoder(object_pairs_hook=_Object), re.compile(r"\s*")
    place = 0
    while (match := gap.match(source, place)) and match.end() < len(source):
        try:
            document, place = decoder.raw_decode(source, match.end())
        except json.JSONDecodeError as error:
            raise SketchError(
                f"line {error.lineno:,}, column {error.colno:,} is not valid JSON ({error.msg}). "
                "Correct it, or pass --delimiter if the file is a table."
            ) from None
        except (RecursionError, ValueError):
            raise SketchError(
                "the JSON is nested too deeply, or has a number too long to read. Give one "
                'object, as in {"key": 12}.'
            ) from None
        yield document


def _records(records: list[_Object]) -> Iterator[Row]:
    names = [name for name, _ in records[0]]
    yield 0, names
    for number, record in enumerate(records, 1):
        fields = dict(record)
        cells = [fields.get(name) for name in names]
        yield number, [cell if isinstance(cell, str) else json.dumps(cell) for cell in cells]
