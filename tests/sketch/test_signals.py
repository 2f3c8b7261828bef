import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import stats

from sketch import CountMin, CountSketch, signals, strategies
from tests.sketch.reference import LEVEL, has_rate

examples = settings(max_examples=60, deadline=None, derandomize=True, database=None)


@pytest.mark.parametrize(
    ("signal", "expected"),
    [
        (signals.PowerLaw(3, alpha=2), [1, 1 / 4, 1 / 9]),
        (signals.PowerLaw(3, alpha=1, scale=10, rounded=True), [10, 5, 3]),
        (signals.Exponential(3, rate=np.log(2), scale=8), [8, 4, 2]),
        (signals.Lognormal(2, sigma=3, scale=5), stats.lognorm(3, scale=5).ppf([0.75, 0.25])),
        (signals.Flat(2, height=4), [4, 4]),
        (signals.Sparse(3, 2, height=4), [4, 4, 0]),
        (signals.Spikes(3, 1, height=4), [4, 1, 1]),
    ],
)
def test_vectors(signal, expected):
    assert np.asarray(signal) == pytest.approx(expected)


def test_the_vector_is_cached_read_only_and_not_stored():
    signal = signals.Pareto(10_000)
    assert signal.vector is signals.Pareto(10_000).vector
    assert not np.asarray(signal).flags.writeable
    assert np.array(signal).flags.writeable
    assert len(pickle.dumps(signal)) < 200
    assert signals.Pareto(10_000, seed=1).vector[0] != signal.vector[0]


def test_pareto_follows_section_9(rng):
    signal = signals.Pareto(5000)
    law = stats.pareto(1.25, scale=5000**-0.8 * 0.6**0.5)
    for sample in (signal.vector, signal.draw(rng), signal.draw(rng, trials=2000)[:, 0]):
        assert stats.kstest(sample, law.cdf).pvalue > LEVEL


def test_the_lower_bound_has_one_random_spike_a_block_and_gaussian_noise(rng):
    instance = signals.LowerBound(k=3, t=2, rows=5)
    spikes, noise = instance.draw(rng, trials=2000)
    assert instance.vector.shape == spikes.shape[1:] == (12,)
    assert np.all(np.abs(spikes).reshape(-1, 4).sum(axis=1) == 1)
    assert all(has_rate(spikes[:, key] == sign, 1 / 8) for key in range(12) for sign in (-1, 1))
    deviation = np.sqrt(5 * 3 / (8 * 12 * 2))
    assert stats.kstest(noise.ravel(), stats.norm(scale=deviation).cdf).pvalue > LEVEL


@examples
@given(strategies.signals(min_n=3, max_n=50))
def test_generated_signals_are_sorted_and_sized(signal):
    assert 3 <= signal.vector.size <= 50
    assert np.all(np.diff(signal.vector) <= 0)


@examples
@given(
    strategies.signals(max_n=100, integer=True) | strategies.integer_vectors(),
    strategies.designs(max_rows=6) | strategies.designs(CountMin, max_rows=3),
)
def test_the_exact_law_predicts_generated_inputs(x, design):
    errors = design.errors(x, 0, rng=np.random.default_rng(0), trials=1000)
    assert has_rate(np.abs(errors) > 1, design.exact_tail(x, 0, 1))


@examples
@given(
    strategies.designs(min_rows=2, max_rows=6, odd_rows=True),
    strategies.lower_bounds(),
    strategies.integer_vectors(signed=False, max_value=3),
)
def test_generated_inputs_respect_their_options(design, instance, vector):
    assert design.rows in (3, 5)
    assert instance.rows <= 2**instance.t / 2
    assert set(vector) <= {0, 1, 2, 3}


def test_failures_shrink_to_small_inputs():
    tried = []

    @examples
    @given(strategies.signals(), strategies.designs())
    def short_or_shallow(signal, design):
        tried.append((signal, design))
        assert signal.n < 10 or design.rows < 4

    with pytest.raises(AssertionError):
        short_or_shallow()
    assert (tried[-1][0].n, tried[-1][1]) == (10, CountSketch(4, 2))
