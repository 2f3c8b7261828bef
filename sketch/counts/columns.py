"""Which column holds the counts, and which the keys."""

import re
from dataclasses import dataclass
from itertools import pairwise

from sketch.counts.heading import Heading, is_decoration, show
from sketch.counts.model import Options, quote
from sketch.counts.names import is_index, names_counts, names_index, names_keys
from sketch.counts.numbers import is_missing, is_number
from sketch.counts.splitting import Spaced, Splitter
from sketch.errors import SketchError

_ROWS_THAT_SHOW_A_PATTERN = 10


@dataclass(frozen=True, eq=False)
class Column:
    """One column of the sampled rows."""

    place: int
    name: str
    cells: list[str]

    def __str__(self) -> str:
        return f"column {self.place + 1}" + (f" ({quote(self.name)})" if self.name else "")

    @property
    def numeric_share(self) -> float:
        present = [cell for cell in self.cells if not is_missing(cell)]
        return sum(map(is_number, present)) / max(1, len(present))

    @property
    def is_row_number(self) -> bool:
        return names_index(self.name) or (self.place == 0 and is_index(self.cells))

    @property
    def is_distinct(self) -> bool:
        return len(set(self.cells)) == len(self.cells)


@dataclass(frozen=True)
class Layout:
    """The columns to read. Several key columns are joined with a space."""

    width: int
    count: Column
    keys: list[Column]
    unused: list[Column]
    # Other columns that could be part of the key, which matters only if keys repeat.
    rivals: list[Column]


def choose_columns(heading: Heading, splitter: Splitter | None, options: Options) -> Layout:
    names = _names(heading, splitter)
    body = [cells for _, cells in heading.body if not is_decoration(cells) and cells != names]
    columns = [
        Column(place, name, [cells[place] if place < len(cells) else "" for cells in body])
        for place, name in enumerate(names)
    ]
    filled = [column for column in columns if any(column.cells) or names_counts(column.name)]
    keys = _given_keys(columns, options.key_column)
    if options.count_column is not None:
        count = _find(columns, options.count_column, "--count-column")
    elif isinstance(splitter, Spaced) and splitter.counts_first:
        count = columns[0]
    else:
        count = _count_column([column for column in filled if column not in keys], heading)
    if count in keys:
        raise SketchError(f"{count} cannot be both --key-column and --count-column.")
    others = [column for column in filled if column is not count]
    rivals: list[Column] = []
    if options.key_column is None:
        keys, rivals = _key_columns(others, count, splitter)
    return Layout(len(names), count, keys, [c for c in others if c not in keys], rivals)


def _names(heading: Heading, splitter: Splitter | None) -> list[str]:
    if heading.header is None:
        return [""] * heading.width
    names, first = heading.header[1], heading.body[0][1]
    if len(names) == heading.width - 1 and first[-1]:
        # R leaves its column of row names out of the header.
        if is_index([cells[0] for _, cells in heading.body]):
            return ["", *names]
    elif len(names) < heading.width and not any(first[len(names) :]):
        return names
    return names if splitter is None or len(names) > 1 else names + [""] * (heading.width - 1)


def _find(columns: list[Column], wanted: str, option: str) -> Column:
    named = [column for column in columns if column.name == wanted] or [
        column for column in columns if column.name.casefold() == wanted.strip().casefold()
    ]
    if len(named) == 1:
        return named[0]
    if re.fullmatch(r"[0-9]{1,6}", wanted) and 1 <= int(wanted) <= len(columns):
        return columns[int(wanted) - 1]
    raise SketchError(
        f"{option} {quote(wanted)} matches {'several columns' if named else 'no column'}. Give "
        f"the name or the number of one of: {listed(columns)}."
    )


def _given_keys(columns: list[Column], wanted: str | None) -> list[Column]:
    if wanted is None:
        return []
    parts = [wanted] if any(column.name == wanted for column in columns) else wanted.split(",")
    return [_find(columns, part, "--key-column") for part in parts]


def listed(columns: list[Column]) -> str:
    return ", ".join(map(str, columns[:12])) + (", ..." if len(columns) > 12 else "")


def _count_column(columns: list[Column], heading: Heading) -> Column:
    numeric = [column for column in columns if column.numeric_share >= 0.5]
    named = [column for column in columns if names_counts(column.name)]
    # A column called "count" that is full of gaps is an error, not a reason to use another.
    named = [c for c in named if c in numeric or all(map(is_missing, c.cells))]
    if len(named) == 1:
        return named[0]
    candidates = named or numeric
    if len(candidates) > 1:
        candidates = [c for c in candidates if not _identifies(c)] or candidates
    where = show(heading.header or heading.body[0])
    if len(candidates) == 1:
        only = candidates[0]
        long = len(only.cells) >= _ROWS_THAT_SHOW_A_PATTERN
        if not (len(columns) > 1 and only.is_row_number and (long or heading.header)):
            return only
        raise SketchError(
            f"{where}: the only numbers, in {only}, look like row numbers. If they are the "
            f"counts, pass --count-column {only.place + 1}; otherwise check --delimiter."
        )
    if not candidates:
        raise SketchError(
            f"{where}: no column holds mostly numbers. Name one with --count-column, set "
            "--delimiter, or pass --tokens to count raw keys."
        )
    if len(columns) == 2 and not heading.header and _are_keys_then_counts(*columns):
        return columns[1]
    raise SketchError(
        f"{where}: it is ambiguous which column holds the counts: {listed(candidates)}. "
        "Pass --count-column with its name or number."
    )


def _identifies(column: Column) -> bool:
    padded = any(re.fullmatch(r"0\d+", cell) for cell in column.cells)
    return column.is_row_number or names_keys(column.name) or (padded and column.place == 0)


def _are_keys_then_counts(first: Column, second: Column) -> bool:
    if first.numeric_share < 1 == second.numeric_share:
        return True
    pairs = [pair for pair in pairwise(second.cells) if all(map(str.isdecimal, pair))]
    descending = bool(pairs) and all((len(a), a) >= (len(b), b) for a, b in pairs)
    return (
        len(first.cells) >= _ROWS_THAT_SHOW_A_PATTERN
        and all(map(str.isdecimal, first.cells))
        and first.is_distinct
        and (descending or not second.is_distinct)
    )


def _key_columns(
    others: list[Column], count: Column, splitter: Splitter | None
) -> tuple[list[Column], list[Column]]:
    """The key columns, and their rivals."""
    others = [column for column in others if not column.is_row_number] or others
    if len(others) <= 1:
        return others, []
    texts = [column for column in others if column.numeric_share < 0.5]
    named = [column for column in others if names_keys(column.name)]
    if len(named) == 1:
        return named, []
    key = (texts or others)[0]
    if isinstance(splitter, Spaced):
        # In "route 66 120", the number beside the words is part of the key.
        return [c for c in others if (c.place < count.place) == (key.place < count.place)], []
    rivals = [c for c in others if c is not key and (c in texts or c.place < count.place)]
    return [key], [column for column in rivals if len(set(column.cells)) > 1]
