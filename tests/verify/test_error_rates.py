"""The contract itself: with the truth just past the bound, wrong verdicts stay under the rate."""

import numpy as np
import pytest
from hypothesis import strategies as st
from scipy import stats

from tests.verify.samplers import coin, exponential, normal, uniform
from verify import Distance, Exponent, Mean, Pr, Quantile, Tail, check, claim

RATE, HAIR = 0.3, 1e-9
SHIFTED = 2 * stats.norm.cdf(0.25) - 1

QUANTITIES = {
    "probability": (Pr(coin(0.3)), 0.3),
    "rare probability": (Pr(coin(0.01)), 0.01),
    "mean": (Mean(uniform, bounds=(0, 1)), 0.5),
    "skewed mean": (Mean(lambda rng, size: rng.random(size) ** 20, bounds=(0, 1)), 1 / 21),
    "clipped mean": (Mean(exponential, clip=(0, 2)), 1 - np.exp(-2)),
    "asymptotic mean": (Mean(exponential, asymptotic=True), 1.0),
    "quantile": (Quantile(normal, 0.9), stats.norm.ppf(0.9)),
    "tail": (Tail(exponential, [0.5, 1, 2, 3]), np.exp(-np.array([0.5, 1, 2, 3]))),
    "distance": (Distance(lambda rng, size: rng.normal(0.5, size=size), stats.norm()), SHIFTED),
    "two-sample distance": (Distance(normal, lambda rng, n: rng.normal(0.5, size=n)), SHIFTED),
    "exponent": (Exponent({n: Pr(coin(0.8 / n**0.5)) for n in (1, 4, 16)}), -0.5),
    "ratio": (Pr(coin(0.3)) / Mean(uniform, bounds=(0, 1)), 0.6),
}


def verdicts(subject, seeds, max_samples):
    options = {"error_rate": RATE, "max_samples": max_samples}
    return [check(subject, seed=seed, **options).verdict for seed in range(seeds)]


@pytest.mark.parametrize("seeds", [30, pytest.param(400, marks=pytest.mark.slow)])
@pytest.mark.parametrize("kind", QUANTITIES)
def test_wrong_verdicts_stay_under_the_rate(kind, seeds):
    quantity, truth = QUANTITIES[kind]
    samples = 2000 if seeds > 30 or kind == "asymptotic mean" else 300
    assert verdicts(quantity <= truth + HAIR, seeds, samples).count("fail") <= RATE * seeds
    assert verdicts(quantity <= truth - HAIR, seeds, samples).count("pass") <= RATE * seeds


@pytest.mark.parametrize("kind", QUANTITIES)
def test_a_clear_gap_is_decided_the_right_way(kind):
    quantity, truth = QUANTITIES[kind]
    gap = 0.3 * np.abs(truth)
    assert check(quantity <= truth + gap).verdict == "pass"
    assert check(quantity <= truth - gap).verdict == "fail"
    assert check(quantity >= truth - gap).verdict == "pass"
    assert check(quantity >= truth + gap).verdict == "fail"
    assert check(quantity.within(truth, np.max(gap))).verdict == "pass"
    assert check(quantity.within(truth + 2 * gap, np.max(gap))).verdict == "fail"


def test_the_rate_is_shared_over_cases_and_statements():
    @claim(cases={"copy": range(8)})
    def on_the_edge(copy):
        return [Pr(coin(0.3)) <= 0.3 + HAIR for _ in range(3)]

    alone = verdicts(Pr(coin(0.3)) <= 0.3 + HAIR, 100, max_samples=60).count("fail") / 100
    assert 1 - (1 - alone) ** 24 > 2 * RATE, "unshared, the rate would show"
    assert verdicts(on_the_edge, 15, max_samples=60).count("fail") <= RATE * 15


def test_a_search_does_not_turn_luck_into_a_counterexample():
    @claim(given={"ignored": st.integers()}, max_examples=30, screen_samples=16)
    def on_the_edge(ignored):
        return Pr(coin(0.3)) <= 0.3 + HAIR

    assert verdicts(on_the_edge, 15, max_samples=100).count("fail") <= 1


@pytest.mark.parametrize(("bound", "p"), [(0.05, 0.01), (0.05, 0.08), (0.5, 0.4), (0.001, 0.0002)])
def test_few_samples_beyond_the_information_limit(bound, p):
    limit = np.log(1e6) / stats.entropy([p, 1 - p], [bound, 1 - bound])
    used = [check(Pr(coin(p)) <= bound, seed=s, error_rate=1e-6).samples for s in range(60)]
    standard_error = np.std(used) / np.sqrt(len(used))
    assert limit < np.mean(used) < 1.3 * limit + 2 * standard_error
