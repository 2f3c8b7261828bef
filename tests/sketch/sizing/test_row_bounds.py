"""The computed bounds against brute force, the exact law and plain simulation."""

import itertools

import numpy as np
import pytest
from scipy.stats import binomtest

from sketch import CountMin, CountSketch, top_k_error
from sketch.sizing import rows
from sketch.sizing.points import WorstKey, uniform_error_for_top_k
from sketch.sizing.rows import RowTail

ZIPF = np.round(1000 / np.arange(1, 201))


def brute_force(others, error, columns, signed):
    hit = 1 / columns
    outcomes = {0: 1 - hit, 1: hit / 2, -1: hit / 2} if signed else {0: 1 - hit, 1: hit}
    signs = np.array(list(itertools.product(outcomes, repeat=len(others))))
    chances = np.array(list(itertools.product(outcomes.values(), repeat=len(others)))).prod(axis=1)
    return chances[np.abs(signs @ others) > error].sum()


@pytest.mark.parametrize("signed", [True, False])
@pytest.mark.parametrize("columns", [1, 2, 3, 16, 5000])
@pytest.mark.parametrize("error", [0, 10, 50.5, 900])
def test_whole_counts_give_the_exact_law(signed, columns, error):
    design = (CountSketch if signed else CountMin)(1, columns)
    exact = design.exact_tail(ZIPF, 199, error)
    low, high = RowTail(ZIPF[:199], error, signed=signed).at(columns)
    assert low - 1e-15 <= exact <= high + 1e-15
    # Sums wrap around the grid only in rows so crowded that they all but always fail.
    assert high - low < 1e-6 or low > 0.999


@pytest.mark.parametrize("points", [2**6, 2**9, 2**14])
def test_the_bracket_holds_however_coarse_the_grid(monkeypatch, points):
    """Small grids make the rounding, wrapping and heavy terms large enough to matter."""
    monkeypatch.setattr(rows, "_MAX_POINTS", points)
    rng = np.random.default_rng(points)
    makers = [
        lambda: rng.lognormal(0, 3, 7),
        lambda: 1e9 + rng.integers(0, 4, 7),
        lambda: rng.choice([0.3, 1.1, 500, 500.4], 7),
        lambda: rng.uniform(0.5, 1, 7),
    ]
    for make, columns, signed, _ in itertools.product(makers, (1, 2, 3, 9, 200), (0, 1), range(4)):
        others, error = make(), rng.uniform(0, 3)
        low, high = RowTail(others, error, signed=bool(signed)).at(columns)
        assert low - 1e-12 <= brute_force(others, error, columns, signed) <= high + 1e-12


@pytest.mark.parametrize(
    ("others", "error", "columns"),
    [
        (np.random.default_rng(1).normal(size=2000), 1.0, 1500),
        (np.floor(2e11 / np.arange(1, 30_001)) + 1, 1e9, 600),
        (1e9 + np.random.default_rng(2).integers(0, 20, 500), 20, 1000),
    ],
    ids=["normal", "huge", "cancelling"],
)
def test_real_and_huge_counts_match_simulation(others, error, columns):
    low, high = RowTail(others, error, signed=True).at(columns)
    x, rng = np.append(others, 0), np.random.default_rng(3)
    missed = abs(CountSketch(1, columns).errors(x, len(others), rng=rng, trials=200_000)) > error
    seen = binomtest(int(missed.sum()), missed.size).proportion_ci(1 - 1e-6)
    assert low <= seen.high
    assert seen.low <= high <= 1.03 * low


def test_the_smallest_key_is_not_always_the_worst_and_the_bound_covers_it():
    x, design = np.array([0.0, 2, 5, 5, 5]), CountSketch(1, 1)
    tails = [design.exact_tail(x, index, 4) for index in range(5)]
    assert tails[1] > tails[0]
    assert WorstKey(x, 4).failure(1, 1) >= max(tails)


def test_the_bracket_covers_every_key():
    rng = np.random.default_rng(4)
    for _ in range(150):
        x = rng.integers(-6, 7, rng.integers(2, 7)).astype(float)
        error, depth, columns = rng.integers(8), int(rng.choice([1, 3, 7])), int(rng.integers(1, 7))
        for signed, kind, data in ((True, CountSketch, x), (False, CountMin, abs(x))):
            worst = max(kind(depth, columns).exact_tail(data, i, error) for i in range(x.size))
            low, high = WorstKey(data, error, signed=signed).bracket(depth, columns)
            assert low - 1e-12 <= worst <= high + 1e-12


@pytest.mark.parametrize(
    "x", [ZIPF, np.ones(30), np.arange(-9.0, 12)], ids=["zipf", "flat", "signed"]
)
@pytest.mark.parametrize("k", [1, 5, 21])
def test_a_uniform_error_bounds_the_top_k_error(x, k):
    each, rng = uniform_error_for_top_k(x, k, 6.0), np.random.default_rng(5)
    noise = rng.choice([-each, each], (300, x.size))
    noise[0], noise[1] = -each * np.sign(x), each * np.sign(x)
    assert 2.0 < top_k_error(x, x + noise, k=k).max() <= 6.0
