"""From lines to rows of cells."""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from sketch.counts.decoding import Line
from sketch.counts.numbers import is_number

Row = tuple[int, list[str]]

DELIMITER_NAMES = {
    "\t": "tab",
    ";": "semicolon",
    ",": "comma",
    "|": "pipe",
    " ": "space",
    "": "none",
}
_PADDING = " \t\xa0\x00\x1a"
_MAX_LINES_IN_FIELD = 20


@dataclass(frozen=True)
class Delimited:
    """CSV and its relatives; with an empty delimiter, one cell a line.

    The csv module is not used: a word list may have a lone quotation mark as a key, and it
    would swallow the rows that follow. Nor does it tell padding from spaces inside quotes.
    """

    delimiter: str

    def rows(self, lines: Iterable[Line]) -> Iterator[Row]:
        delimiter = self.delimiter or "\n"
        mark = re.escape(delimiter)
        pad = "" if delimiter == " " else " *+"
        field = re.compile(rf'{pad}(?:(")((?:[^"]++|"")*+)"{pad}|([^{mark}]*+)){mark}')
        # Three shortcuts, one of which nearly every line takes, at half the cost or less.
        between_quotes = f'"{delimiter}"'
        padded = re.compile(f"[{_PADDING.replace(delimiter, '')}]").search
        plain = rf'(?:"[^"{mark}]*+"|[^"{mark}{_PADDING}]*+)'
        plainly_quoted = re.compile(rf"(?:{plain}{mark})*+{plain}").fullmatch
        source, ahead = iter(lines), deque[Line]()
        while line := (ahead.popleft() if ahead else next(source, None)):
            number, text = line
            if '"' not in text:
                cells = text.split(delimiter)
                yield number, [cell.strip(_PADDING) for cell in cells] if padded(text) else cells
                continue
            if text[0] == '"' == text[-1]:
                cells = text[1:-1].split(between_quotes)
                if text.count('"') == 2 * len(cells):
                    yield number, cells
                    continue
            if plainly_quoted(text):
                yield number, text.replace('"', "").split(delimiter)
                continue
            fields = field.findall(text + delimiter)
            if text.count('"') % 2 and any(bare.startswith('"') for _, _, bare in fields):
                ahead.extend(islice(source, _MAX_LINES_IN_FIELD - len(ahead)))
                fields = field.findall(self._continued(text, ahead) + delimiter)
            cells = [
                inner.replace('""', '"') if quoted else bare.strip(_PADDING)
                for quoted, inner, bare in fields
            ]
            yield number, cells

    def _continued(self, text: str, ahead: deque[Line]) -> str:
        """Join the lines of a quoted field, unless they are rows in their own right."""
        if not self.delimiter:
            return text
        parts = [text]
        for _, following in ahead:
            parts.append(following)
            if following.count('"') % 2:
                break
        else:
            return text
        first, last = (part.split(self.delimiter) for part in (parts[0], parts[-1]))
        pairs = [*zip(first, last, strict=False), (first[-1], last[-1])]
        if any(is_number(one.strip()) and is_number(other.strip()) for one, other in pairs):
            return text
        for _ in parts[1:]:
            ahead.popleft()
        return "\n".join(parts)


@dataclass(frozen=True)
class Spaced:
    """Words split off each end of a line. What is left between them is one cell, spaces and all."""

    leading: int
    trailing: int
    # Set for `uniq -c`, whose first column is the count whatever the keys look like.
    counts_first: bool = False
    delimiter = " "

    def rows(self, lines: Iterable[Line]) -> Iterator[Row]:
        leading, trailing = range(self.leading), range(self.trailing)
        for number, text in lines:
            rest = text.replace("\t", " ").strip(" \x00\x1a")
            cells: list[str] = []
            for _ in leading:
                word, _gap, rest = rest.partition(" ")
                cells.append(word)
                rest = rest.lstrip(" ")
            for _ in trailing:
                rest, _gap, word = rest.rpartition(" ")
                cells.insert(self.leading, word)
                rest = rest.rstrip(" ")
            cells.insert(self.leading, rest)
            yield number, cells


Splitter = Delimited | Spaced
