"""Which delimiter a file uses, judged by which one exposes a column of numbers."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import takewhile

from sketch.counts import limits
from sketch.counts.decoding import Line
from sketch.counts.model import quote
from sketch.counts.names import is_index
from sketch.counts.numbers import is_missing, is_number
from sketch.counts.splitting import DELIMITER_NAMES, Delimited, Spaced, Splitter
from sketch.errors import SketchError

_UNIQ_COUNT = re.compile(r"(?:(?=[ \d]{6}\d(?: |$)) *\d+|\d{8,})(?: |$)")
_SPACED_THOUSANDS = re.compile(r"\S +[1-9]\d{0,2} (\d+)(?:[.,]\d+)? *$")


def choose_splitter(sample: list[Line], delimiter: str | None, name: str) -> Splitter:
    """The splitter for a file that begins with the non-empty lines `sample`."""
    if delimiter is None:
        delimiter = _detect(sample, name)
        if delimiter == " ":
            _refuse_spaced_thousands(sample)
    return _spaced(sample) if delimiter == " " else Delimited(delimiter)


def _detect(sample: list[Line], name: str) -> str:
    if _is_uniq_output([text for _, text in sample]):
        return " "
    fits = {delimiter: _fitting_lines(sample, delimiter) for delimiter in DELIMITER_NAMES}
    best = max(map(len, fits.values()))
    if best == 0:
        return _without_numbers(sample)
    tied = [delimiter for delimiter, lines in fits.items() if len(lines) == best]
    # Decimal commas make commas fit too, so these two need not be the best to win.
    strong = [delimiter for delimiter in "\t;" if len(fits[delimiter]) > best / 2]
    rivals = list(dict.fromkeys(strong + tied))
    headed = [mark for mark in rivals if _has_header(sample, mark, fits[mark][0])]
    if headed and (headed[0] or not strong):
        return headed[0]
    if strong or len(tied) == 1:
        return rivals[0]
    if tied == [",", " "] and ".csv" in name.lower():
        return ","
    if tied == [",", ""] and _cannot_be_decimals([text.strip() for _, text in sample]):
        return ","
    number = fits[tied[0]][0]
    readings = " or ".join(
        f"--delimiter {DELIMITER_NAMES[mark]}" + ("" if mark else " (one number a line)")
        for mark in tied
    )
    raise SketchError(
        f"line {number:,}: {quote(dict(sample)[number])} is ambiguous: the lines can be split "
        f"in more than one way. Pass {readings}."
    )


def _cannot_be_decimals(lines: list[str]) -> bool:
    """Decimals have no leading zeros, and end in a zero only if all have as many places."""
    pairs = [match for text in lines if (match := re.fullmatch(r"(\d+),(\d+)", text))]
    uneven = len({len(pair[2]) for pair in pairs}) > 1
    return any(re.match(r"0\d", pair[1]) or (uneven and pair[2][-1] == "0") for pair in pairs)


def _without_numbers(sample: list[Line]) -> str:
    """A delimiter on every line, so that the message to come can name the cell at fault."""
    return next((mark for mark in "\t;," if all(mark in text for _, text in sample)), "")


def _fitting_lines(sample: list[Line], delimiter: str) -> list[int]:
    """The most lines that agree on their width and on a place that holds a number."""
    groups: dict[tuple[int, int], list[int]] = {}
    if delimiter == " ":
        for number, text in sample:
            words = _words(text)
            if len(words) > 1 and "\t" not in text.strip():
                # In "the, 12" and "12 ; the" the space only pads another delimiter.
                for end, beside in ((0, words[1][0]), (-1, words[-2][-1])):
                    if is_number(words[end]) and (beside not in ",;|" or text.strip()[0] == beside):
                        groups.setdefault((0, end), []).append(number)
    else:
        for number, cells in Delimited(delimiter).rows(sample):
            if len(cells) > 1 or not delimiter:
                for place, cell in enumerate(cells):
                    if is_number(cell.strip()):
                        groups.setdefault((len(cells), place), []).append(number)
    return max(groups.values(), key=len, default=[])


def _has_header(sample: list[Line], delimiter: str, first_row: int) -> bool:
    """Whether the line above the data has as many cells as the data."""
    pair = [line for line in sample if line[0] <= first_row][-2:]
    if delimiter == " ":
        widths = [len(_words(text)) for _, text in pair]
    else:
        widths = [len(cells) for _, cells in Delimited(delimiter).rows(pair)]
    return (
        len(widths) == 2 and widths[0] == widths[1] and (bool(delimiter) or " " not in pair[0][1])
    )


def _words(text: str) -> list[str]:
    return re.findall(r"[^ \t]+", text)


def _is_uniq_output(lines: list[str]) -> bool:
    """`uniq -c` right-aligns its counts in seven columns."""
    matched = [text for text in lines if _UNIQ_COUNT.match(text)]
    return (
        len(matched) >= 0.9 * len(lines)
        and any(text.startswith(" ") for text in matched)
        and any(re.match(r" *\d+ [^ ,;|\t]", text) for text in matched)
        and not is_index([_words(text)[0] for text in matched])
    )


def _spaced(sample: list[Line]) -> Splitter:
    lines = [text for _, text in sample]
    if _is_uniq_output(lines):
        return Spaced(1, 0, counts_first=True)
    numbered = [text for text in lines if any(map(is_number, _words(text)))]
    if numbered and all(re.fullmatch(r'("[^"]*" )+[^"]+', text) for text in numbered):
        return Delimited(" ")  # as R's write.table saves
    rows = [words for words in map(_words, numbered) if len(words) > 1]
    if not rows:
        return Spaced(0, 1)
    leading, trailing = _numeric_run(rows), _numeric_run([words[::-1] for words in rows])
    firsts, lasts = (sum(is_number(words[end]) for words in rows) for end in (0, -1))
    width = Counter(map(len, rows)).most_common(1)[0][0]
    if leading + trailing >= width or leading + trailing == 0:
        numbers = max(1, min(width - 1, max(leading, trailing)))
        leading, trailing = (numbers, 0) if firsts > lasts else (0, numbers)
    limits.check_columns(leading + trailing + 1, sample[0][0])
    return Spaced(leading, trailing)


def _numeric_run(rows: Sequence[list[str]]) -> int:
    """How many words at the start are numbers in nine rows out of ten."""
    runs = sorted(
        len(list(takewhile(lambda word: is_number(word.rstrip("%")) or is_missing(word), words)))
        for words in rows
    )
    return runs[len(runs) // 10]


def _refuse_spaced_thousands(sample: list[Line]) -> None:
    """ "the 12 345" is the key "the 12", or else the count 12,345."""
    found = [(line, match[1]) for line in sample if (match := _SPACED_THOUSANDS.search(line[1]))]
    if (
        len(found) >= 2
        and all(len(digits) == 3 for _, digits in found)
        and not any(re.search(r" \d{4,} *$", text) for _, text in sample)
        and not _is_uniq_output([text for _, text in sample])
    ):
        number, text = found[0][0]
        raise SketchError(
            f"line {number:,}: {quote(text)} is ambiguous: its last space may separate "
            "thousands. If so, save the file with tabs or without those spaces; if the last "
            "word alone is a number, pass --delimiter space."
        )
