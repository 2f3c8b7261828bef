"""Reading a table: its layout from the first rows, then every row held to that layout."""

import re
from array import array
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import chain, islice

from sketch.counts import limits
from sketch.counts.columns import Layout, choose_columns, listed
from sketch.counts.decoding import Text
from sketch.counts.heading import Heading, divide, is_decoration, show
from sketch.counts.model import Account, Entries, Options, quote
from sketch.counts.names import names_total
from sketch.counts.numbers import Batch, convert, is_number, settle_decimal
from sketch.counts.sniffing import choose_splitter
from sketch.counts.splitting import DELIMITER_NAMES, Row, Splitter
from sketch.errors import SketchError

_SAMPLE_ROWS = 1000
_SAMPLE_CHARACTERS = 2**18
_SAMPLE_CELLS = 2**17
_BATCH_ROWS = 2**16
_NO_ROWS = "there are no rows to read. Check the export, and --skip-rows."


def read_table(text: Text, name: str, options: Options, account: Account) -> Entries:
    skip, delimiter = options.skip_rows, options.delimiter
    if skip:
        account.notes.append(f"Left out the first {skip:,} line(s), as --skip-rows asks.")
    if declared := re.fullmatch(r'"?sep=(.)"?', next(text.lines(skip), (0, ""))[1]):
        skip, delimiter = skip + 1, declared[1] if delimiter is None else delimiter
        account.notes.append(f"Line {skip} names the delimiter.")
    sample, size = [], 0
    for line in text.lines(skip):
        if line[1].strip(" \t,;"):
            sample.append(line)
            size += len(line[1])
            if len(sample) == _SAMPLE_ROWS or size > _SAMPLE_CHARACTERS:
                break
    if not sample:
        raise SketchError(_NO_ROWS)
    splitter = choose_splitter(sample, delimiter, name)
    account.how["format"] = "table" if splitter.delimiter else "one number a line"
    if splitter.delimiter:
        account.how["delimiter"] = DELIMITER_NAMES.get(splitter.delimiter, splitter.delimiter)
    return read_rows(splitter.rows(text.lines(skip)), splitter, options, account)


def read_rows(
    rows: Iterable[Row], splitter: Splitter | None, options: Options, account: Account
) -> Entries:
    """Read rows of cells, whether from a text table or from JSON records."""
    filled = (row for row in rows if any(row[1]))
    first, size = [], 0
    for row in islice(filled, _SAMPLE_ROWS):
        limits.check_columns(len(row[1]), row[0])
        first.append(row)
        if (size := size + len(row[1])) > _SAMPLE_CELLS:
            break
    if not first:
        raise SketchError(_NO_ROWS)
    sample = [(number, [cell.strip() for cell in cells]) for number, cells in first]
    heading = divide(sample, options)
    layout = choose_columns(heading, splitter, options)
    _describe(heading, layout, account)

    body = chain(first[len(first) - len(heading.body) :], filled)
    keys: list[str] = []
    batches = list(_batches(body, heading, layout, options, account, keys))
    if not batches:
        raise SketchError(f"{layout.count} holds no numbers. Check --count-column.")
    commas = splitter is not None and splitter.delimiter == ","
    mark = settle_decimal(batches, options.decimal, account, comma_separated=commas)
    values, total = convert(batches, mark)
    place = _totals_row(keys, batches, mark, total, options, account)
    if place is not None:
        total -= _edge_value(batches, mark, place)
        values = values[1:] if place == 0 else values[:-1]
        del keys[place]
    doubt = None
    if layout.rivals:
        candidates = sorted(layout.keys + layout.rivals, key=lambda column: column.place)
        doubt = (
            f"{show(heading.header or heading.body[0])}: it is ambiguous which column holds the "
            f"keys, since {layout.keys[0]} has repeats: {listed(candidates)}. Pass --key-column "
            "with one of them, or with several, as in --key-column 1,2."
        )
    whole = total == total.to_integral_value()
    return Entries(
        keys if layout.keys else None, values, int(total) if whole else float(total), doubt
    )


def _describe(heading: Heading, layout: Layout, account: Account) -> None:
    account.how["header"] = show(heading.header) if heading.header else "none"
    account.how["keys"] = listed(layout.keys) or "positions, from 0"
    account.how["counts"] = str(layout.count)
    if heading.header and heading.guessed:
        account.notes.append(f"Took {show(heading.header)} for the header.")
    if layout.unused:
        account.notes.append(f"Not used: {listed(layout.unused)}.")
    account.notes.extend(f"Left out {show(row)}, a title." for row in heading.titles)


def _batches(
    rows: Iterator[Row],
    heading: Heading,
    layout: Layout,
    options: Options,
    account: Account,
    keys: list[str],
) -> Iterator[Batch]:
    """The count cells of all rows. Their keys are appended to `keys`."""
    key_places = [column.place for column in layout.keys] or [layout.count.place]
    count_place, key_place, width = layout.count.place, key_places[0], layout.width
    needed = max(count_place, *key_places) + 1
    left_out: dict[str, tuple[Row, int]] = {}
    counts: list[str] = []
    lines = array("I")
    for row in rows:
        number, cells = row
        fits = len(cells) == width or (len(cells) >= needed and not any(cells[width:]))
        if fits and is_number(count := cells[count_place].strip()):
            counts.append(count)
            lines.append(number)
            if len(key_places) > 1:
                keys.append(" ".join([cells[place] for place in key_places]))
            elif layout.keys:
                keys.append(cells[key_place])
            if len(counts) == _BATCH_ROWS:
                yield Batch("\n".join(counts), lines)
                counts, lines = [], array("I")
        else:
            reason = _reason_to_leave_out(row, fits, heading, layout, options)
            example, times = left_out.get(reason, (row, 0))
            left_out[reason] = example, times + 1
    if counts:
        yield Batch("\n".join(counts), lines)
    for reason, (example, times) in left_out.items():
        others = f" and {times - 1:,} more" if times > 1 else ""
        account.notes.append(f"Left out {show(example)}{others}: {reason}.")


def _reason_to_leave_out(
    row: Row, fits: bool, heading: Heading, layout: Layout, options: Options
) -> str:
    number, cells = row
    if heading.header and cells == heading.header[1]:
        return "the header again"
    if is_decoration(cells):
        return "a ruled line or code fence"
    if options.skip_invalid:
        return "no valid count (--skip-invalid)"
    if fits:
        cause = f"the count {quote(cells[layout.count.place])} in {layout.count} is not a number"
        fix = "Correct it"
    else:
        cause = f"it has {len(cells)} field(s) where the table has {layout.width}"
        fix = "Quote fields that hold the delimiter, set --delimiter"
    if 0 < number - heading.body[0][0] < 10 and not any(map(str.isdecimal, "".join(cells))):
        fix += f", pass --skip-rows {number - 1} if the table starts here"
    raise SketchError(
        f"{show(row)}: {cause}. {fix}, or pass --skip-invalid to leave such rows out."
    )


def _edge_value(batches: list[Batch], mark: str, place: int) -> Decimal:
    batch = batches[place]
    return convert([Batch(batch.joined.split("\n")[place], [batch.lines[place]])], mark)[1]


def _totals_row(
    keys: list[str],
    batches: list[Batch],
    mark: str,
    total: Decimal,
    options: Options,
    account: Account,
) -> int | None:
    """The place (0 or -1) of a row that is labelled as a total and is the sum of the others."""
    if options.total_row is False or len(keys) < 2:
        return None
    for place in (-1, 0):
        where = f"line {batches[place].lines[place]:,} ({quote(keys[place])})"
        labelled = names_total(keys[place])
        adds_up = labelled and len(keys) > 2 and 2 * _edge_value(batches, mark, place) == total
        if options.total_row or adds_up:
            account.notes.append(f"Left out {where}, the total. --no-total-row keeps it as a key.")
            return place
        if labelled and place == -1 and keys[place][:1].isupper():
            account.notes.append(
                f"Kept {where} as a key: it is not the sum of the others. --total-row drops it."
            )
    return None
