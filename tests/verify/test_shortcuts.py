"""Batches that are digested together change no number, and looks left out cost next to nothing."""

import itertools
import random
import warnings

import numpy as np
import pytest
from hypothesis import strategies as st

from tests.verify.samplers import coin, uniform
from verify import (
    Mean,
    Pr,
    Quantile,
    Recorded,
    Tail,
    Variable,
    check,
    claim,
    external,
    one_at_a_time,
)
from verify.running import lulls, stretches
from verify.running.trial import Trial


def reusing_a_buffer():
    buffer = np.empty(4096, dtype=bool)
    return lambda rng, size: np.less(rng.random(size), 0.03, out=buffer[:size])


def now_and_then(odd):
    """A coin whose calls, one time in ten, give `odd(draws)`."""

    def sampler(rng, size):
        draws = rng.random(size) < 0.03
        return odd(draws) if rng.random() < 0.1 else draws

    return sampler


def two_faults(rng, size):
    fault = rng.random()
    return 1 / 0 if fault < 0.2 else np.full(size, 7.0 if fault < 0.4 else 0.0)


def sometimes_nan(rng, size):
    return np.where(rng.random(size) < 0.01, np.nan, rng.random(size))


def weights_by_column(rng, size):
    weights = rng.random((20, size))
    return (weights / weights.sum(axis=0)).T


def shared():
    draws = Variable(uniform)
    low, lower = draws.map(lambda x: x < 0.3), draws.map(lambda x: x < 0.25)
    return [Pr(lower) <= Pr(low), Pr(lower, given=low) >= 0.7, Pr(low) <= 0.35]


STATEMENTS = {
    "a pass": lambda: Pr(coin(0.01)) <= 0.05,
    "a failure": lambda: Pr(coin(0.1)) <= 0.05,
    "undecided": lambda: Pr(coin(0.05)) <= 0.05,
    "two samplers": lambda: [Pr(coin(0.01)) <= 0.05, Pr(coin(0.5)).within(0.5, 0.1)],
    "shared draws": shared,
    "a curve": lambda: (Tail(uniform, [0.5, 0.9]) <= [0.6, 0.15]).with_histogram(uniform, [0, 1]),
    "rows": lambda: (
        Pr(Variable(lambda rng, size: rng.random((size, 3))).map(lambda x: x[:, 0] < 0.03)) <= 0.05
    ),
    "a random map": lambda: (
        Pr(Variable(uniform).map(lambda x: np.random.random(len(x)) < 0.03)) <= 0.05
    ),
    "a map that mixes trials": lambda: Pr(Variable(uniform).map(lambda x: x > x.mean())) <= 0.6,
    "a sum that rounds by layout": lambda: (
        Pr(Variable(weights_by_column).map(lambda rows: rows.sum(axis=1) > 1)) <= 0.28
    ),
    "hidden NaN": lambda: Pr(Variable(sometimes_nan).map(lambda x: x < 0.03)) <= 0.05,
    "one buffer": lambda: Pr(reusing_a_buffer()) <= 0.05,
    "one at a time": lambda: Pr(one_at_a_time(lambda rng: rng.random() < 0.01)) <= 0.05,
    "another type": lambda: Pr(now_and_then(lambda draws: draws.astype(int))) <= 0.05,
    "objects": lambda: Pr(now_and_then(lambda draws: draws.astype(object))) <= 0.05,
    "too few": lambda: Pr(now_and_then(lambda draws: draws[1:])) <= 0.05,
    "a scalar": lambda: Pr(now_and_then(lambda draws: draws[0])) <= 0.05,
    "two faults": lambda: Pr(two_faults) <= 0.05,
    "global draws": lambda: (
        Pr(now_and_then(lambda draws: [random.random() < 0.03 for _ in draws])) <= 0.05
    ),
    "one coin a call": lambda: Pr(lambda rng, size: np.full(size, rng.random() < 0.05)) <= 0.03,
    "a fixed seed beside rng": lambda: (
        Pr(lambda rng, size: (rng.random(), np.random.default_rng(1).random(size) < 0.3)[1]) <= 0.5
    ),
}


@pytest.mark.parametrize("options", [{}, {"min_samples": 9000}, {"max_batch": 12}], ids=str)
@pytest.mark.parametrize("name", STATEMENTS)
def test_batches_digested_together_give_what_they_give_one_by_one(name, options, monkeypatch):
    subject = claim(STATEMENTS[name], id="same", max_samples=10_000, **options)
    drawn, draw = [], stretches.Stretch.draw

    def cases():
        with warnings.catch_warnings(action="ignore"):
            return [vars(case) | {"traceback": ""} for case in check(subject).cases]

    monkeypatch.setattr(stretches.Stretch, "draw", lambda *given: drawn.append(1) or draw(*given))
    together = cases()
    monkeypatch.setattr(
        Trial, "_draw_from", lambda self, batch, progress, stop: [self.draw(batch, progress.open)]
    )
    assert together == cases()
    assert drawn or (name == "two faults" and "min_samples" not in options)


def test_an_exception_from_outside_is_not_lost_in_a_stretch(monkeypatch):
    joined, alarms = stretches.Stretch._joined, [TimeoutError("the alarm")]

    def interrupted(self, alike):
        if len(alike) > 1 and alarms:
            raise alarms.pop()
        return joined(self, alike)

    monkeypatch.setattr(stretches.Stretch, "_joined", interrupted)
    result = check(Pr(coin(0.01)) <= 0.05)
    assert (result.verdict, "the alarm" in result.worst.message) == ("error", True)


def test_calls_that_repeat_between_two_looks_are_not_forgotten():
    calls = itertools.count()

    def seeded_by_the_clock(rng, size):
        rng.random()
        return np.random.default_rng(next(calls) // 60).random(size) < 0.5

    result = check(claim(lambda: Pr(seeded_by_the_clock) <= 0.6, id="clock", min_samples=5000))
    assert (result.verdict, "same draws" in result.worst.message) == ("error", True)


def test_nothing_is_drawn_past_the_verdict():
    sizes = []

    def counted(rng, size):
        sizes.append(size)
        return rng.random(size) < 0.2

    assert check(Pr(counted) <= 0.05).samples == sum(sizes)


@pytest.mark.parametrize(
    "statement",
    [
        Pr(coin(0.01)) <= 0.05,
        Pr(coin(0.5)) <= 0.05,
        Pr(coin(0.02)) <= 1e-4,
        Pr(coin(0.5)).equals(0.5, resolution=0.2),
        Mean(lambda rng, size: rng.pareto(1.5, size), bounds=(0, np.inf)) >= 0.6,
        Quantile(uniform, 0.5) <= 0.7,
    ],
    ids=repr,
)
def test_lulls_spare_looks_and_hardly_delay_a_verdict(statement, monkeypatch):
    looks, look = [], Trial._look
    monkeypatch.setattr(Trial, "_look", lambda *given: looks.append(1) or look(*given))

    def costs():
        looks.clear()
        return sum(check(statement, seed=seed).samples for seed in range(10)), len(looks)

    draws, fewer = costs()
    monkeypatch.setattr(lulls, "_LULLS", ())
    least, many = costs()
    assert least <= draws <= 1.03 * least
    assert fewer < 0.9 * many


@pytest.mark.parametrize("options", [{}, {"max_batch": 7}, {"given": {"n": st.just(0)}}], ids=str)
def test_a_looks_number_depends_on_the_draws_so_far_and_not_on_their_values(options, monkeypatch):
    seen, look = [], Trial._look

    def noted(self, progress, labels):
        if self._budget.thorough:
            seen.append((progress.samples, progress.looks))
        look(self, progress, labels)

    def numbers(chance, **limit):
        seen.clear()
        check(claim(lambda n=0: Pr(coin(chance)) <= 0.05, id="same", **options), **limit)
        return set(seen)

    monkeypatch.setattr(Trial, "_look", noted)
    with_lulls = numbers(0.03) | numbers(0.08)
    monkeypatch.setattr(lulls, "_LULLS", ())
    assert with_lulls < numbers(0.05, max_samples=2 * max(with_lulls)[0])


def test_a_loose_interval_that_is_infinite_accuses_nobody():
    median = Quantile(lambda rng, size: np.where(rng.random(size) < 0.45, np.inf, 1.0), 0.5)
    assert all(check(median / 2 <= 1, seed=seed) for seed in range(30))


def test_stored_outcomes_beside_a_sampler_end_a_lull():
    statement = Pr(Recorded([True, False] * 150)) - Pr(coin(0.5)) <= 0.01
    assert (check(statement).verdict, check(statement).samples) == ("inconclusive", 300)


def test_a_sampler_that_is_paid_for_has_every_look(monkeypatch):
    def hits_after(quiet):
        outcomes = iter([False] * quiet + [True] * 1000)
        return Pr(external(one_at_a_time(lambda rng: next(outcomes)))) <= 1e-12

    def draws():
        return [check(hits_after(quiet), max_samples=400).samples for quiet in (30, 70, 150)]

    paid = draws()
    monkeypatch.setattr(lulls, "_LULLS", ())
    assert paid == draws()
