"""Section 9's measurements, against direct computation."""

import numpy as np
import pytest
from scipy import special, stats

from sketch import CountSketch, SketchError, tail_norm, top_k_error
from sketch.experiments import (
    expected_tail_energy,
    point_errors,
    pooled_point_errors,
    scaled_top_k_errors,
)
from sketch.signals import Pareto

DESIGN, SIGNAL = CountSketch(5, 50), Pareto(500)


@pytest.mark.parametrize(("n", "k", "alpha"), [(50, 1, 1.25), (3000, 10, 1.25), (200, 7, 0.7)])
def test_tail_energy_is_the_sum_over_order_statistics(n, k, alpha):
    signal, ranks = Pareto(n, alpha=alpha), np.arange(k + 1, n + 1)
    after = n + 1 - ranks
    means = np.exp(special.betaln(ranks - 2 / alpha, after) - special.betaln(ranks, after))
    assert expected_tail_energy(signal, k) == pytest.approx(signal.scale**2 * means.sum())


def test_tail_energy_matches_drawn_vectors():
    energies = tail_norm(SIGNAL.draw(np.random.default_rng(1), trials=10_000), 10) ** 2
    assert abs(energies.mean() - expected_tail_energy(SIGNAL, 10)) < 5 * stats.sem(energies)


def test_an_infinite_tail_energy_is_refused():
    with pytest.raises(SketchError, match="k must be an integer from 1"):
        expected_tail_energy(SIGNAL, 0)


def test_the_pool_stands_in_for_fresh_vectors():
    rng = np.random.default_rng(2)
    fresh = point_errors(DESIGN, SIGNAL, 3, rng, 3000)
    pooled = pooled_point_errors(DESIGN, SIGNAL, rng, 20_000)
    assert fresh.shape == (3000, 3)
    assert stats.ks_2samp(fresh[:, 2], pooled).statistic < 0.05


def test_top_k_errors_are_in_the_papers_units():
    rng = np.random.default_rng(3)
    scaled = scaled_top_k_errors(DESIGN, SIGNAL, [2, 9], rng, 600)
    direct = [
        top_k_error(x, DESIGN.estimates(x, rng=rng, trials=1)[0], k=9)
        for x in SIGNAL.draw(rng, trials=600)
    ]
    assert stats.ks_2samp(scaled[:, 1] * 3 / (5**0.5 * 50**0.8), direct).pvalue > 1e-6
