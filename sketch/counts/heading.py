"""Where a table's titles and header end and its data begins."""

import re
from collections import Counter
from dataclasses import dataclass

from sketch.counts.model import Options, quote
from sketch.counts.names import is_year, names_counts, names_keys
from sketch.counts.numbers import is_missing, is_number
from sketch.counts.splitting import Row
from sketch.errors import SketchError

_MAX_TITLE_ROWS = 30
_DECORATION = re.compile(r"```\w*|[-=+:| ]{3,}")
# "2024" in a name, or a short suffix as in "V2", is not a damaged count.
_DIGITS_OF_A_NAME = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)([-/]\d\d){0,2}|(?<=[^\W\d])\d\d?\b")


@dataclass(frozen=True)
class Heading:
    """A sample of rows, divided."""

    titles: list[Row]
    header: Row | None
    body: list[Row]
    width: int


def is_decoration(cells: list[str]) -> bool:
    """Code fences and ruled lines, from a table that was copied out of a page or a terminal."""
    return bool(_DECORATION.fullmatch("".join(cells)))


def show(row: Row) -> str:
    return f"line {row[0]:,} ({quote(' | '.join(filter(None, row[1])))})"


def divide(rows: list[Row], options: Options) -> Heading:
    """Split the first non-empty rows of a file into titles, a header and data."""
    numbered = [cells for _, cells in rows if any(map(is_number, cells))]
    if not numbered:
        raise SketchError(
            f"no counts found: there is no number in {show(rows[0])} or below. For raw keys or "
            "text, pass --tokens to count them; for another separator, pass --delimiter."
        )
    width = Counter(map(len, reversed(numbered))).most_common(1)[0][0]
    tally = Counter(place for cells in numbered for place in _number_places(cells))
    numeric = {place for place, times in tally.items() if times >= 0.8 * max(tally.values())}
    start = _first_data_row(rows, numeric, options)
    above, body = rows[:start], rows[start:]
    if not body:
        raise SketchError(f"no counts below the header on {show(rows[-1])}. Try --no-header.")
    if options.header is False:
        return Heading([], None, body, width)

    headers = [row for row in above if _could_be_header(row[1], width)]
    named = [row for row in headers if any(map(names_counts, row[1]))]
    header = (named or headers or [None])[-1]
    if options.header is None:
        _refuse_doubtful_header(body, above)
        if not named:
            for row in above:
                _refuse_damaged_row(row, numeric, titled=header is not None and row < header)
    return Heading([row for row in above if row is not header], header, body, width)


def _number_places(cells: list[str]) -> set[int]:
    return {place for place, cell in enumerate(cells) if is_number(cell)}


def _could_be_header(cells: list[str], width: int) -> bool:
    filled = sum(map(bool, cells))
    enough = filled > 1 or width == 1 or (len(cells) > 1 and not cells[0])
    return enough and not is_decoration(cells)


def _first_data_row(rows: list[Row], numeric: set[int], options: Options) -> int:
    if options.header is False:
        return 0
    top = rows[:_MAX_TITLE_ROWS]
    start = next(
        (
            place
            for place, (_, cells) in enumerate(rows)
            if numeric & _number_places(cells) and not re.match(r"# \S", cells[0])
        ),
        0,
    )
    if start > _MAX_TITLE_ROWS:
        raise SketchError(
            f"there is no count from {show(rows[0])} to line {rows[start - 1][0]:,}. For raw "
            f"keys or text, pass --tokens; to pass over these, --skip-rows {rows[start][0] - 1}."
        )
    if any(names_counts(cell) for _, cells in rows[:start] for cell in cells[1:]):
        return start
    # Export details ("Rows,6") look like data, but a gap and a header follow them.
    for place, (number, cells) in enumerate(top[start + 1 :], start + 1):
        after_gap = number > rows[place - 1][0] + 1
        if after_gap and any(map(names_counts, cells)) and not _number_places(cells):
            if not any(map(is_missing, filter(None, cells))) and place + 1 < len(rows):
                return place + 1
            break
    if start == 0 and options.header:
        return 1
    if options.header is None and _has_numbers_as_names(rows[start:], options):
        return start + 1
    return start


def _has_numbers_as_names(rows: list[Row], options: Options) -> bool:
    cells = rows[0][1]
    numbers = [cell for cell in cells if is_number(cell)]
    below = [row[1] for row in rows[1:]]
    if not below or len(cells) < 2:
        return False
    # pandas names unnamed columns 0, 1, ...
    if numbers == [str(place) for place in range(len(numbers))]:
        rest = [cell for cell in cells if not is_number(cell)]
        if rest == [""] == cells[:1] or (not rest and not all(map(is_number, below[0]))):
            return True
    years = len(numbers) > 1 and len(set(numbers)) == len(numbers) and all(map(is_year, numbers))
    return (years and not any(map(is_year, below[0]))) or (
        options.count_column in numbers and is_year(options.count_column or "")
    )


def _refuse_doubtful_header(body: list[Row], above: list[Row]) -> None:
    number, cells = body[0]
    if len(body) < 2 or any(len(row[1]) == len(cells) and all(row[1][1:]) for row in above):
        return
    texts = [cell for cell in cells if cell and not is_number(cell)]
    named = any(names_keys(text) or names_counts(text) for text in texts)
    set_apart = bool(texts) and body[1][0] > number + 1 and body[-1][0] - body[1][0] < len(body)
    if (any(map(is_year, cells)) and (named or set_apart)) or (named and cells[-1] == "0"):
        raise SketchError(
            f"{show(body[0])} is ambiguous: it could be a heading, or a key with its count. "
            f"Pass --skip-rows {number} to leave it out, or --no-header to count it."
        )


def _refuse_damaged_row(row: Row, numeric: set[int], *, titled: bool) -> None:
    """A first row with a bad count must not pass for a header."""
    number, cells = row
    if titled or is_decoration(cells) or cells[0].startswith("# ") or any(map(names_keys, cells)):
        return
    for cell in (cells[place] for place in numeric if place < len(cells)):
        unnamed_index = not cell and len(numeric) > 1
        if (is_missing(cell) and not unnamed_index) or re.search(
            r"\d", _DIGITS_OF_A_NAME.sub("", cell)
        ):
            raise SketchError(
                f"line {number:,}: {quote(cell)} is not a number, and does not look like a "
                f"column name. Correct it, or pass --header if the line is a heading, or "
                f"--skip-rows {number} to leave it out."
            )
