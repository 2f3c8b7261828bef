"""What a read gives, and what it is told."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import overload

import numpy as np
from numpy.typing import NDArray

from sketch.errors import SketchError


@dataclass(frozen=True)
class Positions(Sequence[str]):
    """The keys "0", "1", ... of a file that has none, made on demand."""

    size: int

    def __len__(self) -> int:
        return self.size

    def __iter__(self) -> Iterator[str]:
        return map(str, range(self.size))

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        chosen = range(self.size)[index]
        return list(map(str, chosen)) if isinstance(chosen, range) else str(chosen)


@dataclass(frozen=True, eq=False)
class Counts:
    """A vector of counts with its keys, and an account of how it was read.

    Attributes:
        keys: Distinct, in order of first appearance; positions as text if there were none.
        values: One finite float64 for each key.
        total: The sum: an exact int if it is whole, else the nearest float.
        name: The file's name.
        how: Pairs such as ("encoding", "utf-8").
        notes: Every line left out and every guess made. Show them to the user.
    """

    keys: Sequence[str] = field(repr=False)
    values: NDArray[np.float64] = field(repr=False)
    total: int | float
    name: str
    how: tuple[tuple[str, str], ...] = ()
    notes: tuple[str, ...] = ()

    def top(self, count: int) -> list[tuple[str, int | float]]:
        """The `count` keys of largest magnitude, with their counts; ties keep the file's order."""
        order = np.argsort(-np.abs(self.values), kind="stable")[:count]
        return [(self.keys[index], plain(self.values[index])) for index in order.tolist()]


def plain(value: float) -> int | float:
    """A whole number as an int, so that it prints without a point."""
    return int(value) if float(value).is_integer() and abs(value) < 2**64 else float(value)


@dataclass(frozen=True)
class Options:
    """The settings of `read_counts` that concern tables."""

    delimiter: str | None
    decimal: str | None
    key_column: str | None
    count_column: str | None
    header: bool | None
    skip_rows: int
    total_row: bool | None
    skip_invalid: bool

    def refuse_all(self, subject: str) -> None:
        """An option that cannot apply is an error, not something to pass over."""
        for name, value in vars(self).items():
            if value is not None and (value or name in ("header", "total_row", "delimiter")):
                flag = "--" + name.replace("_", "-")
                raise SketchError(f"{flag} is for tables, not for {subject}. Leave it out.")


@dataclass
class Account:
    """Collects `Counts.how` and `Counts.notes` during a read."""

    how: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


@dataclass
class Entries:
    """Rows as read, before repeated keys are summed."""

    keys: list[str] | None
    values: NDArray[np.float64]
    total: int | float
    # The message to stop with if keys repeat, because the key column was a guess.
    doubt_if_repeated: str | None = None


def quote(text: str) -> str:
    """Users' text for a message: short, and with control characters spelled out."""
    return repr(text if len(text) <= 60 else text[:57] + "...")
