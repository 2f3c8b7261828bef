"""The one reader of count files."""

import os
import unicodedata
from pathlib import Path

from sketch.counts import formats, limits
from sketch.counts.decoding import decode
from sketch.counts.memory import tally
from sketch.counts.model import Account, Counts, Entries, Options, quote
from sketch.counts.source import NPY_MAGIC, load
from sketch.counts.splitting import DELIMITER_NAMES
from sketch.counts.table import read_table
from sketch.errors import SketchError

_DELIMITERS = {name: mark for mark, name in DELIMITER_NAMES.items()} | {"\\t": "\t"}
_BATCH = 1000
_DECIMALS = {None: None, ".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}


def read_counts(
    path: str | os.PathLike[str],
    *,
    tokens: bool = False,
    whole_lines: bool = False,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    key_column: str | int | None = None,
    count_column: str | int | None = None,
    header: bool | None = None,
    skip_rows: int = 0,
    total_row: bool | None = None,
    skip_invalid: bool = False,
) -> Counts:
    """Read a table, JSON or .npy file of counts, compressed or not; "-" is standard input.

    Options left at None are worked out from the file.

    Args:
        tokens: Count the file's words, split at white space.
        whole_lines: Count the file's lines, each a raw key. Implies `tokens`.
        encoding: A Python codec's name.
        delimiter: One character, or tab, space, comma, semicolon, pipe or none.
        decimal: "." or ",". The other one then separates thousands.
        key_column: A name or a number from 1; several, separated by commas, are joined.
        count_column: A name or a number from 1.
        header: Whether the first row names the columns.
        skip_rows: How many lines to pass over first.
        total_row: Whether the last row is a total, to be left out.
        skip_invalid: Leave out rows that have no valid count, with a note, and go on.

    Raises:
        SketchError: If the file is unreadable, ambiguous or past a limit. The message names
            the cause, the line and the option that settles it.
    """
    if decimal not in _DECIMALS:
        raise SketchError(f"--decimal must be '.' or ',', not {quote(str(decimal))}.")
    if not 0 <= skip_rows <= limits.MAX_ROWS:
        raise SketchError(f"--skip-rows must be from 0 to {limits.MAX_ROWS:,}, not {skip_rows}.")
    options = Options(
        delimiter=_delimiter(delimiter),
        decimal=_DECIMALS[decimal],
        key_column=None if key_column is None else str(key_column),
        count_column=None if count_column is None else str(count_column),
        header=header,
        skip_rows=skip_rows,
        total_row=total_row,
        skip_invalid=skip_invalid,
    )
    path = os.fspath(path)
    name = "standard input" if path == "-" else _as_text(Path(path).name)
    account = Account()
    try:
        entries = _read(path, encoding, options, account, tokens or whole_lines, whole_lines)
        if entries.keys is not None:
            _normalize(entries.keys)
        return tally(entries, name, account)
    except SketchError as error:
        shown = name if path == "-" else path if path.isprintable() and path else repr(path)
        raise SketchError(f"{shown}: {error}") from None


def _normalize(keys: list[str]) -> None:
    """In place, and a batch at a time, since few batches need it."""
    for start in range(0, len(keys), _BATCH):
        batch = keys[start : start + _BATCH]
        if _as_text(joined := "\n".join(batch)) != joined:
            keys[start : start + _BATCH] = map(_as_text, batch)


def _as_text(text: str) -> str:
    """Accents composed, as macOS does not store them, and lone surrogates spelled out."""
    return unicodedata.normalize("NFC", text).encode("utf-8", "backslashreplace").decode()


def _delimiter(given: str | None) -> str | None:
    if given is None:
        return None
    mark = _DELIMITERS.get(given.lower(), given)
    if len(mark) > 1 or mark.isalnum() or mark in ('"', "\n", "\r"):
        raise SketchError(
            f"--delimiter {quote(given)} cannot separate fields. Give one punctuation mark, or "
            f"one of: {', '.join(DELIMITER_NAMES.values())}."
        )
    return mark


def _read(
    path: str,
    encoding: str | None,
    options: Options,
    account: Account,
    tokens: bool,
    whole_lines: bool,
) -> Entries:
    content = load(path, account, tokens=tokens, whole_lines=whole_lines)
    if not content:
        raise SketchError("it is empty. Check the export or the command that wrote it.")
    if content.startswith(NPY_MAGIC):
        if tokens:
            raise SketchError("--tokens counts text, and this is a .npy array. Leave it out.")
        options.refuse_all("a .npy array")
        return formats.read_npy(content, account)
    text = decode(content, encoding, account)
    if tokens:
        options.refuse_all("raw tokens")
        return formats.read_tokens(text, account, whole_lines=whole_lines)
    if options.delimiter is None and formats.looks_like_json(text, Path(path).name):
        return formats.read_json(text, options, account)
    return read_table(text, Path(path).name, options, account)
