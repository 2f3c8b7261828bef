"""Sections 1 to 8: that the claims have teeth, and that their constants mean something."""

import inspect
from importlib import import_module

import latex2mathml.converter
import numpy as np
import pytest

from claims.paper._point_tails import HARDEST
from sketch import CountMin, CountSketch, faults, tail_norm
from sketch.signals import Flat
from tests.verify.searching import refutations
from verify import Claim, check

MODULES = [
    "classic_bound",
    "concentration",
    "explicit_bound",
    "gain",
    "point_error",
    "point_error_families",
    "point_error_deep",
    "point_error_proof",
    "sets",
    "median_lemmas",
    "compressible",
    "lower_bounds",
    "lower_bound_shallow",
    "sharp_constants",
]
_CLAIMS = {
    each.id: each
    for name in MODULES
    for each in vars(import_module(f"claims.paper.{name}")).values()
    if isinstance(each, Claim)
}
# Without the underscore, a list of claims would be collected and run as tests.
_SKETCHED = [
    each
    for each in _CLAIMS.values()
    if each.expect == "pass" and "design" in inspect.signature(each.function).parameters
]
_DEEP = [_CLAIMS["point_error_deep_tail"], _CLAIMS["point_error_deep_tail_real"]]


def listed(claim, **options):
    return claim.replace(given={}, **options)


def best_constant(x, design, index):
    """The largest c for which Theorem 4.1 holds at every t on a fine grid."""
    t = np.linspace(0, design.rows, 401)[1:]
    unit = tail_norm(x, design.columns) ** 2 / design.columns / design.rows
    with np.errstate(divide="ignore"):
        return np.min(np.log(2 / design.exact_tail(x, index, np.sqrt(t * unit))) / t)


def test_every_result_has_a_claim_that_should_pass():
    assert {each.source for each in _CLAIMS.values() if each.expect == "pass"} >= {
        "Equation (1)",
        *(f"Lemma {number}" for number in ("3.1", "3.3", "6.1", "6.2", "6.4")),
        *(f"Corollary {number}" for number in ("3.2", "6.3")),
        *(f"Theorem {number}" for number in ("4.1", "6.5", "7.1", "8.1")),
        "Proposition 5.1",
    }


@pytest.mark.parametrize("claim", _CLAIMS.values(), ids=_CLAIMS)
def test_a_claim_is_ready_for_the_report(claim):
    assert "\\" not in latex2mathml.converter.convert(claim.formula)
    assert set(claim.see_also) <= set(_CLAIMS)
    if claim.expect == "fail":
        corrected = _CLAIMS[claim.see_also[0]]
        assert corrected.expect == "pass"
        assert claim.id in corrected.see_also


@pytest.mark.parametrize("name", faults.ALL)
def test_every_fault_breaks_a_fact_that_the_proof_uses(name):
    facts = [each for each in _SKETCHED if each.source == "Theorem 4.1, proof"]
    facts.sort(key=lambda each: each.id != "error_follows_its_law")  # the likeliest to fail
    change = {"design": faults.ALL[name].of}
    faulty = (listed(each, stop_at_failure=True).altered(change) for each in facts)
    assert any(check(each).verdict == "fail" for each in faulty)


@pytest.mark.slow
@pytest.mark.parametrize("name", faults.ALL)
def test_no_fault_makes_a_claim_crash(name):
    for claim in _SKETCHED:
        result = check(listed(claim, max_samples=64).altered({"design": faults.ALL[name].of}))
        assert [case.message for case in result.cases if case.verdict == "error"] == []


@pytest.mark.parametrize("claim", _DEEP, ids=lambda claim: claim.id)
def test_deep_tails_are_judged_below_1e_20(claim):
    for case in (case for case in check(listed(claim)).cases if not case.label):
        deepest = min(case.curve, key=lambda point: point.bound)
        assert deepest.verdict == "pass"
        assert deepest.interval[1] <= deepest.bound < 1e-20


@pytest.mark.parametrize("claim", _DEEP, ids=lambda claim: claim.id)
@pytest.mark.parametrize("kind", [faults.SharedSigns, CountMin])
def test_deep_tails_leave_out_other_sketches(claim, kind):
    other = listed(claim).altered({"design": lambda design: kind(design.rows, design.columns)})
    assert all(case.skipped for case in check(other).cases)


def test_the_carried_interval_covers_the_computed_tail():
    case = {"x": HARDEST, "design": CountSketch(15_001, 2), "key": "smallest"}
    computed, carried = (check(listed(claim, cases=[case])).cases[0].curve for claim in _DEEP)
    for exact, sampled in zip(computed, carried, strict=True):
        assert sampled.interval[0] <= exact.estimate <= sampled.interval[1]


def test_an_odd_sum_of_signs_breaks_both_hypothesis_and_conclusion():
    result = check(listed(_CLAIMS["fourier_positivity"]).control("an odd number of signs"))
    assert {(case.label, case.verdict) for case in result.cases} == {
        ("hypothesis", "fail"),
        ("conclusion", "fail"),
    }


def test_the_point_constant_is_true_and_nearly_tight_on_the_hardest_input():
    c = _CLAIMS["point_error_tail"].constants["c"]
    assert c < best_constant(HARDEST, CountSketch(1001, 2), 4) < 2 * c
    assert c < best_constant(HARDEST, CountSketch(50_001, 2), 4)


def test_the_point_claim_fails_with_five_times_its_constant():
    claim = _CLAIMS["point_error_tail"]
    hardest = listed(claim, cases=claim.cases[:1])
    assert check(hardest, constants={"c": 5 * claim.constants["c"]}).verdict == "fail"


def test_the_deep_tail_fails_just_above_the_best_constant():
    assert check(listed(_DEEP[0]), constants={"c": 0.0045}).verdict == "fail"


def unaided(name, c):
    return _CLAIMS[name].replace(cases=None, constants={"c": c})


@pytest.mark.slow
def test_the_search_alone_finds_an_input_nearly_as_hard_as_the_hardest():
    assert refutations(unaided("point_error_deep_tail", 0.006), seeds=6) >= 5


@pytest.mark.slow
def test_the_search_refutes_the_constant_of_long_flat_vectors():
    c = best_constant(Flat(10_000), CountSketch(601, 4), 0)
    assert refutations(unaided("point_error_tail", c), seeds=10) >= 9


@pytest.mark.slow
def test_the_search_refutes_a_constant_that_even_the_shortest_flat_vectors_allow():
    flats = ((Flat(n), CountSketch(601, k)) for n in range(5, 41) for k in (2, 3, 4))
    c = min(best_constant(x, design, 0) for x, design in flats)
    # About nine seeds in ten refute it, and ten seeds could not tell that from eight.
    assert refutations(unaided("point_error_tail", c), seeds=60) >= 50


@pytest.mark.parametrize(
    ("name", "rest"),
    [
        ("uniform_error", {"design": CountSketch(17, 56)}),
        ("point_error_explicit", {"design": CountSketch(5, 32), "k": 8, "key": "largest"}),
        ("point_error_tail", {"design": CountSketch(601, 8), "key": "largest"}),
        ("set_error", {"design": CountSketch(11, 48), "chosen": "largest"}),
        ("top_k_recovery", {"design": CountSketch(13, 48)}),
    ],
)
def test_a_sparse_vector_must_be_read_back_exactly(name, rest):
    x = np.append(np.pi ** -np.arange(8.0), np.zeros(32))
    exact = listed(_CLAIMS[name], cases=[{"x": x, **rest}])
    assert check(exact).verdict == "pass"
    assert check(exact.altered({"design": faults.MeanForMedian.of})).verdict == "fail"
