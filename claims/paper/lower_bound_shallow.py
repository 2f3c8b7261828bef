"""Theorem 8.1 for small t and about log n rows, where it makes Theorem 4.1 optimal."""

import math
from collections.abc import Callable

import numpy as np

from claims.paper._citing import cited, searched
from claims.paper.lower_bounds import FORMULA, MISSES
from sketch import CountSketch, Design, tail_norm
from sketch.inputs import Floats
from sketch.theorems.floors import least_miss_chance
from verify import Exact, Mean, Quantity, Statement, assume, budget, claim

_GROUND = searched(
    "every t up to 64, with every number of measurements from 4t to 4,096.",
    hardest="t = 1 with 4 measurements, which needs 3.41",
)
_CASES = [
    {"n": 2**rows, "design": CountSketch(rows, k), "t": t}
    for rows, k, t in [(4, 1, 1), (11, 8, 1), (11, 8, 2), (21, 4, 1), (21, 4, 2), (21, 4, 3)]
]


@cited(
    "Theorem 8.1",
    FORMULA + r" \quad (1 \le t \le Rk/4,\ Rk \le n/2)",
    assumes="A whole t up to 64 and a quarter of the measurements, which number at most 4,096 and "
    "half of the coordinates.",
    see_also=["lower_bound", "point_error_tail"],
)
@budget(max_samples=50_000, min_samples=64, max_batch=512, precision=0.4)
@claim(
    constants={"c": 3.5},
    grounds={"c": _GROUND},
    cases=_CASES,
    controls={"as many measurements as counts": {"spread": 1}},
)
def lower_bound_small_t(
    n: int, design: Design, t: int, c: float, spread: int = 2
) -> dict[str, Statement]:
    """With about `log2(n)` rows and a small `t`, every linear sketch of `R k` measurements breaks
    the limit of Theorem 4.1 with probability above `exp(-c t)`, on some vector and coordinate.

    The paper's instance needs `R` below `2^t`, so it does not reach here. This one is uniform on
    the sphere of the first `2 R k` coordinates, and zero elsewhere. On average the measurements
    leave half of a coordinate's variance unseen, which gives a probability that no measurements
    and no decoder can get below; docs/paper.md has the argument. That is computed. Two sketches
    are sampled against it: Count-Sketch, and the sums of pairs, which spread what is unseen evenly.
    """
    rows, k = design.rows, design.columns
    support = spread * rows * k
    assume(4 * t <= rows * k, "t is above a quarter of the measurements")
    assume(support <= n, "there are more than n / 2 measurements")
    floor = least_miss_chance(rows * k, support, t)

    def misses(estimate: Callable[[Floats, np.random.Generator], Floats]) -> Quantity:
        def share(rng: np.random.Generator, size: int) -> Floats:
            x = rng.standard_normal((size, support))  # neither side depends on the radius
            limit = t / rows * tail_norm(x, k) ** 2 / k
            return np.asarray(((estimate(x, rng) - x) ** 2 > limit[:, None]).mean(axis=1))

        return Mean(share, bounds=(0, 1)).named(MISSES)

    def by_median(x: Floats, rng: np.random.Generator) -> Floats:
        return np.concatenate([design.estimates(each, rng=rng, trials=1) for each in x])

    def by_sums(x: Floats, rng: np.random.Generator) -> Floats:
        return np.asarray(x.reshape(len(x), -1, spread).mean(axis=2).repeat(spread, axis=1))

    return {
        "every linear sketch": Exact(floor, bounds=(0, 1)).named(f"least {MISSES}")
        >= math.exp(-c * t),
        "Count-Sketch": misses(by_median) >= floor,
        "sums of pairs": misses(by_sums) >= floor,
    }
