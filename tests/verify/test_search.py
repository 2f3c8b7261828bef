"""Generated inputs: that failures are found, shrunk, and never invented."""

import itertools

import pytest
from hypothesis import strategies as st

from tests.verify.samplers import coin
from verify import Always, Exact, Pr, assume, check, claim


def test_an_identity_is_shrunk_to_its_smallest_counterexample():
    @claim(given={"values": st.lists(st.integers())})
    def small_sum(values):
        total = sum(values)
        values.clear()  # a claim may spoil its input
        return total < 100

    result = check(small_sum)
    assert (result.verdict, result.evidence) == ("fail", "examples")
    assert result.worst.parameters == {"values": [100]}


def test_a_pass_counts_its_examples_and_keeps_the_closest():
    @claim(given={"n": st.integers(0, 10**6)}, max_examples=40)
    def bounded(n):
        return Exact(n) <= 10**6

    result = check(bounded)
    assert (result.verdict, result.evidence, len(result.cases)) == ("pass", "examples", 5)
    assert 30 <= result.examples <= 40
    assert result.worst == result.cases[0]


@pytest.mark.parametrize("seed", range(3))
def test_a_sampled_failure_is_shrunk_to_an_input_that_truly_fails(seed):
    @claim(given={"load": st.integers(0, 1000), "noise": st.lists(st.integers())})
    def rarely(load, noise):
        return Pr(coin(load / 1000)) <= 0.1

    found = check(rarely, seed=seed).worst
    assert found.verdict == "fail"
    assert 100 < found.parameters["load"] < 180
    assert found.parameters["noise"] == []


def test_steering_finds_what_blind_generation_would_not():
    @claim(given={"a": st.integers(0, 1000), "b": st.integers(0, 1000)}, max_examples=300)
    def narrow_peak(a, b):
        return Exact(1 / (1 + abs(a - 637) + abs(b - 281))) <= 0.2

    # The failing region is 25 of a million inputs.
    assert [check(narrow_peak, seed=seed).verdict for seed in range(5)].count("fail") >= 3


def test_a_failure_too_rare_for_the_scores_to_see_is_still_caught():
    @claim(given={"n": st.integers(0, 30)}, screen_samples=8)
    def very_rarely(n):
        return Pr(coin(0.004 if n == 17 else 0.0)) <= 0.001

    assert check(very_rarely).worst.parameters == {"n": 17}


@pytest.mark.parametrize("body", [lambda n: assume(False), lambda n: Pr(coin(0.5)) <= 2])
def test_no_usable_input_is_vacuous(body):
    assert (
        check(claim(body, id="empty", given={"n": st.integers()}, max_examples=5)).verdict
        == "vacuous"
    )


def test_an_exception_is_an_error_with_its_smallest_input():
    @claim(given={"n": st.integers(0, 1000)})
    def raises(n):
        return [True][n // 50]

    result = check(raises)
    assert (result.verdict, result.worst.parameters) == ("error", {"n": 50})
    assert "IndexError" in result.worst.message


def test_a_broken_strategy_is_an_error():
    broken = claim(lambda n: True, id="broken", given={"n": st.integers().map(lambda n: 1 / 0)})
    assert "ZeroDivisionError" in check(broken).worst.message


def test_an_unsteady_claim_never_surfaces_as_flakiness():
    calls = itertools.count()
    unsteady = claim(lambda n: next(calls) != 7, id="unsteady", given={"n": st.integers()})
    assert check(unsteady).verdict == "fail"


def test_a_counterexample_seen_while_scoring_stands():
    @claim(given={"n": st.just(0)}, screen_samples=4096)
    def nearly_always(n):
        return Always(coin(0.998), trials=1)

    assert check(nearly_always).verdict == "fail"


class Opaque:
    def __init__(self, n):
        self.n = n


def test_inputs_that_print_alike_are_each_judged():
    @claim(given={"box": st.integers(0, 20).map(Opaque)})
    def small(box):
        return box.n != 13

    assert check(small).verdict == "fail"


def test_cases_are_listed_or_start_searches():
    @claim(cases=[{"a": 1, "n": 99}, {"a": 1}, {"a": 2}], given={"n": st.integers(0, 1)})
    def mixed(a, n):
        return True

    found = {(case.generated, case.title) for case in check(mixed).cases}
    generated = {(True, f"a={a}, n={n}") for a in (1, 2) for n in (0, 1)}
    assert found == {(False, "a=1, n=99"), *generated}


def test_a_search_starved_by_its_hypotheses_says_so():
    starved = claim(lambda n: assume(n == 0) or True, id="starved", given={"n": st.integers()})
    with pytest.warns(UserWarning, match="Only 1 of"):
        check(starved)
