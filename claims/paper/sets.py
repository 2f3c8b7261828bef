"""Sections 5 and 6: the total squared error over a set of coordinates."""

import math
from typing import Any

import numpy as np
from hypothesis import strategies as st
from numpy.typing import ArrayLike

from claims.paper._citing import cited, searched
from claims.paper._controls import HALF_COLUMNS, MEAN_FOR_MEDIAN, NO_SIGNS, ONE_HASH
from claims.paper._inputs import low_spikes
from claims.paper._terms import ENDS, Which, fitting, keys, noise_floor, sparsity
from sketch import CountSketch, Design, strategies
from sketch.inputs import Floats
from sketch.signals import Exponential, Lognormal, Pareto, PowerLaw, Sparse, Spikes
from sketch.theorems.boosting import median_of_sketches
from verify import Pr, Quantity, Statement, assume, budget, claim

_EVENT = (
    r"\Pr\left[\|\hat{x}_S-x_S\|_2^2 > %s\frac{|S|}{R}\cdot"
    r"\frac{\|x_{\overline{[k]}}\|_2^2}{k}\right]"
)
_ROWS = "Fully random hash functions, at least 3 log2(k) rows, and k up to %s."
_COLUMNS_PER_KEY = 6
_DOMAIN = "up to 301 rows, and signals, spikes and short lists of up to 3,000 counts."


def _exceeds(
    x: ArrayLike, design: Design, k: int, chosen: Which, t: float, *, size: int, copies: int = 1
) -> Quantity:
    """The chance that `size` keys have a mean squared error above t / R times the noise floor."""
    assume(design.rows >= 3 * math.log2(k), f"k = {k} needs at least 3 log2(k) rows")
    indices = keys(x, chosen, size)
    limit = t * len(indices) * noise_floor(x, k) / design.rows

    def squared_error(rng: np.random.Generator, trials: int) -> Floats:
        errors = median_of_sketches(design, x, indices, copies=copies, rng=rng, trials=trials)
        return np.asarray(np.square(errors).sum(axis=1))

    exceeds = Pr(lambda rng, trials: squared_error(rng, trials) > limit)
    return exceeds.named("Pr[the set's error is above the limit]")


def _set_size(x: ArrayLike, k: int, size: int | None = None) -> int:
    return min(k, np.size(x), size or k)


def _cases(*inputs: tuple[ArrayLike, int, int, Which], **rest: float) -> list[dict[str, Any]]:
    return [
        {"x": x, "design": CountSketch(rows, columns), "chosen": chosen, **rest}
        for x, rows, columns, chosen in inputs
    ]


_WEAK_GROUND = searched(
    f"k up to 64, t from 1/4 to 1, {_DOMAIN}", hardest="k = 2 with 3 rows, on a power law"
)
_WEAK_CASES = [
    *_cases(
        (Spikes(1000, 64), 25, 256, "smallest"),
        (PowerLaw(2000), 21, 128, "largest"),
        (Spikes(400, 22), 21, 64, "smallest"),
        t=1.0,
    ),
    *_cases((Spikes(1000, 16), 21, 256, "smallest"), t=0.25),
]
_WEAK_GENERATED = {
    "x": strategies.signals(min_n=40, max_n=300),
    "design": strategies.designs(min_rows=15, min_columns=32, max_columns=128),
    "chosen": st.sampled_from(ENDS),
    "t": st.sampled_from([1.0, 0.5, 0.25]),
}


@cited(
    "Proposition 5.1",
    _EVENT % r"t\cdot" + r" \le \frac{1}{|S|^{1/14}}, \quad C = \frac{ck}{t}",
    assumes=_ROWS % "64, with t from 1/4 to 1",
    see_also=["set_error"],
)
@budget(max_samples=3000, precision=0.05, max_examples=20, screen_samples=32)
@claim(
    constants={"c": 4.0},
    grounds={"c": _WEAK_GROUND},
    cases=_WEAK_CASES,
    given=_WEAK_GENERATED,
    controls=ONE_HASH | HALF_COLUMNS,
)
def set_error_weak(x: ArrayLike, design: Design, chosen: Which, t: float, c: float) -> Statement:
    """For any `t > 0`, enough columns keep the mean squared error of a set `S` of at most `k` keys
    below `t / R` times the squared norm of the tail over `k`, except with probability
    `O(|S|^(-1/14))`.

    Enough is pinned as `c k / t` columns for `t` up to 1, and the factor in the bound as 1. `S`
    is the `k` largest or smallest keys. At any size that can be run the bound is above one half,
    so this says little about concentration; Theorem 6.5 says more.
    """
    assume(t <= 1, "the constant covers t up to 1")
    k = sparsity(design, c / t)
    size = _set_size(x, k)
    return _exceeds(x, design, k, chosen, t, size=size) <= math.pow(size, -1 / 14)


_MEDIAN_GROUND = searched(
    "k up to 16, d of 1 or 2, up to 31 rows, and signals, spikes and short lists of up to "
    "3,000 counts.",
    hardest="3 spikes over 479 ones, in 15 rows and 18 columns",
)
_MEDIAN_CASES = [
    *_cases(
        (PowerLaw(200), 15, 32, "largest"),
        (Lognormal(100, sigma=0.5), 15, 32, "smallest"),
        (Spikes(100, 8), 15, 32, "smallest"),
        d=1,
    ),
    *_cases((Exponential(50, rate=0.2), 13, 16, "largest"), d=2),
]
_MEDIAN_GENERATED = {
    "x": strategies.signals(min_n=20, max_n=60),
    "design": strategies.designs(min_rows=9, max_rows=13, min_columns=18, max_columns=36),
    "chosen": st.sampled_from(ENDS),
    "d": st.just(1),
}


@cited(
    "Corollary 6.3",
    _EVENT % r"t\cdot" + r" \le \frac{2}{|S|^d}, \quad C = ck",
    assumes=_ROWS % "16, with d of 1 or 2",
    see_also=["median_of_vectors_tail", "set_error"],
)
@budget(max_samples=1500, precision=0.2, max_examples=8, screen_samples=16)
@claim(
    constants={"c": float(_COLUMNS_PER_KEY)},
    grounds={"c": _MEDIAN_GROUND},
    cases=_MEDIAN_CASES,
    given=_MEDIAN_GENERATED,
    controls=NO_SIGNS | {"a single sketch": {"copies": 1}},
)
def median_of_sketches_error(
    x: ArrayLike, design: Design, chosen: Which, d: int, c: float, copies: int = 56
) -> Statement:
    """The coordinate-wise median of `56 d` independent Count-Sketches meets the limit of
    Proposition 5.1 except with probability `O(|S|^(-d))`.

    Every one of the sketches is built. `S` is the `k` largest or smallest keys, the factor in the
    bound is pinned as 2, and `t` as 1/32, which a single sketch of this size is far from meeting.
    """
    k = sparsity(design, c)
    size = _set_size(x, k)
    exceeds = _exceeds(x, design, k, chosen, t=1 / 32, size=size, copies=copies * d)
    return exceeds <= 2 / math.pow(size, d)


def _on_data(counts: Any) -> list[dict[str, Any]]:
    sizes = fitting(counts.values, (8, 24), least=3)
    return _cases(*((counts.values, 15, _COLUMNS_PER_KEY * k, "largest") for k in sizes))


_SET_GROUND = searched(
    f"k up to 64 (16 at d = 2), sets of any size, {_DOMAIN}",
    hardest="6 spikes over 300 ones, in 301 rows and 36 columns, which need a = 1.4",
)
_SET_CASES = [
    *_cases(
        (PowerLaw(2000), 15, 24, "largest"),
        (PowerLaw(1000), 15, 96, "largest"),
        (Pareto(600), 21, 384, "largest"),
        (Spikes(500, 16), 21, 96, "smallest"),
        (Spikes(104, 4), 101, 24, "smallest"),
        (Spikes(108, 8), 101, 48, "smallest"),
        (Sparse(40, 16), 13, 96, "largest"),
    ),
    *_cases((Spikes(416, 16), 101, 96, "smallest"), (Pareto(600), 15, 192, "largest"), size=4),
    *_cases((Spikes(104, 4), 101, 48, "smallest"), (PowerLaw(1000), 15, 96, "largest"), d=2),
]
_SET_GENERATED = {
    "x": low_spikes(most=8, ones=200) | strategies.signals(min_n=20, max_n=200),
    "design": strategies.designs(min_rows=15, max_rows=41, min_columns=24, max_columns=96),
    "chosen": st.sampled_from(ENDS),
}


@cited(
    "Theorem 6.5",
    _EVENT % "" + r" \le \frac{a}{|S|^d}, \quad C = cdk",
    assumes=_ROWS % "64 at d = 1, or 16 at d = 2",
    see_also=["set_error_weak", "median_cubed", "median_cubed_even_blocks"],
)
@budget(max_samples=20_000, min_samples=128, precision=0.1, max_examples=20, screen_samples=128)
@claim(
    constants={"c": float(_COLUMNS_PER_KEY), "a": 2.0},
    grounds=dict.fromkeys(("c", "a"), _SET_GROUND),
    cases=_SET_CASES,
    given=_SET_GENERATED,
    on_data=_on_data,
    controls=ONE_HASH | MEAN_FOR_MEDIAN | HALF_COLUMNS,
)
def set_error(
    x: ArrayLike,
    design: Design,
    chosen: Which,
    c: float,
    a: float,
    d: int = 1,
    size: int | None = None,
) -> Statement:
    """With `c d k` columns, the mean squared error of a set `S` of at most `k` keys is below
    `1 / R` times the squared norm of the tail over `k`, except with probability `O(|S|^(-d))`.

    Checked for `d` of 1 and 2, with `k` the number of columns over `c d`, rounded down. `S` is
    the `k` largest or smallest keys, or only `size` of them. On a vector with at most `k` counts
    they must be read back exactly. The hardest inputs are spikes over a tail of ones so short
    that a single error of 1 is too much.
    """
    k = sparsity(design, c * d)
    size = _set_size(x, k, size)
    return _exceeds(x, design, k, chosen, t=1, size=size) <= a / math.pow(size, d)
