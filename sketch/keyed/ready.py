"""Adapters for Count-Min libraries on PyPI.

Each calls its library as the library's own examples do. Each also stands alone, because its
source goes into reproductions.
"""

from types import SimpleNamespace
from typing import NamedTuple

from sketch.keyed.adapter import Make


def make_datasketches(rows: int, columns: int, seed: int) -> SimpleNamespace:
    from datasketches import count_min_sketch

    inner = count_min_sketch(rows, columns, seed)
    return SimpleNamespace(
        inner=inner,
        update=inner.update,
        estimate=inner.get_estimate,
        merge=lambda other: inner.merge(other.inner),
    )


def make_hazy(rows: int, columns: int, seed: int) -> SimpleNamespace:
    from hazy import CountMinSketch

    inner = CountMinSketch(width=columns, depth=rows, seed=seed)
    return SimpleNamespace(
        inner=inner,
        update=inner.add,
        estimate=inner.query,
        merge=lambda other: inner.merge(other.inner),
    )


def make_cmsketch(rows: int, columns: int, seed: int) -> SimpleNamespace:
    from cmsketch import CountMinSketchStr

    inner = CountMinSketchStr(columns, rows)
    return SimpleNamespace(
        inner=inner,
        update=lambda key, weight: [inner.insert(key) for _ in range(weight)],
        estimate=inner.count,
        merge=lambda other: inner.merge(other.inner),
    )


def make_pyprobables(rows: int, columns: int, seed: int) -> SimpleNamespace:
    from probables import CountMinSketch

    inner = CountMinSketch(width=columns, depth=rows)
    return SimpleNamespace(
        inner=inner,
        update=inner.add,
        estimate=inner.check,
        merge=lambda other: inner.join(other.inner),
    )


def make_pyprobables_shake(rows: int, columns: int, seed: int) -> SimpleNamespace:
    from hashlib import shake_128
    from struct import unpack

    from probables import CountMinSketch

    def shake(key: str, depth: int) -> list[int]:
        return list(unpack(f"<{depth}Q", shake_128(f"{seed}:{key}".encode()).digest(8 * depth)))

    inner = CountMinSketch(width=columns, depth=rows, hash_function=shake)
    return SimpleNamespace(
        inner=inner,
        update=inner.add,
        estimate=inner.check,
        merge=lambda other: inner.join(other.inner),
    )


class Ready(NamedTuple):
    make: Make
    distribution: str
    kind: str = "count-min"


READY = {
    "cmsketch": Ready(make_cmsketch, "cmsketch"),
    "datasketches": Ready(make_datasketches, "datasketches"),
    "hazy": Ready(make_hazy, "hazy"),
    "pyprobables": Ready(make_pyprobables, "pyprobables"),
    "pyprobables-shake": Ready(make_pyprobables_shake, "pyprobables"),
}
