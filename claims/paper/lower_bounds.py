"""Section 8: on the paper's hard instance, no sketch tried beats the tail of Theorem 4.1."""

import math
from collections.abc import Sequence

import numpy as np
from hypothesis import strategies as st
from scipy.special import erfc

from claims.paper._citing import cited, searched
from sketch import CountSketch, Design, strategies, tail_norm
from sketch.inputs import Floats
from sketch.signals import LowerBound
from sketch.theorems.decoders import DECODERS, recover, spike_patterns
from verify import Exact, Mean, Quantity, Statement, assume, budget, claim

Scheme = tuple[str, str]

FORMULA = (
    r"\Pr\left[(\hat{x}_i-x_i)^2 > \frac{t}{R}\cdot\frac{\|x_{\overline{[k]}}\|_2^2}{k}\right]"
    r" > e^{-ct}"
)
MISSES = "Pr[squared error > t units]"
_RATE = 3.0
_MEDIAN = ("count-sketch", "median")
_INFORMED = [
    (measurements, decoder)
    for measurements in ("count-sketch", "gaussian", "coordinates")
    for decoder in DECODERS
]


def _misses(design: Design, t: int, scheme: Scheme) -> Quantity:
    """The chance of a large error at a random coordinate of a fresh hard instance."""
    k, rows = design.columns, design.rows
    instance = LowerBound(k, t, rows)

    def missed(rng: np.random.Generator, size: int) -> Floats:
        x = np.add(*instance.draw(rng, trials=size))
        errors = recover(instance, x, design, scheme, rng) - x
        limit = t / rows * tail_norm(x, k) ** 2 / k
        return np.asarray((errors**2 > limit[:, None]).mean(axis=1))

    return Mean(missed, bounds=(0, 1)).named(MISSES)


_BOUND_GROUND = searched(
    "t up to 5 and k up to 2 under each measurement and decoder, and t up to 8 and k up to 4 "
    "under Count-Sketch's median.",
    hardest="the identity beside a Hadamard matrix, with k = 2, t = 5 and R = 16",
)
_BOUND_CASES = [
    {"design": CountSketch(rows, k), "t": t, "scheme": scheme}
    for k, t, rows, schemes in [
        (2, 2, 2, [("gaussian", "posterior mode")]),
        (2, 3, 4, _INFORMED),
        (1, 4, 8, [("gaussian", "posterior mean"), ("gaussian", "posterior mode")]),
        (2, 3, 4, [("hadamard", "posterior mode")]),
        (1, 4, 8, [("hadamard", "posterior mode")]),
        (2, 5, 15, [("gaussian", "linear")]),
        *((4, t, 2 ** (t - 1) - 1, [_MEDIAN]) for t in (3, 4, 6, 8)),
    ]
    for scheme in schemes
]
_BOUND_GENERATED = {
    "design": strategies.designs(max_rows=4, min_columns=1, max_columns=2),
    "t": st.integers(2, 3),
    "scheme": st.sampled_from([_MEDIAN, *_INFORMED]),
}
_BOUND_CONTROLS = {
    "every coordinate is measured": {
        "design": CountSketch(4, 1),
        "t": 2,
        "scheme": ("coordinates", "linear"),
        "most": 1.0,
    }
}


@cited(
    "Theorem 8.1",
    FORMULA + r" \quad (Rk \le n/2)",
    assumes="At most half as many measurements as coordinates, t up to 5, and k up to 2; or "
    "Count-Sketch with its median, t up to 8 and k up to 4.",
    see_also=["lower_bound_as_printed", "lower_bound_small_t", "point_error_tail"],
)
@budget(max_samples=40_000, max_batch=512, precision=0.4, max_examples=15)
@claim(
    constants={"c": _RATE},
    grounds={"c": _BOUND_GROUND},
    cases=_BOUND_CASES,
    given=_BOUND_GENERATED,
    controls=_BOUND_CONTROLS,
)
def lower_bound(design: Design, t: int, scheme: Scheme, c: float, most: float = 0.5) -> Statement:
    """On the proof's hard instance, with `t = log2(n / k)`, each of the linear sketches tried here
    breaks the limit of Theorem 4.1 with probability above `exp(-c t)`.

    The theorem says so of every sketch, which no sampling can check. This tries Count-Sketch with
    its median, and four kinds of `R k` measurements (Count-Sketch's, dense Gaussian, a random
    subset of the coordinates, and the identity beside Hadamard matrices) under three decoders that
    know the input's distribution: the best linear one, and the mean and the mode of the exact
    posterior.

    The input is `k` blocks of `2^t` keys with a random spike in each, plus Gaussian noise. The
    probability is averaged over inputs and coordinates, so some pair does at least as badly. The
    limit on the number of measurements is not in the paper.
    """
    assume(design.rows <= most * 2**t, f"there are more than {most:g} n measurements")
    return _misses(design, t, scheme) >= math.exp(-c * t)


@cited("Theorem 8.1", FORMULA + r" \quad (Rk = n)", see_also=["lower_bound"])
@claim(expect="fail", cases=[{"design": CountSketch(8, 1), "t": 3}])
def lower_bound_as_printed(design: Design, t: int) -> Statement:
    """False as printed: the theorem allows as many measurements as coordinates.

    With `n = 8`, `k = 1`, `R = 8` and `t = 3`, the `R k` measurements can read every coordinate,
    so no vector has any error and no constant helps. The same goes for any `t`, with `R = 2^t`.
    A sketch is meant to be smaller than its input, so this is a missing side condition. The
    exponent, printed as `Omega(t)`, is also meant as `O(t)`.
    """
    return _misses(design, t, ("coordinates", "linear")) >= math.exp(-_RATE * t)


_RATIO_CASES = {
    "instance": [LowerBound(1, 8, 100), LowerBound(2, 4, 7), LowerBound(3, 3, 3, epsilon=0.01)],
    "weights": [[1], [3, -1, 0, 2, 5]],
}
_RATIO_GENERATED = {
    "instance": strategies.lower_bounds(max_k=2, max_t=4),
    "weights": strategies.integer_vectors(max_n=32),
}


@cited(
    "Theorem 8.1, proof",
    r"\frac{\mathbb{E}[(A_j z)^2]}{\mathbb{E}[(A_j w)^2]} = \frac{t}{\epsilon R}",
    see_also=["lower_bound"],
)
@budget(max_examples=30)
@claim(cases=_RATIO_CASES, given=_RATIO_GENERATED, controls={"spikes of one sign": {"signs": (1,)}})
def signal_to_noise(
    instance: LowerBound, weights: Sequence[int], signs: tuple[int, ...] = (1, -1)
) -> Statement:
    """On the hard instance, every linear measurement has the signal-to-noise ratio
    `t / (epsilon R)`, which caps what it can reveal about the spikes.

    The measurement is `weights`, repeated to the vector's length. The signal's power is averaged
    over every placement of the spikes, and the noise's follows from its variance.
    """
    row = np.resize(np.array(weights, dtype=np.float64), instance.n)
    assume(row.any(), "the measurement is zero")
    signal = np.mean((spike_patterns(instance, signs=signs) @ row) ** 2)
    ratio = Exact(signal / (instance.noise_variance * (row @ row))).named("signal-to-noise ratio")
    return ratio.within(instance.t / (instance.epsilon * instance.rows), 1e-9)


def _noise_beyond(instance: LowerBound, level: float) -> Quantity:
    share = Exact(erfc(level / math.sqrt(2 * instance.noise_variance)), bounds=(0, 1))
    return share.named("share of coordinates that noise can spoil")


@cited(
    "Theorem 8.1, proof",
    r"\Pr\left[|w_i| \ge \frac{1}{2} - \sqrt{2\epsilon}\right] \le 2^{-t-3}"
    r" \quad (\epsilon = 1/32,\ R \le 2^t/2)",
    see_also=["rounding_finds_spikes_as_printed", "lower_bound"],
)
@claim(
    cases=[{"t": t, "rows": 2 ** (t - 1)} for t in (1, 2, 3, 5, 10, 20)],
    controls={"the printed epsilon": {"epsilon": 1 / 8}},
)
def rounding_finds_spikes(t: int, rows: int, epsilon: float = 1 / 32) -> Statement:
    """With `epsilon = 1/32` and `R` at most `2^t / 2`, rounding a good estimate of the hard
    instance recovers its spikes on all but a `2^(-t-3)` share of the coordinates.

    A good estimate is within `sqrt(2 epsilon)` of spike plus noise, so rounding is right wherever
    the noise is below the rest of one half. The expected share where it is not is computed at the
    largest `R`, which is the worst. It may use half of the `2^(-t-2)` that the proof allows; the
    other half is for coordinates where the estimate is not good.
    """
    instance = LowerBound(1, t, rows, epsilon=epsilon)
    return _noise_beyond(instance, 1 / 2 - math.sqrt(2 * epsilon)) <= 2.0 ** (-t - 3)


@cited(
    "Theorem 8.1, proof",
    r"\Pr[\mathrm{round}(x_i) \ne z_i] \le 2^{-t-2} \quad (\epsilon = 1/8)",
    see_also=["rounding_finds_spikes"],
)
@claim(expect="fail", cases=[{"t": 4, "rows": 64}])
def rounding_finds_spikes_as_printed(t: int, rows: int) -> Statement:
    """False as printed: the proof rounds a good estimate to recover the spikes, but what is
    estimated is spikes plus noise, and the step fails once `R` is large against `2^t`.

    At `t = 4` and `R = 64`, even a perfect estimate rounds wrongly on 16% of the coordinates,
    where the proof allows 1.6%. A smaller `epsilon` and the side condition on the number of
    measurements mend it.
    """
    return _noise_beyond(LowerBound(1, t, rows), 1 / 2) <= 2.0 ** (-t - 2)
