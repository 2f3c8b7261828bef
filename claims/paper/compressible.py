"""Section 7: recovering the largest k coordinates of a signal that decays."""

import math

import numpy as np
from numpy.typing import ArrayLike

from claims.paper._terms import keys, noise_floor, sparsity
from sketch import CountSketch, Design, faults, strategies
from sketch.signals import Exponential, Lognormal, PowerLaw
from verify import Exact, Pr, Statement, assume, claim

_SECTION = "7. Compressible signals"
_DECAY = 0.2


def _decay(x: ArrayLike, k: int) -> float:
    """The drop from the k-th magnitude to the 2k-th, over the tail's norm over sqrt(k)."""
    largest = np.abs(np.asarray(x))[keys(x, "largest", 2 * k)]
    assume(len(largest) == 2 * k, f"the vector has fewer than {2 * k} entries")
    return float(largest[k - 1] - largest[-1]) / math.sqrt(noise_floor(x, k))


def _recovers(x: ArrayLike, design: Design, k: int, *, power: int) -> Statement:
    assume(_decay(x, k) >= _DECAY, f"the signal does not decay enough at k = {k}")
    assume(design.rows >= 2 * math.log2(np.size(x)), "the sketch has fewer than 2 log2(n) rows")
    limit = k * noise_floor(x, k) / design.rows
    misses = Pr(lambda rng, size: design.top_k_errors(x, k, rng=rng, trials=size) ** power > limit)
    return misses.named("Pr[the top-k error is above the limit]") <= 1 / k


@claim(
    source="Theorem 7.1, hypothesis",
    section=_SECTION,
    formula=r"|x_k| - |x_{2k}| \ge c\,\frac{\|x_{\overline{[k]}}\|_2}{\sqrt{k}}",
    constants={"c": _DECAY},
    cases={
        "x": [
            PowerLaw(100_000),
            PowerLaw(100_000, alpha=1.5),
            Lognormal(10_000, sigma=2.0),
            Exponential(1000, rate=0.1),
        ]
    },
    controls={"a power law that is not sparse": {"x": PowerLaw(100_000, alpha=0.4)}},
    see_also=["top_k_recovery"],
)
def signals_decay(x: ArrayLike, c: float) -> Statement:
    """Power laws with an exponent above one half, lognormals and exponentials have the decay that
    Theorem 7.1 asks for.

    Computed for `k` from 8 to 256. The constant depends on the signal: for a power law it tends
    to `(1 - 2^(-alpha)) sqrt(2 alpha - 1)`, which vanishes as `alpha` falls to one half.
    """
    sizes = [8, 16, 32, 64, 128, 256]
    return Exact([_decay(x, k) for k in sizes], at=sizes, axis="k").named("decay") >= c


@claim(
    source="Theorem 7.1",
    section=_SECTION,
    formula=r"\Pr\left[E_k(x,\hat{x})^2 > \frac{\|x_{\overline{[k]}}\|_2^2}{R}\right]"
    r" \le \frac{1}{k}, \quad C = ck",
    assumes="Fully random hash functions, at least 2 log2(n) rows, and a drop from the k-th "
    f"entry to the 2k-th of at least {_DECAY} times the tail's norm over sqrt(k).",
    constants={"c": 6.0},
    cases={
        "x": [PowerLaw(1000), Lognormal(1000, sigma=2.0), Exponential(500, rate=0.1)],
        "design": [CountSketch(21, 48), CountSketch(25, 120)],
    },
    given={
        "x": strategies.power_laws(min_n=40, max_n=300)
        | strategies.lognormals(min_n=40, max_n=300)
        | strategies.exponentials(min_n=40, max_n=300),
        "design": strategies.designs(min_rows=17, min_columns=18, max_columns=72),
    },
    controls={"half the columns": {"design": faults.HalfColumns.of}},
    see_also=["top_k_recovery_as_printed", "signals_decay", "set_error"],
    max_examples=15,
    screen_samples=64,
    max_samples=5000,
    precision=0.15,
)
def top_k_recovery(x: ArrayLike, design: Design, c: float) -> Statement:
    """On a signal that decays, `c k` columns and `O(log n)` rows bring the squared top-`k` error
    below `1 / R` times the squared norm of the tail, except with probability `O(k^(-d))`.

    The paper leaves the square off the error. Checked for `d = 1` with a factor of 1, and `k` the
    number of columns over `c`, rounded down. The decay is computed for each input, and one
    without it is left out. Ties at rank `k` are broken against the sketch.
    """
    return _recovers(x, design, sparsity(design, c), power=2)


@claim(
    source="Theorem 7.1",
    section=_SECTION,
    formula=r"E_k(x,\hat{x}) \le \frac{\|x_{\overline{[k]}}\|_2^2}{R}",
    cases=[{"x": PowerLaw(1000, scale=0.001), "design": CountSketch(21, 200), "k": 10}],
    expect="fail",
    see_also=["top_k_recovery"],
    max_samples=2000,
)
def top_k_recovery_as_printed(x: ArrayLike, design: Design, k: int) -> Statement:
    """As printed, the theorem bounds the top-`k` error, a norm, by a squared norm, which is false
    for a vector of small entries.

    Scaling `x` down shrinks the right side faster than the left, so no constant helps. This is a
    missing square: the proof bounds the squared error, and that form holds.
    """
    return _recovers(x, design, k, power=1)
