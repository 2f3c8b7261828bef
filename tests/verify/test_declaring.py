import pytest
from hypothesis import strategies as st

from tests.verify.samplers import coin
from verify import Pr, UsageError, check, claim


def body(p, limit=0.5):
    """A coin rarely
    lands heads.

    Some notes.
    """
    return Pr(coin(p)) <= limit


_rarely = claim(
    body,
    cases={"p": [0.01, 0.03]},
    constants={"limit": 0.05},
    controls={"tight": {"limit": 0.02}, "biased": {"p": lambda p: 3 * p}},
)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"case": {"p": [1]}}, "Did you mean 'cases'"),
        ({}, "nothing supplies 'p'"),
        ({"cases": {"p": 0.1}}, r"Write \[0.1\]"),
        ({"cases": [0.1]}, "is a grid"),
        ({"cases": {"p": [1], "limt": [1]}}, "Did you mean 'limit'"),
        ({"cases": {"p": range(1000), "limit": range(1000)}}, "over 100,000 cases"),
        ({"cases": {"p": [1]}, "constants": {"p": 1}}, "both an input and a constant"),
        ({"constants": {"p": float("nan")}}, "finite number"),
        ({"given": {"p": [1, 2]}}, "Hypothesis strategy"),
        ({"cases": {"p": [1]}, "given": dict.fromkeys(["p", "limit"], st.none())}, "or none"),
        ({"cases": {"p": [1]}, "expect": "xfail"}, '"pass" or "fail"'),
        ({"cases": {"p": [1]}, "error_rate": 0}, "between 0 and 1"),
        ({"cases": {"p": [1]}, "max_samples": 0}, "whole number"),
        ({"cases": {"p": [1]}, "id": "a.b"}, "letters, digits"),
        ({"cases": {"p": [1]}, "controls": {"x": {"q": 1}}}, "No parameter"),
    ],
)
def test_mistakes_are_caught_at_declaration(options, message):
    with pytest.raises(UsageError, match=message):
        claim(**options)(body)


@pytest.mark.parametrize(
    ("subject", "options", "message"),
    [
        (body, {}, "Decorate it"),
        (_rarely, {"seed": -1}, "seed"),
        (_rarely, {"constants": {"limt": 1}}, "Did you mean 'limit'"),
        (Pr(coin(0.1)), {}, "Return a comparison"),
    ],
)
def test_misusing_check(subject, options, message):
    with pytest.raises(UsageError, match=message):
        check(subject, **options)


def test_the_result_describes_the_claim():
    result = check(_rarely, seed=1)
    assert (result.id, result.verdict, result.evidence) == ("body", "pass", "finite-sample")
    assert (result.statement, result.notes) == ("A coin rarely lands heads.", "Some notes.")
    assert [case.parameters for case in result.cases] == [{"p": 0.01}, {"p": 0.03}]
    assert result.worst.title == "p=0.03"


@pytest.mark.parametrize("name", ["tight", "biased"])
def test_controls_fail_as_expected(name):
    result = check(_rarely.control(name))
    assert (result.verdict, result.as_expected, bool(result)) == ("fail", True, False)


def test_a_change_reaches_defaults_and_generated_inputs():
    generated = claim(body, given={"p": st.sampled_from([0.1, 0.2])})
    assert check(generated).verdict == "pass"
    assert check(generated.altered({"p": lambda p: p + 0.5})).verdict == "fail"
    assert check(generated.altered({"limit": lambda limit: limit / 10})).verdict == "fail"


def test_streams_depend_on_seed_id_and_case_alone():
    def estimates(subject, **options):
        return [case.estimate for case in check(subject.replace(min_samples=9000), **options).cases]

    first = estimates(_rarely)
    assert estimates(_rarely, constants={"limit": 0.3}) == first
    assert estimates(_rarely.replace(cases={"p": [0.03, 0.01]})) == first[::-1]
    assert estimates(_rarely, seed=1) != first
    assert estimates(_rarely.replace(id="other")) != first
    twice = estimates(_rarely.replace(cases={"p": [0.01, 0.01]}))
    assert twice[0] != twice[1]
