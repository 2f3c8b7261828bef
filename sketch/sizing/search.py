"""The fewest counters at which a computed failure probability meets its target."""

import heapq
import math
from bisect import bisect_left
from typing import NamedTuple

from sketch.errors import SketchError
from sketch.simulation import MAX_COLUMNS
from sketch.sizing.points import Failure

MAX_ROWS = 9999
# Shapes that could save less than this share are not explored.
_TOLERANCE = 0.003


class Size(NamedTuple):
    """The shape of a sketch."""

    rows: int
    columns: int

    @property
    def counters(self) -> int:
        return self.rows * self.columns


def smallest(failure: Failure, target: float, *, odd: bool = True) -> Size:
    """Branch and bound over the columns. Whatever it returns was evaluated, and meets the target.

    A range of columns needs at least the rows of its widest member, so that times its
    narrowest bounds the counters. Only optimality rests on more columns being better.
    """
    choices = range(1, MAX_ROWS + 1, 2 if odd else 1)

    def rows_for(columns: int) -> float:
        place = bisect_left(choices, True, key=lambda rows: failure(rows, columns) <= target)
        return choices[place] if place < len(choices) else math.inf

    fewest = rows_for(MAX_COLUMNS)
    if math.isinf(fewest):
        raise SketchError(
            f"no sketch of up to {MAX_ROWS:,} rows and {MAX_COLUMNS:,} columns meets this "
            "target. Allow a larger error or failure probability."
        )
    best = Size(int(fewest), MAX_COLUMNS)
    ranges = [(fewest, 0, MAX_COLUMNS, fewest)]
    while ranges and ranges[0][0] < best.counters * (1 - _TOLERANCE):
        _, low, high, rows_at_high = heapq.heappop(ranges)
        if high - low > 1:
            middle = _between(low, high)
            rows = rows_for(middle)
            if (rows * middle, rows) < (best.counters, best.rows):
                best = Size(int(rows), middle)
            heapq.heappush(ranges, ((low + 1) * rows, low, middle, rows))
            heapq.heappush(ranges, ((middle + 1) * rows_at_high, middle, high, rows_at_high))
    return _narrowest(failure, target, best.rows, tolerance=0, known=best.columns)


def trade(failure: Failure, target: float, best: Size) -> list[Size]:
    """The columns needed, within 1%, at numbers of rows around the best."""
    shares = (0.2, 0.35, 0.5, 0.7, 1.4, 2, 3)
    others = {int(best.rows * share) | 1 for share in shares} | {best.rows + 2, best.rows + 4}
    sizes = [
        _narrowest(failure, target, rows, tolerance=0.01, known=MAX_COLUMNS)
        for rows in others - {best.rows}
        if failure(rows, MAX_COLUMNS) <= target
    ]
    return sorted([best, *(size for size in sizes if size.counters <= 100 * best.counters)])


def _between(low: int, high: int) -> int:
    return min(max(math.isqrt((low + 1) * high), low + 1), high - 1)


def _narrowest(failure: Failure, target: float, rows: int, *, tolerance: float, known: int) -> Size:
    # Always bisecting the same range meets the same columns again, whose tails are cached.
    low, high = 0, MAX_COLUMNS
    while high - low > max(1, tolerance * low):
        middle = _between(low, high)
        if failure(rows, middle) <= target:
            high = middle
        else:
            low = middle
    return Size(rows, min(high, known))
