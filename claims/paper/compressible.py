"""Section 7: recovering the largest k coordinates of a signal that decays."""

import math

import numpy as np
from numpy.typing import ArrayLike

from claims.paper._citing import cited, searched
from claims.paper._controls import HALF_COLUMNS, ONE_HASH
from claims.paper._inputs import low_spikes, table
from claims.paper._terms import noise_floor
from sketch import CountSketch, Design, strategies
from sketch.inputs import Floats, as_vector
from sketch.signals import Exponential, Lognormal, PowerLaw, Sparse, Spikes
from verify import Exact, Pr, Statement, assume, budget, claim


def _decays(x: ArrayLike) -> Floats:
    """For k = 1, ..., n/2: the drop from the k-th magnitude to the 2k-th, over the tail's norm
    over sqrt(k). A drop to no tail at all is infinite."""
    sizes = np.sort(np.abs(as_vector(x)))[::-1]
    k = np.arange(1, sizes.size // 2 + 1)
    drops, tails = sizes[k - 1] - sizes[2 * k - 1], np.cumsum(sizes[::-1] ** 2)[::-1][k]
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(drops > 0, drops / np.sqrt(tails / k), 0.0)


def _recoverable(x: ArrayLike, columns: float, steep: float) -> int:
    """The largest k for which there are k `columns`, or more where the decay is below `steep`."""
    decays = _decays(x)
    k = np.arange(1, decays.size + 1)
    served = k[(k <= columns) & (k * steep**2 <= columns * np.minimum(decays, steep) ** 2)]
    assume(served.size, "the sketch has too few columns for the signal's decay, at every k")
    return int(served[-1])


def _recovers(x: ArrayLike, design: Design, k: int, *, power: int, d: int = 1) -> Statement:
    assume(design.rows >= 2 * math.log2(np.size(x)), "the sketch has fewer than 2 log2(n) rows")
    limit = k * noise_floor(x, k) / design.rows
    misses = Pr(lambda rng, size: design.top_k_errors(x, k, rng=rng, trials=size) ** power > limit)
    return misses.named("Pr[the top-k error is above the limit]") <= 1 / math.pow(k, d)


_DECAY_GROUND = searched(
    "exponents from 0.66 to 3, rates from 0.04 to 1, and sigma from 2 to 3.",
    hardest="a long power law with exponent 0.66, which allows 0.215",
)
_DECAYING = [
    PowerLaw(100_000),
    PowerLaw(100_000, alpha=1.5),
    Lognormal(10_000, sigma=2.0),
    Exponential(1000, rate=0.1),
]


@cited(
    "Theorem 7.1, hypothesis",
    r"|x_k| - |x_{2k}| \ge c\,\frac{\|x_{\overline{[k]}}\|_2}{\sqrt{k}}",
    assumes="512 to 100,000 entries, and an exponent from 0.66 to 3 or a rate from 0.04 to 1; or "
    "a lognormal of at most 10,000 entries with sigma from 2 to 3.",
    see_also=["top_k_recovery"],
)
@claim(
    constants={"c": 0.2},
    grounds={"c": _DECAY_GROUND},
    cases={"x": _DECAYING},
    controls={"a power law that is not sparse": {"x": PowerLaw(100_000, alpha=0.4)}},
)
def signals_decay(x: ArrayLike, c: float) -> Statement:
    """Power laws, lognormals and exponentials that are steep enough have the decay that Theorem
    7.1 asks for.

    Computed for `k` from 8 to 256. The constant depends on the signal: for a power law it tends
    to `(1 - 2^(-alpha)) sqrt(2 alpha - 1)`, which vanishes as `alpha` falls to one half.
    """
    sizes = np.array([8, 16, 32, 64, 128, 256])
    assume(np.size(x) >= 512, "the vector has fewer than 512 entries")
    return Exact(_decays(x)[sizes - 1], at=sizes, axis="k").named("decay") >= c


_RECOVERY_GROUND = searched(
    "signals, and spikes of every height over ones and zeros, with about 3,000 counts "
    "at most, 2 to 6 log2(n) rows, and the fewest columns that k allows.",
    hardest="5 unequal spikes over 13 ones and some zeros, with 13 rows",
)
_RECOVERY_CASES = table(
    "x design",
    (PowerLaw(1000), CountSketch(21, 480)),
    (Lognormal(1000, sigma=2.0), CountSketch(21, 600)),
    (Exponential(500, rate=0.1), CountSketch(25, 120)),
    (Spikes(1000, 8, height=4), CountSketch(21, 672)),
    (Spikes(108, 8, height=5), CountSketch(15, 48)),
    (Sparse(100, 16), CountSketch(15, 96)),
) + table(
    "x design",
    (PowerLaw(500), CountSketch(19, 600)),
    (Spikes(100, 4, height=6), CountSketch(15, 48)),
    d=2,
)
_RECOVERY_GENERATED = {
    "x": low_spikes(most=6, ones=100)
    | strategies.power_laws(min_n=40, max_n=250)
    | strategies.lognormals(min_n=40, max_n=250)
    | strategies.exponentials(min_n=40, max_n=250),
    "design": strategies.designs(min_rows=16, max_rows=25, min_columns=36, max_columns=120),
}


@cited(
    "Theorem 7.1",
    r"\Pr\left[E_k(x,\hat{x})^2 > \frac{\|x_{\overline{[k]}}\|_2^2}{R}\right]"
    r" \le \frac{1}{k^d}, \quad C = \frac{cdk}{\min(\delta, 1)^2}, \quad"
    r" \delta = \frac{|x_k| - |x_{2k}|}{\|x_{\overline{[k]}}\|_2 / \sqrt{k}}",
    assumes="Fully random hash functions, at least 2 log2(n) rows, at most 3,000 counts, and k up "
    "to 64 at d = 1 or 8 at d = 2.",
    see_also=["top_k_recovery_as_printed", "signals_decay", "set_error"],
)
@budget(max_samples=5000, min_samples=150, precision=0.15, max_examples=10, screen_samples=64)
@claim(
    constants={"c": 6.0},
    grounds={"c": _RECOVERY_GROUND},
    cases=_RECOVERY_CASES,
    given=_RECOVERY_GENERATED,
    controls={"columns that ignore the decay": {"steep": 0.0}} | ONE_HASH | HALF_COLUMNS,
)
def top_k_recovery(
    x: ArrayLike, design: Design, c: float, d: int = 1, steep: float = 1.0
) -> Statement:
    """On a signal that decays, `O(k)` columns and `O(log n)` rows bring the squared top-`k` error
    below `1 / R` times the squared norm of the tail, except with probability `O(k^(-d))`.

    The paper leaves the square off the error, and hides in `O(k)` that the columns must grow as
    one over the square of the decay `delta`: noise has to stay below the drop. So `k` is the
    largest that the columns suffice for, by the formula above. Checked for `d` of 1 and 2, with a
    factor of 1. Ties at rank `k` are broken against the sketch.
    """
    k = _recoverable(x, design.columns / (c * d), steep)
    return _recovers(x, design, k, power=2, d=d)


@cited(
    "Theorem 7.1",
    r"E_k(x,\hat{x}) \le \frac{\|x_{\overline{[k]}}\|_2^2}{R}",
    see_also=["top_k_recovery"],
)
@budget(max_samples=2000)
@claim(
    expect="fail",
    cases=[{"x": PowerLaw(1000, scale=0.001), "design": CountSketch(21, 200), "k": 10}],
)
def top_k_recovery_as_printed(x: ArrayLike, design: Design, k: int) -> Statement:
    """False as printed: the theorem bounds the top-`k` error, a norm, by a squared norm, which
    fails for a vector of small entries.

    Scaling `x` down shrinks the right side faster than the left, so no constant helps. This is a
    missing square: the proof bounds the squared error, and that form holds.
    """
    return _recovers(x, design, k, power=1)
