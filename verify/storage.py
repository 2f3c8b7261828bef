"""Results as strict JSON."""

import json
import math
import os
from pathlib import Path
from typing import Any, NoReturn, TypeVar

import msgspec

from verify.errors import UsageError
from verify.files import write_atomically
from verify.results import FORMAT, Results

MAX_BYTES = 512 * 2**20

T = TypeVar("T")


def dumps(value: object, *, indent: int | None = None) -> str:
    return json.dumps(msgspec.to_builtins(value), allow_nan=False, indent=indent)


def loads(text: str, kind: type[T]) -> T:
    return msgspec.convert(_parse(text), kind)


def results_text(results: Results) -> str:
    """Indented JSON with one case or figure to a line, so that a baseline's diff can be read."""
    return _laid_out(msgspec.to_builtins(results), 0) + "\n"


def save_results(results: Results, path: str | os.PathLike[str]) -> None:
    """Write `results` as JSON, atomically."""
    write_atomically({Path(path): results_text(results)})


def load_results(path: str | os.PathLike[str]) -> Results:
    """Read a results file or a baseline written by this or any earlier release."""
    path = Path(path)
    try:
        if path.stat().st_size > MAX_BYTES:
            raise ValueError(f"it is over the limit of {MAX_BYTES // 2**20} MiB")
        data = _parse(path.read_bytes())
        version = data.get("format") if isinstance(data, dict) else None
        if type(version) is not int or version < 1:
            raise ValueError('it has no "format" number')
        if version <= FORMAT:
            return msgspec.convert(data, Results)
    except OSError as error:
        raise UsageError(
            f"Cannot read {path}: {error.strerror}. Give the path of a results.json, or of a "
            "baseline written with --save-baseline."
        ) from None
    except (ValueError, RecursionError, msgspec.ValidationError) as error:
        raise UsageError(
            f"{path} is corrupt, or is not a tailcheck results file: {error}. It was left "
            "untouched. Restore it, or remove it and save a new one."
        ) from None
    raise UsageError(
        f"{path} has format {version}, newer than this tailcheck's {FORMAT}. It was left "
        "untouched. Upgrade tailcheck to read it."
    )


def _parse(text: str | bytes) -> Any:
    return json.loads(text, parse_constant=_refuse, parse_float=_finite_float)


def _finite_float(text: str) -> float:
    return value if math.isfinite(value := float(text)) else _refuse(text)


def _refuse(text: str) -> NoReturn:
    raise ValueError(f"{text} is not a finite number")


def _laid_out(value: Any, depth: int) -> str:
    if depth >= 4 or not value or not isinstance(value, dict | list | tuple):
        return json.dumps(value, allow_nan=False)
    if isinstance(value, dict):
        lines = [f"{json.dumps(key)}: {_laid_out(item, depth + 1)}" for key, item in value.items()]
    else:
        lines = [_laid_out(item, depth + 1) for item in value]
    opening, closing = "{}" if isinstance(value, dict) else "[]"
    inner, outer = "\n" + " " * (depth + 1), "\n" + " " * depth
    return opening + inner + ("," + inner).join(lines) + outer + closing
