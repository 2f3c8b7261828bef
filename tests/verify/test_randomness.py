"""Where a sampler's randomness comes from: global generators, fixed seeds, and outside."""

import random
import sys
import threading
import types
import warnings
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import strategies as st

from tests.verify.samplers import coin
from verify import (
    Always,
    Exact,
    Mean,
    Pr,
    UsageError,
    Variable,
    check,
    claim,
    external,
    one_at_a_time,
)
from verify.running import global_generators, tasks
from verify.running.schedule import Budget
from verify.running.trial import Trial

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def from_numpy(rng, size):
    return np.random.random(size)


def from_python(rng, size):
    return [random.random() for _ in range(size)]


def small(sampler):
    return Mean(sampler, bounds=(0, 1)) <= 0.55


def trial(statement, **options):
    options = {"error_rate": 1e-9, "max_samples": 10**5, "max_batch": 4096, **options}
    return Trial(lambda: statement, Budget(stream=(0,), **options))


@pytest.mark.parametrize("sampler", [from_numpy, from_python])
def test_global_generators_replay_and_need_no_warning(sampler):
    first, again, other = (check(small(sampler), seed=seed) for seed in (1, 1, 2))
    assert first
    assert first.cases == again.cases != other.cases
    assert not trial(small(sampler)).run().ignored_rng


def test_each_call_and_each_generator_has_numbers_of_its_own():
    seen = []

    def recording():
        def sampler(rng, size):
            draws = [rng.random(size), from_numpy(rng, size), from_python(rng, size)]
            seen.extend(np.ravel(draws))
            return draws[1]

        return sampler

    assert check([small(recording()), small(recording())])
    assert len(set(seen)) == len(seen) > 1000


def test_workers_do_not_change_what_global_generators_give(monkeypatch):
    monkeypatch.setattr(tasks, "SLICE_SECONDS", 0.001)
    statement = Mean(from_numpy, bounds=(0, 1)) <= 0.51
    assert check(statement, jobs=2).cases == check(statement).cases


def test_threads_do_not_change_what_global_generators_give():
    def yielding(rng, size):
        threading.Event().wait(1e-4)
        return from_numpy(rng, size)

    def judged(seed):
        return check(small(yielding if seed % 2 else coin(0.5)), seed=seed).cases

    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(judged, range(6))) == list(map(judged, range(6)))


def test_a_hung_thread_does_not_hold_up_the_others(monkeypatch):
    monkeypatch.setattr(global_generators, "_PATIENCE_SECONDS", 0.05)
    with global_generators.borrowed(), ThreadPoolExecutor(1) as thread:
        assert thread.submit(check, Pr(coin(0.0)) <= 0.5).result(timeout=60)


@pytest.mark.parametrize("sampler", [from_numpy, from_python, lambda rng, size: 1 / 0])
def test_the_callers_generators_are_left_as_they_were(sampler):
    def after(action):
        np.random.seed(5)
        random.seed(5)
        np.random.normal(), random.gauss()  # each keeps the second of a pair
        action()
        return np.random.normal(size=2).tolist(), random.gauss(), random.random()

    subject = claim(lambda: np.random.seed(0) or random.seed(0) or small(sampler), id="seeding")
    assert after(lambda: check(subject)) == after(lambda: None)


@pytest.mark.parametrize("given", [{}, {"n": st.integers(0, 3)}])
def test_a_check_within_a_claim_leaves_the_claims_generators_as_they_were(given):
    def said(between):
        def body(n=0):
            between()
            return Exact(np.random.random() + random.random()) <= 2

        return check(claim(body, given=given)).cases

    assert said(lambda: check(small(from_numpy)).verdict) == said(lambda: None)


def test_a_body_makes_the_same_input_everywhere_and_each_case_its_own():
    @claim(cases={"n": [1, 2]})
    def made_at_random(n):
        return Exact(np.random.random() + random.random()) <= 2

    def values(**options):
        return [case.estimate for case in check(made_at_random, **options).cases]

    assert values() == values(jobs=2) == values(seed=1)
    assert len(set(values())) == 2


def test_fakers_generator_is_seeded_once_it_is_loaded(monkeypatch):
    theirs = random.Random(0)
    monkeypatch.setitem(sys.modules, "faker.generator", types.SimpleNamespace(random=theirs))
    statement = small(one_at_a_time(lambda rng: theirs.random()))
    assert check(statement).cases == check(statement).cases
    assert theirs.random() == random.Random(0).random()


def late(position):
    return lambda rng, size: np.arange(size) % position == position - 1


def reseeding(rng, size):
    np.random.seed(0)
    return np.random.random(size)


def seed_not_passed_on(rng, size):
    rng.integers(2**32)
    return np.random.default_rng(0).random(size)


def one_column_fixed(rng, size):
    return np.column_stack([np.random.default_rng(0).random(size), rng.random(size)])


@pytest.mark.parametrize(
    "statement",
    [
        Pr(late(70)) <= 0.005,
        Pr(late(70)) <= 0.5,  # decided before any call is that long
        Pr(late(900)) <= 0.001,
        Always(Variable(lambda rng, n: np.random.default_rng(0).random(n)).map(lambda x: x < 1)),
        small(lambda rng, size: np.random.default_rng(0).random((2, size)).mean(axis=0)),
        small(lambda rng, size: np.random.default_rng(size).random(size)),
        small(reseeding),
        small(one_at_a_time(lambda rng: random.seed(1) or random.random())),
        small(seed_not_passed_on),
        Pr(Variable(seed_not_passed_on).map(lambda x: x > 0.999)) <= 0.1,
        small(Variable(one_column_fixed).map(lambda rows: rows[:, 0])),
        small(external(lambda rng, size: np.random.default_rng(0).random(size))),
    ],
)
def test_a_fixed_seed_is_an_error(statement):
    result = check(statement)
    assert result.verdict == "error"
    assert "seed" in result.worst.message


def test_a_fixed_global_seed_beside_rng_is_pointed_out():
    def on_fixed_data(rng, size):
        np.random.seed(0)
        return rng.choice(np.random.random(1000), size)

    with pytest.warns(UserWarning, match="np.random.seed"):
        assert check(small(on_fixed_data))


def test_a_global_generator_may_be_seeded_from_rng():
    def careful(rng, size):
        np.random.seed(int(rng.integers(2**32)))
        return np.random.random(size)

    assert check(small(careful))


def test_outside_randomness_is_warned_of_unless_it_is_declared():
    service = np.random.default_rng(0)
    for sampler in (lambda rng, n: service.random(n) < 0.3, one_at_a_time(lambda rng: False)):
        with pytest.warns(UserWarning, match="external"):
            assert check(Pr(sampler) <= 0.5)
        assert check(Pr(external(sampler)) <= 0.5)
        assert trial(Pr(sampler) <= 0.5).run().ignored_rng
    assert trial(Pr(external(coin(0.1))) <= 0.5).start().ignored_rng


def test_only_the_statements_on_such_a_sampler_are_warned_of():
    with pytest.warns(UserWarning, match="did not use"):
        result = check([Pr(one_at_a_time(lambda rng: False)) <= 0.5, Pr(coin(0.1)) <= 0.5])
    assert [bool(case.message) for case in result.cases] == [True, False]


def test_a_generator_of_its_own_beside_rng_keeps_a_case_on_one_worker():
    model = types.SimpleNamespace(noise=np.random.default_rng(0))

    def mixed(rng, size):
        return (rng.random(size) + model.noise.random(size)) / 2

    assert trial(small(mixed)).run(seconds=0).ignored_rng
    assert not trial(small(coin(0.5))).run(seconds=0).ignored_rng


@pytest.mark.parametrize("misuse", [3, Variable(coin(0.5))])
def test_external_takes_a_sampler(misuse):
    with pytest.raises(UsageError, match="external"):
        external(misuse)


@pytest.mark.parametrize("most", [1, 7, 50, 300])
@pytest.mark.parametrize(
    "sampler",
    [
        coin(0.5),
        late(2),
        late(70),
        lambda rng, size: np.zeros(size),
        lambda rng, size: np.full(size, rng.random() < 0.5),
        lambda rng, size, service=np.random.default_rng(0): service.random(size) < 0.5,  # noqa: B008
    ],
)
def test_max_samples_caps_every_call(sampler, most):
    sizes = []
    with warnings.catch_warnings(action="ignore"):
        result = check(Pr(lambda r, n: sizes.append(n) or sampler(r, n)) <= 0.6, max_samples=most)
    assert result.samples == sum(sizes) <= most


@pytest.mark.parametrize("most", [1, 50, 300])
def test_max_samples_caps_all_that_a_search_spends_on_an_input(most):
    spent = Counter()

    @claim(given={"n": st.integers(0, 20)}, max_examples=10, max_samples=most, error_rate=0.01)
    def searched(n):
        return Pr(lambda rng, size: spent.update({n: size}) or rng.random(size) < n / 20) <= 0.3

    assert check(searched).verdict in ("fail", "inconclusive")
    assert 0 < max(spent.values()) <= most


def test_statements_that_a_failure_cuts_short_are_reported():
    @claim(stop_at_failure=True)
    def costly():
        return [Pr(coin(0.0)) <= 0.9, Pr(coin(0.9)) <= 0.6, Pr(coin(0.5)) <= 0.501]

    result = check(costly)
    assert [case.verdict for case in result.cases] == ["pass", "fail", "inconclusive"]
    assert "first failed statement" in result.cases[2].message
    assert result.samples == result.cases[1].samples < 1000
    at_once = check(claim(lambda: [Pr(coin(0.5)) <= 0.6, False], id="now", stop_at_failure=True))
    assert [(c.verdict, c.samples) for c in at_once.cases] == [("inconclusive", 0), ("fail", 0)]


def test_quantities_share_the_noise_that_a_map_adds():
    noisy = Variable(coin(0.0)).map(lambda zeros: np.random.normal(size=len(zeros)))
    high, positive = noisy.map(lambda x: x > 1), noisy.map(lambda x: x > 0)
    statement = Pr(positive, given=high) >= 0.9
    assert check(statement)
    batch = trial(statement)._budget.batch_after(None)
    judged = trial(statement)
    judged.absorb(progress := judged.start(), trial(statement).draw(batch, [""]))
    assert judged.run(progress).cases() == trial(statement).run().cases()


def test_a_fixed_global_seed_is_seen_beside_rng_in_calls_that_are_not_neighbours():
    calls = Counter()

    def every_third_call(rng, size):
        calls["made"] += 1
        if calls["made"] % 3 == 0:
            np.random.seed(0)
        return rng.random(size) < 0.01

    with pytest.warns(UserWarning, match="fixed seed"):
        assert check(Pr(every_third_call) <= 0.05)
