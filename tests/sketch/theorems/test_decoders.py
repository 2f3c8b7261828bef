import numpy as np
import pytest
from scipy.special import softmax
from scipy.stats import multivariate_normal

from sketch import CountSketch, SketchError
from sketch.signals import LowerBound
from sketch.theorems.decoders import DECODERS, MEASUREMENTS, decode, recover, spike_patterns

INSTANCE = LowerBound(2, 2, 2, epsilon=1.0)


def drawn(instance, trials, rng):
    return np.add(*instance.draw(rng, trials=trials))


def test_the_patterns_are_the_spikes_that_the_instance_draws():
    spikes = INSTANCE.draw(np.random.default_rng(0), trials=2000).spikes
    patterns = spike_patterns(INSTANCE)
    assert len(patterns) == 64
    assert np.array_equal(np.unique(spikes, axis=0), np.unique(patterns, axis=0))


def test_too_many_patterns_are_refused():
    with pytest.raises(SketchError, match="smaller k or t"):
        spike_patterns(LowerBound(8, 8, 4))


@pytest.mark.parametrize("seed", range(5))
def test_decoders_match_bayes_rule_in_the_space_of_measurements(seed):
    rng = np.random.default_rng(seed)
    matrix, patterns = rng.normal(size=(4, INSTANCE.n)), spike_patterns(INSTANCE)
    reading = matrix @ drawn(INSTANCE, 1, rng)[0]
    residuals = reading - patterns @ matrix.T
    noise = multivariate_normal(cov=INSTANCE.noise_variance * matrix @ matrix.T)
    posterior = softmax(noise.logpdf(residuals))
    given_spikes = patterns + residuals @ np.linalg.pinv(matrix).T
    expected = {
        "linear": np.linalg.lstsq(matrix, reading)[0],
        "posterior mean": posterior @ given_spikes,
        "posterior mode": given_spikes[posterior.argmax()],
    }
    for name in DECODERS:
        estimate = decode(INSTANCE, matrix[None], reading[None], name)[0]
        assert estimate == pytest.approx(expected[name], abs=1e-6)


@pytest.mark.parametrize("name", DECODERS)
def test_a_repeated_or_empty_measurement_changes_nothing(name):
    rng = np.random.default_rng(1)
    matrix, x = rng.normal(size=(1, 3, INSTANCE.n)), drawn(INSTANCE, 1, rng)[0]
    padded = np.concatenate([matrix, matrix[:, :1], 0 * matrix[:, :1]], axis=1)
    plain, repeated = (decode(INSTANCE, each, each @ x, name) for each in (matrix, padded))
    assert repeated == pytest.approx(plain, abs=1e-5)


def test_measurements_keep_to_their_budget_and_kind():
    rng = np.random.default_rng(2)
    matrices = {name: draw(rng, (50, 3, 2, 16)) for name, draw in MEASUREMENTS.items()}
    assert {each.size for each in matrices.values()} == {50 * 3 * 2 * 16}
    assert (np.abs(matrices["count-sketch"]).sum(axis=2) == 1).all()
    assert set(np.unique(matrices["count-sketch"])) == {-1, 0, 1}
    assert (np.linalg.matrix_rank(matrices["coordinates"]) == 6).all()
    both = MEASUREMENTS["hadamard"](rng, (1, 2, 2, 8))[0]
    assert np.array_equal(both @ both.T, 2 * np.eye(4))
    assert np.abs(both.T @ both - np.eye(8)).max() == 0.5


def test_better_informed_decoders_err_less():
    instance, design, rng = LowerBound(2, 3, 4), CountSketch(4, 2), np.random.default_rng(3)
    x = drawn(instance, 500, rng)
    median, linear, posterior = (
        np.mean((recover(instance, x, design, ("count-sketch", name), rng) - x) ** 2)
        for name in ("median", "linear", "posterior mean")
    )
    assert posterior < linear / 2 < median / 4


@pytest.mark.parametrize("design", [CountSketch(2, 2), CountSketch(4, 2)], ids=str)
def test_reading_coordinates_gives_what_the_linear_decoder_would(design):
    x = drawn(INSTANCE, 50, np.random.default_rng(4))
    shape = (50, design.rows, design.columns, INSTANCE.n)
    matrices = MEASUREMENTS["coordinates"](np.random.default_rng(5), shape)
    decoded = decode(INSTANCE, matrices, np.einsum("tmn,tn->tm", matrices, x), "linear")
    found = recover(INSTANCE, x, design, ("coordinates", "linear"), np.random.default_rng(5))
    assert found == pytest.approx(decoded)
