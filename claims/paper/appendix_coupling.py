"""A.1 to A.4: TIM Count-Sketch can be run beside the plain one, and its errors are larger."""

from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
from hypothesis import strategies as st
from numpy.typing import NDArray

from claims.paper._citing import cited, proved
from sketch import CountSketch, Design
from sketch.inputs import Floats, Signal
from sketch.signals import PowerLaw, Spikes
from sketch.theorems.appendix.coupling import Coupling
from sketch.theorems.appendix.noise import ETA, Dominated, TailNoise, coins, dominated
from sketch.theorems.lattices import SignSum
from verify import Always, Control, Exact, Independent, Pr, Statement, Tail, Variable, budget, claim

_SPIKES, _POWER_LAW = Spikes(54, 4), PowerLaw(40, scale=30, rounded=True)
_NOISES = [TailNoise(_SPIKES, 4, 16), TailNoise(_POWER_LAW, 3, 24)]
_FRACTIONS = np.array([0.25, 0.5, 0.75, 0.999])
_CAP = 6  # the M of Observation A.3

Pairs = list[tuple[int, int]]


_UNIFORM_GROUND = proved(
    "it is the paper's, and below Lemma 3.1's certified constant.",
    hardest="two equal weights, which allow 0.375",
)


@cited(
    "Observation A.1",
    r"\Pr[|X| < \epsilon \sigma] \ge \eta \epsilon \;\Rightarrow\; |X| \le \sigma |U|",
)
@budget(max_samples=20_000, min_samples=1500, precision=0.1, max_examples=25)
@claim(
    constants={"eta": ETA},
    grounds={"eta": _UNIFORM_GROUND},
    cases={"weights": [[1], [1, 1], [1, 2, 4, 8], [1] * 40, [30, 30, 1]]},
    given={"weights": st.lists(st.integers(1, 30), min_size=1, max_size=12)},
    controls={
        "terms that are never zero": Control({"zero": 0.0}, breaks="coupling"),
        "eta past the small-ball bound": {"eta": 0.6},
    },
)
def uniform_noise_dominates(
    weights: list[int], eta: float, zero: float = 0.5
) -> dict[str, Statement]:
    """A symmetric X that is within `epsilon sigma` of zero with probability `eta epsilon` or more
    can be drawn with a U of the same sign and `|X| <= sigma |U|`, where U is uniform on [-1, 1]
    with probability `eta` and otherwise infinite. Under Corollary 3.2, `eta` = 1/7 will do.

    X adds each weight with probability 1/2, under a random sign. The hypothesis is computed for
    every epsilon up to 1, and the coupling is built and checked draw by draw.
    """
    law = SignSum(tuple((weight, zero) for weight in weights))
    sigma, (radii, small), below = law.deviation(), law.small_balls(), law.below()

    def draw(rng: np.random.Generator, size: int) -> Floats:
        shape = size, len(weights)
        sums = (coins(rng, shape) * (rng.random(shape) >= zero)) @ weights
        return np.column_stack(
            dominated(sums, np.broadcast_to(below, (size, below.size)), rng, eta)
        )

    pair = Variable(draw)
    ratio = Exact((small / radii).min(), error=1e-9).named("least probability / epsilon")
    u = Tail(pair.map(lambda p: abs(p[:, 1])), _FRACTIONS, axis="u").named("Pr[|U| > u]")
    return {
        "hypothesis": ratio >= eta,
        "coupling": Always(pair.map(lambda p: Dominated(p[:, 0], sigma * p[:, 1]).in_order)),
        "law of U": u.equals(lambda u: 1 - eta * u, resolution=0.06),
    }


def _is_finite(draws: Floats, column: int) -> Floats:
    return np.asarray(np.isfinite(draws[:, 1, column]))


_TAIL_GROUND = proved(
    "Markov's inequality leaves 3/4, and with 4k columns or more that is multiplied by at "
    "least (1/7) / sqrt(8 ln 2).",
    hardest="0.36 k ones in 4k columns, for a large k, which allow 0.047",
)
_TAIL_CONTROLS = {
    "noise too small": Control({"noise": partial(replace, eta=2.0)}, breaks="domination"),
    "one noise for two columns": Control({"other": 0}, breaks="finite given the first is"),
}


@cited("Lemma A.2", r"\operatorname{sign} T_j = \operatorname{sign} V_j, \quad |T_j| \le |V_j|")
@budget(max_samples=400_000, precision=0.3)
@claim(
    constants={"chance": 0.045},
    grounds={"chance": _TAIL_GROUND},
    cases={"noise": _NOISES},
    controls=_TAIL_CONTROLS,
)
def tail_noise_dominates(noise: TailNoise, chance: float, other: int = 1) -> dict[str, Statement]:
    """The tail's sums T in a few columns are dominated, sign for sign, by independent variables V
    that are uniform on [-mu, mu] with a constant probability and otherwise infinite.

    The proof's construction is run on integer vectors, and domination is checked draw by draw.
    The constant probability is computed, and is at least `chance`. Samples confirm that V has that
    law and that T has the law of a real column. Two columns' V are tested for independence,
    and since a finite V is too rare to show in that, the second must also be finite as often as
    ever when the first is.
    """
    draws = Variable(lambda rng, size: np.stack(noise.draw(rng, size), axis=1) / noise.mu)
    ordered = draws.map(lambda d: Dominated(d[:, 0], d[:, 1]).in_order.all(axis=1))
    p, levels = noise.finite_chance, np.array([0.01, 0.7, 1.4, 2.1])
    column = CountSketch(1, noise.columns).exact_tail([0, *noise.tail], 0, levels * noise.mu)
    t = Tail(draws.map(lambda d: abs(d[:, 0, 0])), levels).named("Pr[|T| > t mu]")
    v = Tail(draws.map(lambda d: abs(d[:, 1, 0])), _FRACTIONS).named("Pr[|V| > t mu]")
    first, second = (draws.map(partial(_is_finite, column=each)) for each in (0, other))
    again = Pr(second, given=first).named("Pr[V is finite, given that another is]")
    return {
        "domination": Always(ordered, trials=10_000),
        "constant probability": Exact(p, bounds=(0, 1)).named("Pr[V is finite]") >= chance,
        "law of T": t.equals(column, resolution=0.035),
        "law of V": v.equals(lambda t: 1 - p * t, resolution=0.016),
        "independence": Independent(draws.map(lambda d: d[:, 1, [0, other]]), resolution=0.04),
        "finite given the first is": again.equals(p, resolution=0.6 * p),
    }


@cited(
    "Appendix A",
    r"\Pr[|E_{\text{row}}| \le t \mu] = p t, \quad \Pr[\text{resampled}] = \frac{1}{C}",
    see_also=["modified_error_tail", "modified_error_moments"],
)
@budget(max_samples=200_000, min_samples=10_000, precision=0.2)
@claim(
    cases={"noise": _NOISES},
    controls={"noise finite too often": {"noise": partial(replace, eta=0.5)}},
)
def modified_rows_follow_their_law(noise: TailNoise) -> dict[str, Statement]:
    """In a row of TIM or FIM Count-Sketch, an error is uniform on [-mu, mu] with a constant
    probability p, and otherwise mu or -mu. FIM's two errors are independent, and TIM's differ from
    them only in the one row in C that is resampled.

    The claims for A.5 to A.13 work from this law, since they need more rows than can be built.
    Here rows that are really built, with ghosts and resampling, are held to it. Of independence,
    one consequence is checked: how often the two signs agree.
    """
    coupling = Coupling(noise)
    law, rows = coupling.law, Variable(lambda rng, size: coupling.rows(rng, size).packed())
    tim, fim = rows.map(lambda row: row["tim"][:, 0]), rows.map(lambda row: row["fim"][:, 0])
    tail = 1 - law.uniform_chance * _FRACTIONS
    agree = Pr(rows.map(lambda row: row["fim"].prod(axis=1) > 0))
    resampled = Pr(rows.map(lambda row: row["resampled"] > 0))
    rises = Pr(rows.map(lambda row: row["tim"][:, 0] > row["fim"][:, 0]))
    return {
        "TIM magnitude": Tail(tim.map(abs), _FRACTIONS).equals(tail, resolution=0.006),
        "FIM magnitude": Tail(fim.map(abs), _FRACTIONS).equals(tail, resolution=0.006),
        "TIM sign is fair": Pr(tim.map(lambda error: error > 0)).equals(0.5, resolution=0.02),
        "FIM signs agree": agree.equals(0.5, resolution=0.02),
        "resampled": resampled.equals(1 / noise.columns, resolution=0.01),
        "resampling raises the error": rises.equals(law.flip_chance / 2, resolution=0.005),
    }


def _median_is_dominated(pairs: Pairs, method: Literal["midpoint", "lower"] = "midpoint") -> bool:
    a, b = np.quantile(pairs, 0.5, axis=0, method=method)
    return bool(np.sign(a) == np.sign(b) and (abs(a) <= abs(b) or abs(b) >= _CAP))


@st.composite
def _dominated_pairs(draw: st.DrawFn, *, odd: bool = True) -> Pairs:
    pairs = []
    for _ in range(2 * draw(st.integers(1, 6)) - odd):
        sign, b = draw(st.sampled_from([1, -1])), draw(st.integers(1, _CAP + 3))
        pairs.append((sign * draw(st.integers(1, b if b < _CAP else 3 * _CAP)), sign * b))
    return pairs


_EVEN_PAIRS = [[(-1, -3), (2, 2)], [(-1, -2), (2, 2)]]
_MEAN_OF_TWO = "The median of an even count is the mean of the middle two. The paper does not say."
_on_medians = partial(
    cited,
    "Observation A.3",
    r"|\operatorname{median} a| \le |\operatorname{median} b| \;\text{ or }\; "
    r"|\operatorname{median} b| \ge M",
)


@_on_medians(see_also=["median_keeps_domination_as_printed"])
@budget(max_examples=200)
@claim(
    cases={"pairs": [[(-1, -3), (2, 2), (2, 5)], [(-9, -6), (1, 4), (15, 6)]]},
    given={"pairs": _dominated_pairs()},
    controls={"even count": {"pairs": lambda pairs: pairs[:2]}},
)
def median_keeps_domination(pairs: Pairs) -> bool:
    """Take an odd number of pairs (a, b), each of one sign, with `|a| <= |b|` or `|b| >= M`. Then
    the median of the a and the median of the b are such a pair too.

    The pairs are integers, ties included, and M is 6.
    """
    return _median_is_dominated(pairs)


@_on_medians(
    assumes="The median of an even count is the lower of the middle two.",
    see_also=["median_keeps_domination_as_printed"],
)
@budget(max_examples=50)
@claim(
    cases={"pairs": _EVEN_PAIRS},
    given={"pairs": _dominated_pairs(odd=False)},
    controls={"the mean of the middle two": {"method": "midpoint"}},
)
def lower_median_keeps_domination(
    pairs: Pairs, method: Literal["midpoint", "lower"] = "lower"
) -> bool:
    """With the lower of the middle two as the median, Observation A.3 holds for an even number of
    pairs too.

    Lemma A.4 follows from it path by path, so it also holds for any number of rows.
    """
    return _median_is_dominated(pairs, method)


@_on_medians(
    assumes=_MEAN_OF_TWO, see_also=["median_keeps_domination", "lower_median_keeps_domination"]
)
@claim(expect="fail", cases={"pairs": _EVEN_PAIRS})
def median_keeps_domination_as_printed(pairs: Pairs) -> bool:
    """A matter of convention: Observation A.3 fails for an even count if the median is the mean of
    the middle two.

    Then a = (-1, 2) and b = (-3, 2) have medians 0.5 and -0.5. The paper does not say which median
    it means, and with the lower of the two, or an odd count, it is right.
    """
    return _median_is_dominated(pairs)


def _coupled_and_alone(design: Design, x: Signal, k: int) -> tuple[Variable, Variable]:
    """Records of the coupled sketches' errors, and the errors of a plain one that runs alone."""
    noise = TailNoise(x, k, design.columns)
    return (
        Variable(lambda rng, n: Coupling(noise).sketches(design.rows, rng, n).packed()),
        Variable(lambda rng, n: design.errors(x, range(k), rng=rng, trials=n) / noise.mu),
    )


def _plain_is_likelier_in_ball(coupled: Variable, plain: Variable, size: int) -> Statement:
    """The set is the ball of radius mu / 2 in the first `size` coordinates."""

    def chance(errors: Variable) -> Pr:
        return Pr(errors.map(lambda error: np.linalg.norm(error[:, :size], axis=1) < 0.5))

    tim = coupled.map(lambda errors: errors["tim"])
    return (chance(plain) - chance(tim)).named("Pr[plain in A] - Pr[TIM in A]") >= 0


_IN_SET = r"\Pr[(\hat{x}_{\text{plain}} - x)_S \in A] \ge \Pr[(\hat{x}_{\text{tim}} - x)_S \in A]"


_WORSE_CASES = [
    {"design": CountSketch(1, 16), "x": _SPIKES, "k": 4},
    {"design": CountSketch(5, 24), "x": _POWER_LAW, "k": 3},
    {"design": CountSketch(21, 16), "x": _SPIKES, "k": 4},
]


@cited("Lemma A.4", _IN_SET, see_also=["tim_is_worse_as_printed"])
@budget(max_samples=8000, max_batch=512, precision=0.2)
@claim(cases=_WORSE_CASES, controls={"two rows": {"design": partial(replace, rows=2)}})
def tim_is_worse(design: Design, x: Signal, k: int) -> dict[str, Statement]:
    """With an odd number of rows, plain Count-Sketch's errors are at least as likely as TIM's to
    lie in a convex set A that is symmetric in each coordinate and inside the cube (-M, M).

    The proof's coupling is checked path by path, which covers all such sets at once: at each of
    the top k, TIM's error has reached M or is at least the plain one. The inequality itself is
    also checked for an interval and a disc, against a Count-Sketch that is run on its own.
    """
    coupled, alone = _coupled_and_alone(design, x, k)

    def dominated(errors: NDArray[np.void]) -> Floats:
        plain, tim = abs(errors["plain"]), abs(errors["tim"])
        return np.asarray(((plain <= tim) | (tim >= 1)).all(axis=1))

    return {
        "path by path": Always(coupled.map(dominated), trials=1500),
        "interval": _plain_is_likelier_in_ball(coupled, alone, 1),
        "disc": _plain_is_likelier_in_ball(coupled, alone, 2),
    }


@cited(
    "Lemma A.4",
    _IN_SET,
    assumes=_MEAN_OF_TWO,
    see_also=["tim_is_worse", "lower_median_keeps_domination"],
)
@claim(expect="fail", cases=[{"design": CountSketch(2, 16), "x": _SPIKES, "k": 4}])
def tim_is_worse_as_printed(design: Design, x: Signal, k: int) -> Statement:
    """A matter of convention: Lemma A.4 fails for an even number of rows if the median is the mean
    of the middle two.

    Of two rows, TIM's are M and -M almost half the time, and then cancel exactly, so its error is
    the likelier to lie within M/2 of zero. With the lower of the two, or an odd number of rows,
    the lemma is right, and that is all that Proposition 5.1 needs.
    """
    return _plain_is_likelier_in_ball(*_coupled_and_alone(design, x, k), 1)
