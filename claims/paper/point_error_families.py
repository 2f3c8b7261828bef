"""Theorem 4.1 on three families of vectors, each of which has a larger constant than all do."""

from typing import Any

import numpy as np

from claims.paper._citing import proved, searched
from claims.paper._controls import NO_SIGNS, THREE_SEEDS, seeded
from claims.paper._point_tails import (
    at_every_jump,
    bound,
    computed_tail,
    sampled_tail,
    theorem,
    up_to,
)
from sketch import CountSketch, Design, faults
from sketch.inputs import Signal, as_vector
from sketch.signals import Flat, PowerLaw, Spikes
from verify import Statement, assume, budget, claim

_POWER_LAW = PowerLaw(500, scale=1000, rounded=True)
_BUDGET = budget(max_samples=8000, min_samples=64, precision=0.03)


def _cases(*inputs: tuple[Signal, int, int]) -> list[dict[str, Any]]:
    return [{"x": x, "design": CountSketch(rows, columns)} for x, rows, columns in inputs]


def _sharper(x: Signal, design: Design, c: float, *, sampled_to: int) -> dict[str, Statement]:
    t = up_to(min(sampled_to, design.rows))
    statements = {"sampled": sampled_tail(x, design, "smallest", t) <= bound(c)}
    if design.ideal:
        t = up_to(design.rows)
        statements["computed"] = computed_tail(x, design, "smallest", t) <= bound(c)
        statements["at every jump"] = at_every_jump(x, design, "smallest", c)
    return statements


_FLAT_GROUND = proved(
    "Lemma 3.1 applies to the whole row. Its variance is at most twice the tail's, or else "
    "below twice a count's square, which gives kappa^2 / 4.",
    hardest="2k ones in k columns, which allow 0.050",
)
_FLAT_CASES = _cases(
    (Flat(1000), 21, 4), (Flat(1000), 201, 16), (Flat(1000), 101, 400), (Flat(16), 1001, 8)
)


@theorem(assumes="All counts are equal.")
@_BUDGET
@claim(
    constants={"c": 0.0343}, grounds={"c": _FLAT_GROUND}, cases=_FLAT_CASES, controls=THREE_SEEDS
)
def point_error_flat(x: Flat, design: Design, c: float) -> dict[str, Statement]:
    """On a flat vector, Theorem 4.1 holds with eight times the general constant.

    A Gaussian row would allow 0.31. But the errors lie on a lattice, and just before its first
    point even a long vector allows only `1 / (4 pi)`, or 0.08. The tail is sampled for `t` up to
    100 and, for an ideal sketch, computed at every jump.
    """
    assume(np.ptp(np.abs(as_vector(x))) == 0, "the counts are not all equal")
    return _sharper(x, design, c, sampled_to=100)


_POWER_LAW_GROUND = searched(
    "every length and largest count up to 2,000, with any rows and 2 to 4,000 columns.",
    hardest="(3, 2, 1, 1) in two columns, which allows 0.01236",
)
_POWER_LAW_CASES = _cases(
    (_POWER_LAW, 201, 16), (_POWER_LAW, 201, 256), (PowerLaw(4, scale=3, rounded=True), 2001, 2)
)


@theorem(
    assumes="A rounded power law with exponent 0.8, whose length and largest count are whole "
    "numbers up to 2,000."
)
@_BUDGET
@claim(
    constants={"c": 0.012},
    grounds={"c": _POWER_LAW_GROUND},
    cases=_POWER_LAW_CASES,
    controls=NO_SIGNS,
)
def point_error_power_law(x: PowerLaw, design: Design, c: float) -> dict[str, Statement]:
    """On the power law `x_j = j^(-0.8)`, Theorem 4.1 holds with nearly three times the general
    constant.

    The vector is scaled and rounded to integers. The shortest ones set the constant. The tail is
    sampled for `t` up to 300 and, for an ideal sketch, computed at every jump.
    """
    return _sharper(x, design, c, sampled_to=300)


_SPIKES_GROUND = proved(
    "the spikes that join a row add up to zero at least 3/8 of the time, which gives "
    "(3 kappa / 8)^2 / 2.",
    hardest="(1000, 1000, 1, 1, 0) in two columns, which allows 0.00999",
)
_SPIKES_CASES = [
    *_cases((Spikes(400, 4), 101, 4), (Spikes(400, 16), 201, 16), (Spikes(400, 16), 2001, 16)),
    {"x": [1000, 1000, 1, 1, 0], "design": CountSketch(2001, 2)},
]


@theorem(assumes="The k largest counts are equal, where k is the number of columns.")
@_BUDGET
@claim(
    constants={"c": 0.0096},
    grounds={"c": _SPIKES_GROUND},
    cases=_SPIKES_CASES,
    controls=seeded("the same columns in every row", faults.SharedColumns),
)
def point_error_spikes(x: Spikes, design: Design, c: float) -> dict[str, Statement]:
    """On `k` equal spikes over any tail, Theorem 4.1 holds with twice the general constant.

    Spikes spoil more than half of the rows, so this is the hardest of the three families. The
    tail is sampled for `t` up to 300 and, for an ideal sketch, computed at every jump.
    """
    largest = np.sort(np.abs(as_vector(x)))[-design.columns :]
    assume(np.ptp(largest) == 0, f"the {design.columns} largest counts are not all equal")
    return _sharper(x, design, c, sampled_to=300)
