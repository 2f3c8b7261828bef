"""Draws that depend on each other are an error, and independent ones are left in peace."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import strategies as st
from scipy import signal, stats

from tests.verify.samplers import coin, normal
from verify import (
    Always,
    Distance,
    Follows,
    Independent,
    Mean,
    Pr,
    Quantile,
    Tail,
    Variable,
    Variance,
    check,
    claim,
    one_at_a_time,
)
from verify.running.schedule import Budget
from verify.running.trial import Trial
from verify.statistics import clustering
from verify.statistics.clustering import Clustering
from verify.statistics.repeats import Repeats
from verify.statistics.traits import traits

CLUSTERED = "more alike than those of different calls"


def one_hash(rng, size):
    """True with probability 0.05, but never in nine calls of ten."""
    slope, keys = rng.random(), rng.random(size)
    return (20 * keys).astype(int) == (20 * ((keys + slope) % 1)).astype(int)


def one_chain(rng, size):
    steps = rng.normal(size=size)
    steps[1:] *= (1 - 0.99**2) ** 0.5
    return signal.lfilter([1], [1, -0.99], steps)


def one_die(rng, size):
    """Uniform on 0, 1 and 2, with a favourite for the call."""
    return np.where(rng.random(size) < 0.5, rng.integers(3), rng.integers(3, size=size))


def one_correlation(rng, size):
    """Each column alone is a sound sampler."""
    x, noise = rng.normal(size=(2, size))
    return np.column_stack([x, 100 * (rng.choice([-0.8, 0.8]) * x + 0.6 * noise)])


def one_winner(rng, size):
    """Two fair coins that agree for the whole call, or disagree."""
    first = rng.random(size) < 0.5
    return np.column_stack([first, first ^ (rng.random() < 0.5)])


def one_parity(rng, size):
    return 2 * rng.integers(500, size=size) + rng.integers(2)


chain, die, coins = Variable(one_chain), Variable(one_die), Variable(one_winner)
heads = [coins.map(lambda rows, i=i: rows[:, i]) for i in (0, 1)]
ORDERS = np.array([(0, 1, 2), (1, 2, 0), (2, 0, 1)])
DEPENDENT = {
    "Pr": Pr(one_hash) <= 0.03,
    "Pr, tight": Pr(one_hash).at_most(0.05, resolution=0.01),
    "Pr, given": Pr(heads[0], given=heads[1]) <= 0.6,
    "Tail": Tail(chain, [1, 2]) <= [0.2, 0.05],
    "Mean": Mean(chain, clip=(-3, 3)) <= 0.2,
    "Mean, asymptotic": Mean(chain, asymptotic=True) <= 0.2,
    "Variance": Variance(die, bounds=(0, 2)) <= 0.75,
    "Quantile": Quantile(chain, 0.9) <= 1.5,
    "Distance": Distance(chain, stats.norm()) <= 0.1,
    "Distance, reference": Distance(normal, chain) <= 0.1,
    "sum": Pr(heads[0]) + Pr(heads[1]) <= 1.1,
    "Follows": Follows(chain, stats.norm()),
    "Follows, reference": Follows(normal, chain),
    "Follows, parity": Follows(one_parity, range(1000)),
    "Follows, bools": Follows(one_hash, {True: 0.05, False: 0.95}),
    "Follows, strings": Follows(die.map(np.array(["a", "bb", "c"]).take), ["a", "bb", "c"]),
    "Follows, objects": Follows(die.map(np.array([*"abc"], object).take), [*"abc"]),
    "Follows, rows": Follows(die.map(lambda i: ORDERS[i]), [*map(tuple, ORDERS.tolist())]),
    "Independent": Independent(one_correlation),
    "Independent, bools": Independent(one_winner),
    "a map that mixes trials": Pr(Variable(normal).map(lambda x: x > x[0])) <= 0.55,
}


@pytest.mark.parametrize("name", DEPENDENT)
def test_every_kind_of_statement_is_guarded(name):
    result = check(DEPENDENT[name], max_samples=50_000)
    assert result.verdict == "error"
    assert CLUSTERED in result.worst.message
    assert "one_at_a_time(lambda rng: sampler(rng, 1)[0])" in result.worst.message


@pytest.mark.parametrize("event", [one_hash, chain.map(lambda x: x > stats.norm.isf(0.05))])
def test_no_wrong_verdict_stands(event):
    seeds = range(10)
    assert "pass" not in {check(Pr(event) <= 0.03, seed=seed).verdict for seed in seeds}
    assert "fail" not in {check(Pr(event) <= 0.08, seed=seed).verdict for seed in seeds}


def test_the_advice_gives_the_right_verdicts():
    mended = Pr(one_at_a_time(lambda rng: one_hash(rng, 1)[0]))
    assert [check(mended <= bound).verdict for bound in (0.01, 0.15)] == ["fail", "pass"]


@pytest.mark.parametrize(
    "options",
    [
        {"min_samples": 5000},
        {"max_batch": 16, "max_samples": 4000},
        {"stop_at_failure": True},
        {"given": {"n": st.integers()}, "max_examples": 5},
    ],
)
def test_no_schedule_hides_it(options):
    for seed, bound in itertools.product(range(3), (0.03, 0.06)):
        subject = claim(lambda n=0, b=bound: Pr(one_hash) <= b, id="hashed", **options)
        assert check(subject, seed=seed).verdict == "error"


def test_dependence_that_shows_only_in_long_calls_is_found():
    def slightly(rng, size):
        return 0.07 * rng.normal() + rng.normal(size=size)

    assert CLUSTERED in check(Quantile(slightly, 0.5) <= 0.01).worst.message


def test_only_statements_on_the_faulty_sampler_are_void():
    statements = [Pr(one_hash) <= 0.06, Pr(one_hash) <= 0.99, Pr(coin(0.1)) <= 0.2, True]
    verdicts = [case.verdict for case in check(statements).cases]
    assert verdicts == ["error", "error", "pass", "pass"]


def test_a_counterexample_stands_however_it_was_drawn():
    result = check([Always(chain.map(lambda x: x < 1)), Quantile(chain, 0.5) <= 0.1])
    assert [case.verdict for case in result.cases] == ["fail", "error"]


def test_a_plot_may_pool_dependent_values():
    assert check((Pr(coin(0.1)) <= 0.12).with_histogram(one_chain, [-1, 0, 1]))


def test_a_chain_that_runs_on_between_trials_is_named():
    state = [0.0]

    def step(rng):
        state[0] = 0.99 * state[0] + 0.14 * rng.normal()
        return state[0]

    assert "those before it" in check(Quantile(one_at_a_time(step), 0.5) <= 0.1).worst.message


def test_a_verdict_under_grave_suspicion_does_not_outlast_the_budget():
    def one_coin(rng, size):
        return np.full(size, rng.random() < 0.5)

    result = check(Pr(one_coin) <= 0.01, max_samples=56)
    assert (result.verdict, result.samples) == ("inconclusive", 56)
    assert CLUSTERED in result.worst.message


def mixed_types(rng):
    return 0.5 if rng.random() < 0.1 else int(rng.integers(2))


def in_place(rng, size, buffer=np.empty(4096)):  # noqa: B008
    return rng.random(out=buffer[:size])


SOUND = [
    Pr(coin(0.05)) <= 0.1,
    Pr(coin(0.002)) <= 0.02,
    Pr(lambda rng, size: np.arange(size) < rng.binomial(size, 0.3)) <= 0.4,  # sorted
    Quantile(normal, 0.9) <= 1.6,
    Mean(one_at_a_time(mixed_types), bounds=(0, 1)) <= 0.6,
    Mean(in_place, bounds=(0, 1)) <= 0.6,
]


@pytest.mark.parametrize(
    "seeds", [range(8), pytest.param(range(8, 508), marks=pytest.mark.slow)], ids=["few", "many"]
)
def test_sound_samplers_are_not_accused_at_a_loose_rate_and_cost_little(seeds, monkeypatch):
    def results():
        return [check(each, seed=seed, error_rate=0.01) for each in SOUND for seed in seeds]

    checked = results()
    # The check is allowed a 64th of the rate.
    accused = Counter(result.verdict for result in checked)["error"]
    assert accused <= stats.binom.isf(1e-3, len(checked), 0.01 / 64)
    monkeypatch.setattr(Clustering, "evidence", lambda self: clustering.Evidence())
    ratios = [ours.samples / bare.samples for ours, bare in zip(checked, results(), strict=True)]
    assert 1 <= np.mean(ratios) <= 1.05


@pytest.mark.parametrize("room", [100, 5])
@pytest.mark.parametrize("values", [(0, 0, 0, 0, 0, 1, 1, 1, 1), (0, 0, 0, 0, 0, 0, 1, 2, 2)])
def test_the_evidence_has_mean_at_most_one_over_all_orders(values, room, monkeypatch):
    monkeypatch.setattr(clustering, "_WORTH_WEIGHING", -math.inf)
    ratios = []
    for order in set(itertools.permutations(values)):
        watch = Clustering(room=room)
        for call in np.split(np.array(order, dtype=float), [2, 5]):
            watch.absorb(call, [len(call)])
        ratios.append(math.exp(watch.evidence().proof))
    share_of_the_third_look = 64 / (66 * 67)
    assert 0 < np.mean(ratios) <= share_of_the_third_look


@pytest.mark.parametrize("chance", [0.0, 0.01, 0.5, 0.99, 1.0])
def test_bools_give_the_evidence_that_their_zeros_and_ones_give(chance):
    rng, bools, numbers = np.random.default_rng(0), Clustering(), Clustering()
    for size in range(2, 40):
        call = rng.random(size) < chance
        bools.absorb(call, [size])
        numbers.absorb(call.astype(float), [size])
    assert bools.evidence() == numbers.evidence()


def test_a_field_of_records_that_a_call_shares_is_seen():
    def records(rng, size):
        drawn = np.zeros(size, [("shared", float), ("own", float, (2,))])
        drawn["shared"], drawn["own"] = rng.random(), rng.random((size, 2))
        return drawn

    found = [traits(records(np.random.default_rng(seed), 50)) for seed in (0, 1)]
    assert found[0].keys() == found[1].keys()
    assert sorted(len(np.unique(values)) for values in found[0].values())[0] == 1


def test_the_chance_under_clustering_is_a_probability():
    sizes = np.array([2, 3, 6])
    total = sum(
        math.prod(map(math.comb, sizes, hits))
        * math.exp(clustering._log_chance_if_clustered(np.array(hits), sizes, 0.2))
        for hits in itertools.product(*map(range, sizes + 1))
    )
    assert total == pytest.approx(1)


def test_the_bet_on_repeats_is_at_best_fair():
    won, proofs = 0.0, []
    for flips in itertools.product([0.0, 1.0], repeat=10):
        watch = Repeats()
        for call in np.split(np.array(flips), [3, 6]):
            watch.absorb(call, [len(call)])
        won += (math.exp(watch.same_size) + math.exp(watch.same_start)) / 2 / 2**10
        proofs.append(watch.proof)
    assert 0 < won <= 1
    for level in set(proofs):
        assert np.mean(np.array(proofs) >= level) <= math.exp(-level)


@pytest.mark.parametrize(
    ("alone", "among_others"),
    [
        (["ab"], ["ab", "a longer one"]),
        ([1], [1, 0.5]),
        ([True], [True, 2]),
        ([[1, 2]], [[1, 2], [0.5, 3]]),
        ([["a", "b"]], [["a", "b"], ["longer", "c"]]),
    ],
)
def test_a_trait_does_not_depend_on_the_other_draws(alone, among_others):
    one, other = traits(np.array(alone)), traits(np.array(among_others))
    assert one.keys() & other.keys()
    assert all(np.array_equal(one[name][0], other[name][0]) for name in one.keys() & other.keys())


def test_batches_drawn_ahead_give_the_same_verdicts():
    rare = coin(0.01)
    statements = {"quick": Pr(rare) <= 0.5, "held": Pr(one_hash) <= 0.08, "slow": Pr(rare) <= 0.02}
    for seed in range(3):
        budget = Budget(stream=(seed,), error_rate=1e-9, max_samples=10**5, max_batch=4096)
        judge, drawer = (Trial(lambda: statements, budget) for _ in range(2))
        progress = judge.start()
        while progress.open:
            judge.absorb(progress, drawer.draw(budget.batch_after(progress.last), [*statements]))
        assert progress.cases() == judge.run().cases()


def test_a_map_may_undo_dependence_but_not_hide_it_by_making_it_rare():
    offset = Variable(lambda rng, size: rng.normal() + rng.random((size, 2)))
    assert check(Pr(offset.map(lambda rows: rows[:, 0] > rows[:, 1])) <= 0.8)
    rare = Pr(chain.map(lambda x: x > stats.norm.isf(0.05))) <= 0.04
    assert "pass" not in {check(rare, seed=seed, error_rate=0.1).verdict for seed in range(20)}


def test_a_held_failure_does_not_become_a_pass_because_the_budget_ran_out():
    def sometimes_stuck(rng, size):
        return (rng.random(size) < (1 if rng.random() < 0.1 else 0.5)).astype(int)

    # On this seed the law is refuted on suspect draws, and is in doubt at the last of them.
    statement = Follows(sometimes_stuck, {0: 0.5, 1: 0.5}, resolution=0.2)
    assert check(statement, error_rate=0.01, max_samples=400, seed=184).verdict == "fail"


@pytest.mark.parametrize("atom", [1.0, math.pi])
@pytest.mark.parametrize("toward", [0, 9])
def test_a_last_bit_that_depends_on_the_size_of_the_call_accuses_nobody(atom, toward):
    def sampler(rng, size):
        return rng.integers(2, size=size) * (atom if size < 16 else np.nextafter(atom, toward))

    assert check(Mean(sampler, bounds=(0, 4)) <= 0.55 * atom)
