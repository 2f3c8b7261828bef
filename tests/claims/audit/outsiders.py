"""Sketches as other people write them, sharing no code with sketch.keyed."""

import hashlib
import random
import statistics
import zlib
from collections import Counter

import numpy as np

PRIME = 2**61 - 1


def digest(text):
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest(), "little")


class CountMin:
    kind = "count-min"

    def __init__(self, rows, columns, seed):
        self.rows, self.columns, self.seed = rows, columns, seed
        self.table = [[0] * columns for _ in range(rows)]

    def hash(self, row, key):
        return digest(f"{self.seed}/{row}/{key}")

    def cell(self, row, key):
        return self.hash(row, key) % self.columns, 1

    def update(self, key, weight):
        for row in range(self.rows):
            column, sign = self.cell(row, key)
            self.table[row][column] += sign * weight

    def readings(self, key):
        cells = [self.cell(row, key) for row in range(self.rows)]
        return [sign * line[column] for line, (column, sign) in zip(self.table, cells, strict=True)]

    def estimate(self, key):
        return min(self.readings(key))


class CountSketch(CountMin):
    kind = "count-sketch"

    def cell(self, row, key):
        value = self.hash(row, key)
        return (value >> 1) % self.columns, 1 if value & 1 else -1

    def estimate(self, key):
        return statistics.median(self.readings(key))


def merged_in_place(self, other):
    for mine, theirs in zip(self.table, other.table, strict=True):
        mine[:] = [a + b for a, b in zip(mine, theirs, strict=True)]


def refusing(base, accepts):
    class Choosy(base):
        def __init__(self, rows, columns, seed):
            if not accepts(rows, columns):
                raise ValueError("unsupported size")
            super().__init__(rows, columns, seed)

    return Choosy


def variant(base, **methods):
    return type(base.__name__, (base,), methods)


class Conservative(CountMin):
    merge = merged_in_place

    def update(self, key, weight):
        target = self.estimate(key) + weight
        for row, line in enumerate(self.table):
            column, _ = self.cell(row, key)
            line[column] = max(line[column], target)


class Exact:
    kind = "count-sketch"

    def __init__(self, rows, columns, seed):
        self.counts = Counter()

    def update(self, key, weight):
        self.counts[key] += weight

    def estimate(self, key):
        return self.counts[key]


class WithNumpy(CountSketch):
    def __init__(self, rows, columns, seed):
        self.rows, self.columns, self.seed = rows, columns, seed
        self.table = np.zeros((rows, columns))

    def estimate(self, key):
        return np.median(self.readings(key))

    def merge(self, other):
        total = WithNumpy(self.rows, self.columns, self.seed)
        total.table = self.table + other.table
        return total


class Pairwise(CountSketch):
    """Carter and Wegman's hashing, applied to the key's bytes as one number."""

    def __init__(self, rows, columns, seed):
        super().__init__(rows, columns, seed)
        rng = random.Random(seed)
        self.lines = [[rng.randrange(1, PRIME) for _ in range(4)] for _ in range(rows)]

    def cell(self, row, key):
        (a, b, c, d), x = self.lines[row], int.from_bytes(key.encode(), "little") % PRIME
        return (a * x + b) % PRIME % self.columns, 1 if (c * x + d) % PRIME & 1 else -1


class PairwiseCountMin(Pairwise):
    kind = "count-min"
    estimate = CountMin.estimate

    def cell(self, row, key):
        return super().cell(row, key)[0], 1


def _rounded_median(self, key):
    ordered = sorted(self.readings(key))
    return (ordered[(self.rows - 1) // 2] + ordered[self.rows // 2]) // 2


SOUND = {
    "count-min": CountMin,
    "count-sketch": CountSketch,
    "conservative update": Conservative,
    "exact counts": Exact,
    "numpy, with a merge that returns": WithNumpy,
    "pairwise count-sketch": Pairwise,
    "whole-number median": variant(CountSketch, estimate=_rounded_median, merge=merged_in_place),
    "no seed": variant(CountSketch, hash=lambda self, row, key: digest(f"{row}/{key}")),
    "powers of two, odd rows": refusing(CountSketch, lambda r, c: r % 2 and not c & (c - 1)),
    "at most 8 even rows": refusing(CountSketch, lambda r, c: r <= 8 and r % 2 == 0),
    "wide only": refusing(CountMin, lambda r, c: r > 1 and c >= 64),
}


def hashing(base, text):
    return variant(base, hash=lambda self, row, key: digest(f"{self.seed}/{text(row, key)}"))


def _as_float(key):
    return repr(float(key)) if key.isascii() and key.isdigit() else key


def _odd_step(self, row, key):
    first, step = (digest(f"{self.seed}/{part}/{key}") for part in "ab")
    return (first + row * (step | 1)) % self.columns, CountSketch.cell(self, row, key)[1]


def _merge_by_maximum(self, other):
    for mine, theirs in zip(self.table, other.table, strict=True):
        mine[:] = map(max, mine, theirs)


def _merge_but_last_row(self, other):
    for mine, theirs in zip(self.table[:-1], other.table, strict=False):
        mine[:] = [a + b for a, b in zip(mine, theirs, strict=True)]


def _sign_by_half(self, row, key):
    column = self.hash(row, key) % self.columns
    return column, 1 if 2 * column < self.columns else -1


def _salted_crc(self, row, key):
    return zlib.crc32(key.encode(), self.seed + row)


def _masked(self, row, key):
    return self.hash(row, key) & (self.columns - 1), 1


# Each with the claim that catches it.
FAULTY = {
    "always zero": (variant(CountSketch, estimate=lambda self, key: 0), "lone_key_reads_back"),
    "salted crc32": (variant(CountMin, hash=_salted_crc), "rows_are_independent"),
    "double hashing, odd step": (variant(CountSketch, cell=_odd_step), "rows_are_independent"),
    "two rows alike": (
        hashing(CountSketch, lambda row, key: f"{max(row, 1)}/{key}"),
        "rows_are_independent",
    ),
    "32 row seeds": (
        hashing(CountSketch, lambda row, key: f"{row % 32}/{key}"),
        "rows_are_independent",
    ),
    "count-min by median": (
        variant(CountMin, estimate=CountSketch.estimate),
        "rows_are_independent",
    ),
    "whole-number mean": (
        variant(CountMin, estimate=lambda self, key: sum(self.readings(key)) // self.rows),
        "rows_are_independent",
    ),
    "upper median": (
        variant(CountSketch, estimate=lambda self, key: statistics.median_high(self.readings(key))),
        "errors_are_symmetric",
    ),
    "sign by half": (variant(CountSketch, cell=_sign_by_half), "errors_are_symmetric"),
    "first 255 characters": (
        hashing(CountMin, lambda row, key: f"{row}/{key[:255]}"),
        "keys_are_told_apart",
    ),
    "last 32 characters": (
        hashing(CountMin, lambda row, key: f"{row}/{key[-32:]}"),
        "keys_are_told_apart",
    ),
    "low bytes": (
        hashing(CountMin, lambda row, key: f"{row}/{bytes(ord(char) & 255 for char in key)}"),
        "keys_are_told_apart",
    ),
    "lower case": (
        hashing(CountMin, lambda row, key: f"{row}/{key.lower()}"),
        "keys_are_told_apart",
    ),
    "sorted characters": (
        hashing(CountMin, lambda row, key: f"{row}/{''.join(sorted(key))}"),
        "keys_are_told_apart",
    ),
    "keys as floats": (
        hashing(CountMin, lambda row, key: f"{row}/{_as_float(key)}"),
        "keys_are_told_apart",
    ),
    "mask for modulo": (variant(CountMin, cell=_masked), "columns_are_uniform"),
    "saturating counters": (
        variant(CountMin, estimate=lambda self, key: min(*self.readings(key), 2**16 - 1)),
        "large_counts_fit",
    ),
    "merge by maximum": (variant(CountMin, merge=_merge_by_maximum), "merging_keeps_counts"),
    "merge but last row": (variant(CountSketch, merge=_merge_but_last_row), "merging_keeps_counts"),
}
