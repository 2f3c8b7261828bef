"""Array kernels that hash, fill and read many rows of counters at once.

A *line* is one row of one trial's sketch. A coordinate's *slot* in a line is its column, or in a
signed sketch twice its column plus a sign bit, so that one small draw gives both.
"""

import math
from collections.abc import Iterator
from functools import cache
from itertools import cycle
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sketch.inputs import Floats, Integers

# Entries handled in one NumPy call: enough to hide the call, few enough to stay in cache.
_STEP = 2**14
# Lines so long that no more than this many fit a step go one by one.
_FEW_LINES = 2
# A two-byte draw serves a bound of this many bits, and is seldom rejected.
_DRAW_BITS = 12
# With more columns, drawing only the keys that collide is cheaper.
TABLED_COLUMNS = 8


def _random_words(rng: np.random.Generator, bits: int) -> NDArray[np.uint64]:
    words = -(-bits // 64)
    if isinstance(rng.bit_generator, np.random.PCG64):  # the same words, by a shorter way
        return rng.bit_generator.random_raw(words)
    return rng.integers(2**64, size=words, dtype=np.uint64)


def uniform_integers(rng: np.random.Generator, bound: int, shape: tuple[int, ...]) -> Integers:
    """Exactly uniform draws below `bound`, of a type that also holds twice the bound."""
    size = math.prod(shape)
    if bound > 2**_DRAW_BITS or bound == 1 or size < 2**12:
        dtype = np.uint16 if bound < 2**15 else np.int64
        return rng.integers(bound, size=size, dtype=dtype).reshape(shape)  # a flat size is quicker
    # Four draws from each 64-bit word. Those in the last, partial bucket are drawn again.
    draws = _random_words(rng, 16 * size).view(np.uint16)[:size]
    draws //= np.uint16(2**16 // bound)
    if 2**16 % bound:
        rejected = np.flatnonzero(draws >= bound)
        draws[rejected] = rng.integers(bound, size=rejected.size, dtype=np.uint16)
    return draws.reshape(shape)


def slot_sums(slots: Integers, x: Floats, width: int) -> Floats:
    """For slots of shape (..., n), the sum of x in each slot: (..., width).

    x is one vector, or one for each trial of slots that are (rows, trials, n).
    """
    n = x.shape[-1]
    sums = np.zeros((*slots.shape[:-1], width))
    lines, outs, vectors = slots.reshape(-1, n), sums.reshape(-1, width), x.reshape(-1, n)
    group = min(len(lines), _STEP // max(n, width))
    if group <= _FEW_LINES:
        for line, out, vector in zip(lines, outs, cycle(vectors)):
            np.add.at(out, line.astype(np.intp), vector)
    else:
        group = max(group // len(vectors), 1) * len(vectors)
        weights = np.tile(vectors.ravel(), group // len(vectors))
        for part, keys in _end_to_end(lines, group, width):
            np.add.at(outs[part].ravel(), keys, weights[: keys.size])
    return sums


def look_up(table: NDArray[Any], slots: Integers) -> NDArray[Any]:
    """Each line's table entries at that line's slots."""
    width, count = table.shape[-1], slots.shape[-1]
    entries, lines = table.reshape(-1, width), slots.reshape(-1, count)
    found = np.empty(lines.shape, table.dtype)
    group = min(len(lines), _STEP // count)
    # Slots are in range by construction, and mode="raise" would buffer the output.
    if group <= _FEW_LINES:
        for entry, line, out in zip(entries, lines, found, strict=True):
            entry.take(line.astype(np.intp, copy=False), out=out, mode="clip")
    else:
        for part, keys in _end_to_end(lines, group, width):
            entries[part].take(keys, out=found[part].ravel(), mode="clip")
    return found.reshape(slots.shape)


def _end_to_end(lines: Integers, group: int, width: int) -> Iterator[tuple[slice, Integers]]:
    """Groups of lines, and their slots as places in the group's tables laid end to end."""
    # Adding flat arrays of two-byte numbers is several times faster than broadcasting.
    is_small = lines.dtype == np.uint16 and group * width < 2**16
    starts = np.arange(group) * width
    offsets: Integers = (starts.astype(np.uint16) if is_small else starts).repeat(lines.shape[1])
    for start in range(0, len(lines), group):
        keys = lines[start : start + group].ravel()
        yield slice(start, start + group), (keys + offsets[: keys.size]).astype(np.intp, copy=False)


def renumber_columns(slots: Integers, signs: int) -> Integers:
    """The same collisions and signs, with each line's columns renumbered below its length."""
    columns = slots // signs
    order = np.argsort(columns)
    ordered = np.take_along_axis(columns, order, -1)
    ranks = np.zeros(slots.shape, np.intp)
    np.cumsum(ordered[..., 1:] != ordered[..., :-1], axis=-1, out=ranks[..., 1:])
    renumbered = np.empty_like(ranks)
    np.put_along_axis(renumbered, order, ranks, -1)
    return renumbered * signs + (slots - columns * signs)


def rank_code(table: Floats) -> tuple[NDArray[np.uint16], Floats]:
    """A (rows, trials, width) table as ranks within each trial, and the values of those ranks."""
    rows, trials, width = table.shape
    values = table.swapaxes(0, 1).reshape(trials, -1)
    ranks = np.empty(values.shape, np.uint16)
    counting = np.arange(rows * width, dtype=np.uint16)
    ordered = np.empty_like(values)
    for trial, order in enumerate(np.argsort(values)):
        ranks[trial][order] = counting
        ordered[trial] = values[trial][order]
    return np.ascontiguousarray(ranks.reshape(trials, rows, width).swapaxes(0, 1)), ordered


def _successes(rng: np.random.Generator, chance: float, attempts: int) -> NDArray[np.int64]:
    """The positions of the successes among independent attempts, by geometric gaps."""
    scale = -1 / math.log1p(-chance)
    parts, last = [], -1
    while last < attempts:
        expected = (attempts - last) * chance
        gaps = rng.standard_exponential(int(expected + 3 * math.sqrt(expected)) + 1)
        gaps *= scale
        gaps += 1
        positions = gaps.astype(np.int64)
        positions[0] += last
        parts.append(np.cumsum(positions, out=positions))
        last = int(positions[-1])
    positions = parts[0] if len(parts) == 1 else np.concatenate(parts)
    return positions[: np.searchsorted(positions, attempts)]


def colliding_sums(
    x: Floats, skipped: Integers, *, lines: int, columns: int, signs: int, rng: np.random.Generator
) -> Floats:
    """The first len(skipped) counters of ideal lines, without the skipped entries of x.

    Only the coordinates that land in those columns are drawn.
    """
    chance = skipped.size / columns
    per_line = x.size * chance
    # Copying a long vector would cost more than a few lines do.
    copied = lines * per_line > x.size / 8
    if copied:
        x = x.copy()
        x[skipped] = 0
    sums = np.zeros((lines, skipped.size))
    group = max(1, int(2 * _STEP / max(per_line, 1)))
    for start in range(0, lines, group):
        out = sums[start : start + group]
        # The group's lines lie end to end, as one run of attempts.
        coordinates = _successes(rng, chance, len(out) * x.size)
        edges = np.arange(len(out) + 1) * x.size
        firsts = np.searchsorted(coordinates, edges)
        hits = firsts[1:] - firsts[:-1]
        coordinates -= np.repeat(edges[:-1], hits)
        weights = x.take(coordinates)
        if not copied:
            weights[np.isin(coordinates, skipped)] = 0
        if signs == 2:
            weights *= random_signs(rng, weights.size)
        if skipped.size == 1:
            occupied = np.flatnonzero(hits)
            out[occupied, 0] = np.add.reduceat(weights, firsts[occupied])
        else:
            keys = np.repeat(np.arange(len(out)) * skipped.size, hits)
            keys += uniform_integers(rng, skipped.size, keys.shape)
            np.add.at(out.ravel(), keys, weights)
    return sums


def tabled_sums(
    x: Floats, *, lines: int, columns: int, signs: int, rng: np.random.Generator
) -> Floats:
    """The first counter of ideal lines with 2 to `TABLED_COLUMNS` columns.

    One draw names the slots of several keys, and a table holds what each such draw adds. Terms are
    added in one order for any number of lines, or rounding would tell large calls from small.
    """
    group = _DRAW_BITS // math.ceil(math.log2(columns * signs))
    shares = _shares(columns * signs, signs, group)
    counts = x[x != 0]
    groups = np.append(counts, np.zeros(-counts.size % group)).reshape(-1, group)
    ways, step, sums = shares.shape[1], max(1, 4 * _STEP // lines), np.zeros(lines)
    for start in range(0, len(groups), step):
        weights = groups[start : start + step]
        drawn = uniform_integers(rng, ways, (len(weights), lines)).astype(np.intp)
        # With fewer lines than entries, only the entries drawn are worked out.
        factors = shares if lines >= ways else shares.take(drawn, axis=1)
        added = sum(weights[:, key, None] * factors[key] for key in range(group))
        for part in look_up(np.asarray(added), drawn) if lines >= ways else np.asarray(added):
            sums += part
    return sums


@cache
def _shares(width: int, signs: int, keys: int) -> Floats:
    """What each key counts for in the first counter, under every choice of slots: (keys, ways)."""
    slots = np.indices((width,) * keys).reshape(keys, -1)
    return np.where(slots < signs, 1.0 - 2 * slots, 0.0)


def random_signs(rng: np.random.Generator, size: int) -> NDArray[np.int8]:
    """Independent fair draws of 1 and -1."""
    signs = np.unpackbits(_random_words(rng, size).view(np.uint8), count=size).view(np.int8)
    signs += signs - 1
    return signs
