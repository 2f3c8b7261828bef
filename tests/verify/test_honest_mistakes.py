"""What a hurried user writes gets the right verdict, or advice that works."""

import itertools
import random
import warnings
from decimal import Decimal
from fractions import Fraction
from http import HTTPStatus

import numpy as np
import pandas as pd
import pytest

from tests.verify.samplers import coin, uniform
from verify import (
    Always,
    Control,
    Follows,
    Mean,
    Pr,
    UsageError,
    Variable,
    check,
    claim,
    external,
    one_at_a_time,
)
from verify.language.batches import as_batch

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def trials(trial):
    return Variable(one_at_a_time(trial))


@pytest.mark.parametrize(
    "outcomes",
    [
        [200, "timeout"],
        [[1, "a"], [0, "b"]],
        [[True, "a"], [False, "b"]],
        [b"a\0", b"\0"],
        ["a\0", "b"],
        [2**63 + 1, 3],
        [[2**60 + 1, 0.5]],
        [[1], [1, 2]],
    ],
    ids=repr,
)
def test_a_batch_holds_the_outcomes_that_it_was_given(outcomes):
    assert as_batch(outcomes, "The sampler").tolist() == outcomes


def test_nan_beside_a_string_stays_nan():
    assert np.isnan(as_batch([np.nan, "a"], "The sampler")[0])


@pytest.mark.parametrize(
    ("outcomes", "kind"),
    [(["a", "bc"], "U"), ([(True, 0.5)], "f"), ([np.inf, np.nan, 1e300], "f"), ([1, 2], "i")],
)
def test_a_batch_is_of_objects_only_if_it_must_be(outcomes, kind):
    assert as_batch(outcomes, "The sampler").dtype.kind == kind


HALVES = {
    "a number beside a string": trials(lambda rng: ("a", int(rng.integers(2)))).map(
        lambda rows: rows[:, 1] == 1
    ),
    "a number or a string": trials(lambda rng: [500, "timeout"][rng.integers(2)]).map(
        lambda codes: codes == 500
    ),
    "64 bits": trials(lambda rng: random.getrandbits(64)).map(lambda hashes: hashes % 2),
    "a hash beside a float": trials(lambda rng: (random.getrandbits(62), 0.5)).map(
        lambda rows: rows[:, 0] % 2 == 1
    ),
    "a frame": Variable(
        lambda rng, size: pd.DataFrame({"hash": rng.integers(2**62, size=size), "time": 0.5})
    ).map(lambda rows: rows[:, 0] % 2 == 1),
    "a bool beside a string": trials(lambda rng: (rng.random() < 0.5, "a")).map(
        lambda rows: rows[:, 0]
    ),
    "a column of bools, negated": trials(lambda rng: (rng.random() < 0.5, "a"))
    .map(lambda rows: rows[:, 0])
    .map(np.invert),
    "a column of floats": trials(lambda rng: (2 * rng.random(), "a"))
    .map(lambda rows: rows[:, 0])
    .map(lambda x: np.log(x) < 0),
    "paths": trials(lambda rng: [0] * rng.integers(1, 3)).map(
        lambda paths: [len(path) == 1 for path in paths]
    ),
}


@pytest.mark.parametrize("name", HALVES)
def test_mixed_outcomes_keep_their_probability(name):
    assert check(Pr(HALVES[name]).within(0.5, 0.15))
    assert check(Pr(HALVES[name]) <= 0.2).verdict == "fail"


def test_digests_keep_their_zero_bytes():
    digests = trials(lambda rng: rng.bytes(2))
    assert check(Always(digests.map(lambda batch: [len(each) == 2 for each in batch]), trials=3000))


@pytest.mark.parametrize("kind", [Fraction, Decimal])
def test_exact_numbers_have_a_mean(kind):
    draws = trials(lambda rng: kind(int(rng.integers(2))))
    assert check(Mean(draws, bounds=(0, 1)).within(0.5, 0.2))


def test_the_outcome_that_is_no_number_is_the_one_named():
    result = check(Pr(lambda rng, size: [True] * (size - 1) + [None]) <= 0.5)
    assert "gave None" in result.worst.message


@pytest.mark.parametrize("deck", [[0, 1, 2], np.arange(3)], ids=["list", "array"])
def test_a_trial_may_shuffle_one_deck_in_place(deck):
    def shuffled(rng):
        rng.shuffle(deck)
        return deck

    assert check(Follows(trials(shuffled), itertools.permutations(range(3)), resolution=0.1))


@pytest.mark.parametrize(
    "transform",
    [
        lambda rows: rows["ok"],
        lambda rows: rows.ok,
        lambda rows: 0.1 < rows[:, 0] < 0.5,
        lambda row: row[0] < row[1],
        lambda rows: 0.5 in rows,
    ],
)
def test_a_map_that_expects_one_trial_is_told_of_the_batch(transform):
    rows = Variable(lambda rng, size: rng.random((size, 2)))
    message = check(Pr(rows.map(transform)) <= 0.5).worst.message
    assert message.startswith("A function given to `map`")
    assert "rows[:, 0]" in message


@pytest.mark.parametrize(
    ("mistake", "advice"),
    [
        (lambda: Pr(lambda rng: True), "one_at_a_time"),
        (lambda: Pr(external(lambda rng: True)), "one_at_a_time"),
        (lambda: one_at_a_time(lambda: True), "`rng` alone"),
        (lambda: one_at_a_time(uniform), "`rng` alone"),
        (lambda: Variable(uniform).map(lambda low, high: low), "one argument"),
        (lambda: Pr([True, False]), "Recorded"),
        (lambda: Variable(uniform) > 0.5, "map"),
        (lambda: Variable(uniform)[:, 0], "map"),
        (lambda: (Pr(coin(0.5)) <= 0.6) & (Pr(coin(0.5)) >= 0.4), "list"),
        (lambda: Follows(uniform, range(2)) <= 0.05, "already a statement"),
        (lambda: check({"all": [True, True]}), "flat"),
    ],
)
def test_a_slip_is_named_where_it_is_written(mistake, advice):
    with pytest.raises(UsageError, match=advice):
        mistake()


@pytest.mark.parametrize(
    ("transform", "advice"),
    [
        (lambda rows: ~rows[:, 0], "astype(bool)"),
        (lambda rows: np.log(rows[:, 1]), "astype(float)"),
    ],
)
def test_a_column_of_objects_is_told_its_type(transform, advice):
    rows = trials(lambda rng: (True, rng.random(), "a"))
    assert advice in check(Pr(rows.map(transform)) <= 0.5).worst.message


class Service:
    calls = 0

    def ask(self, rng):
        self.calls += 1
        return random.SystemRandom().random() < 0.5


@pytest.mark.parametrize(
    "wrap",
    [lambda ask: external(one_at_a_time(ask)), lambda ask: one_at_a_time(external(ask))],
    ids=["outside", "inside"],
)
def test_one_service_wrapped_twice_keeps_within_the_budget(wrap):
    service = Service()
    check([Pr(wrap(service.ask)) <= 0.5, Pr(wrap(service.ask)) >= 0.5], max_samples=101)
    assert service.calls == 100


def test_two_services_have_a_budget_each():
    services = [Service(), Service()]
    check([Pr(external(one_at_a_time(each.ask))) <= 0.5 for each in services], max_samples=101)
    assert [each.calls for each in services] == [101, 101]


def forgets_one():
    Pr(coin(0.5)) <= 0.1  # noqa: B015
    return True


def repeats_a_label():
    return {"rate": Pr(coin(p)) <= 0.2 for p in (0.5, 0.01)}  # noqa: B035


def keeps_the_last():
    for p in (0.5, 0.01):
        statement = Pr(coin(p)) <= 0.2
    return statement


@pytest.mark.parametrize("body", [forgets_one, repeats_a_label, keeps_the_last])
def test_a_statement_that_is_not_returned_is_warned_of(body):
    with pytest.warns(UserWarning, match=r"test_honest_mistakes.py, line \d+\) but not returned"):
        check(claim(body))


def test_statements_that_are_put_to_use_are_not_warned_of():
    @claim(controls={"same": Control({"p": 0.01}, breaks="rare")})
    def inner(p=0.01):
        return {"rare": Pr(coin(p)) <= 0.2, "sure": Pr(coin(p)).at_most(0.5, resolution=0.2)}

    @claim
    def outer():
        plotted = (Pr(coin(0.01)) <= 0.2).with_histogram(uniform, [0, 1]).on_failure(str)
        return [plotted, inner()["rare"], bool(check(Pr(coin(0.01)) <= 0.2))]

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert check(outer)
        assert check(inner.control("same"))


def _reads(outcomes, asks):
    drawn = Variable(one_at_a_time(lambda rng: outcomes[int(rng.random() < 0.3)]))
    return Pr(drawn.map(asks)) <= 0.05


@pytest.mark.parametrize(
    "statement",
    [
        _reads([HTTPStatus.OK, HTTPStatus.GONE], lambda xs: [x is HTTPStatus.GONE for x in xs]),
        _reads([True, False], lambda xs: [x is False for x in xs]),
        _reads([200, 502], lambda xs: [isinstance(x, int) and x >= 500 for x in xs]),
        _reads([(1, 200), (1, 502)], lambda xs: [type(x) is int for _, x in xs]),
    ],
)
def test_a_map_that_asks_what_object_a_plain_value_is_gets_a_warning(statement):
    with pytest.warns(UserWarning, match="its answer never changed"):
        check(statement)


@pytest.mark.filterwarnings("error")
def test_asking_that_of_objects_or_with_an_answer_that_varies_gets_none():
    assert check(_reads([int, float], lambda xs: [x is str for x in xs]))
    assert check(_reads([1, 2], lambda xs: [x is None for x in xs]))
    varied = Variable(coin(0.02)).map(lambda xs: xs if isinstance(xs, np.ndarray) else None)
    assert check(Pr(varied) <= 0.05)
