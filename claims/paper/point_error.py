"""Theorem 4.1: one constant for every vector, and a sharper one for each of three families."""

from typing import Any

from hypothesis import strategies as st
from numpy.typing import ArrayLike

from claims.paper._point_tails import (
    FOR_EVERY_VECTOR,
    FORMULA,
    HARDEST,
    SECTION,
    bound,
    computed_tail,
    sampled_tail,
    up_to,
)
from claims.paper._terms import ENDS, Which, fitting
from sketch import CountSketch, Design, faults, strategies
from sketch.signals import Exponential, Flat, Pareto, PowerLaw, Spikes
from verify import Statement, claim

# Entries of very different sizes are what makes a vector hard, so they get half of the search.
_STEEP_VECTORS = st.lists(st.integers(0, 12).map(lambda power: 4**power), min_size=5, max_size=12)
_SIGNALS = strategies.signals(min_n=5, max_n=40) | strategies.integer_vectors(min_n=5)


def _on_data(counts: Any) -> list[dict[str, Any]]:
    # A key's row holds n / k others, so this k keeps the cost of a trial level as n grows.
    (k,) = fitting(counts.values, (max(16, counts.values.size // 100),), least=2)
    return [{"x": counts.values, "design": CountSketch(1001, k), "key": key} for key in ENDS]


@claim(
    source="Theorem 4.1",
    section=SECTION,
    formula=FORMULA,
    assumes="Fully random hash functions, and at least two columns.",
    constants={"c": FOR_EVERY_VECTOR},
    cases=[
        {"x": x, "design": design, "key": key}
        for x, design, key in [
            (HARDEST, CountSketch(1001, 2), "smallest"),
            (Exponential(10, rate=1.0), CountSketch(801, 2), "smallest"),
            (Spikes(24, 4), CountSketch(800, 4), "smallest"),
            (Flat(50), CountSketch(801, 8), "largest"),
            (PowerLaw(1000), CountSketch(801, 128), "largest"),
            (Pareto(10_000), CountSketch(801, 1024), "smallest"),
        ]
    ],
    given={
        "x": st.sampled_from([_STEEP_VECTORS, _SIGNALS]).flatmap(lambda kind: kind),
        "design": strategies.designs(min_rows=301, max_rows=601, max_columns=4),
        "key": st.sampled_from(ENDS),
    },
    controls={
        "one hash for all rows": {"design": faults.OneHash.of},
        "mean for median": {"design": faults.MeanForMedian.of},
    },
    see_also=["point_error_deep_tail", "point_error_deep_tail_real", "lower_bound"],
    on_data=_on_data,
    max_examples=60,
    screen_samples=128,
    max_samples=10_000,
    precision=0.005,
)
def point_error_tail(x: ArrayLike, design: Design, key: Which, c: float) -> Statement:
    """With `R` rows and `k` columns, a coordinate's squared error exceeds `t / R` times the
    squared norm of the tail over `k` with probability below `2 exp(-c t)`, for `t` up to `R`.

    Whole sketches are sampled, and the largest or smallest key is judged at 20 values of `t`.
    One `c` serves every vector, so the worst sets it: two spikes over two columns. The bound is
    then below 1 only for `t` above 173, which is why the sketches have so many rows. The
    proof's own constant, 1/1568, says nothing below `t = 1087`.
    """
    return sampled_tail(x, design, key, up_to(design.rows)) <= bound(c)


def _sharper(x: ArrayLike, design: Design, c: float, *, sampled_to: int) -> dict[str, Statement]:
    t = up_to(min(sampled_to, design.rows))
    statements = {"sampled": sampled_tail(x, design, "smallest", t) <= bound(c)}
    if design.ideal:
        t = up_to(design.rows)
        statements["computed"] = computed_tail(x, design, "smallest", t) <= bound(c)
    return statements


_FAMILY: dict[str, Any] = {
    "source": "Theorem 4.1",
    "section": SECTION,
    "formula": FORMULA,
    "see_also": ["point_error_tail"],
    "max_samples": 8000,
    "precision": 0.03,
}


@claim(
    constants={"c": 0.2},
    cases={"x": [Flat(1000)], "design": [CountSketch(21, 4), CountSketch(201, 16)]},
    controls={"three seeds for all rows": {"design": faults.WrappingSeeds.of}},
    **_FAMILY,
)
def point_error_flat(x: Flat, design: Design, c: float) -> dict[str, Statement]:
    """On a long flat vector, Theorem 4.1 holds with a far larger constant than in general.

    A row's error is then nearly Gaussian, for which the best `c` tends to 0.31. The tail is
    sampled for `t` up to 20 and, for an ideal sketch, computed up to `t = R`.
    """
    return _sharper(x, design, c, sampled_to=20)


@claim(
    constants={"c": 0.08},
    cases={
        "x": [PowerLaw(500, scale=1000, rounded=True)],
        "design": [CountSketch(21, 4), CountSketch(201, 16)],
    },
    controls={"no signs": {"design": faults.NoSigns.of}},
    **_FAMILY,
)
def point_error_power_law(x: PowerLaw, design: Design, c: float) -> dict[str, Statement]:
    """On the power law `x_j = j^(-0.8)`, Theorem 4.1 holds with a larger constant than in general.

    The vector is scaled and rounded to integers. The tail is sampled for `t` up to 40 and, for
    an ideal sketch, computed up to `t = R`.
    """
    return _sharper(x, design, c, sampled_to=40)


@claim(
    constants={"c": 0.04},
    cases=[
        {"x": Spikes(400, k), "design": CountSketch(rows, k)} for rows, k in [(101, 4), (201, 16)]
    ],
    controls={"the same columns in every row": {"design": faults.SharedColumns.of}},
    **_FAMILY,
)
def point_error_spikes(x: Spikes, design: Design, c: float) -> dict[str, Statement]:
    """On `k` equal spikes over a flat tail, Theorem 4.1 holds with a larger constant than in
    general.

    A spike spoils more than half of the rows, so this is the hardest of the three families. The
    tail is sampled for `t` up to 100 and, for an ideal sketch, computed up to `t = R`.
    """
    return _sharper(x, design, c, sampled_to=100)
