import itertools

import numpy as np
import pytest

from sketch import tail_norm, top_k_error


def worst_distance(x, estimate, k):
    """Over every valid top k, project x on the vectors that have it, and take the farthest."""
    distances = []
    for top in map(list, itertools.combinations(range(len(x)), k)):
        cutoff = np.abs(estimate[top]).min()
        if np.all(np.abs(np.delete(estimate, top)) <= cutoff):
            nearest = np.clip(x, -cutoff, cutoff)
            nearest[top] = estimate[top]
            distances.append(np.linalg.norm(x - nearest))
    return max(distances)


@pytest.mark.parametrize("k", [1, 2, 4, 6])
@pytest.mark.parametrize("spread", [2, 1000], ids=["ties", "distinct"])
def test_top_k_error_against_brute_force(k, spread, rng):
    x, estimates = rng.integers(-spread, spread + 1, size=(2, 100, 6))
    expected = [worst_distance(*pair, k) for pair in zip(x, estimates, strict=True)]
    assert top_k_error(x, estimates, k=k) == pytest.approx(expected)


def test_a_tie_counts_against_the_estimate_in_either_order():
    assert top_k_error([5, 0], [5, 5], k=1) == top_k_error([0, 5], [5, 5], k=1) == 5


def test_leading_axes_broadcast(rng):
    x, estimates = rng.normal(size=(3, 5)), rng.normal(size=(2, 1, 5))
    errors = top_k_error(x, estimates, k=2)
    assert errors.shape == (2, 3)
    assert errors[1, 2] == pytest.approx(worst_distance(x[2], estimates[1, 0], 2))


@pytest.mark.parametrize("k", [0, 1, 6, 7, 100])
def test_tail_norm_against_sorting(k, rng):
    x = rng.normal(size=(4, 7))
    expected = [np.linalg.norm(sorted(row, key=abs, reverse=True)[k:]) for row in x]
    assert tail_norm(x, k) == pytest.approx(expected)


def test_a_huge_head_does_not_swallow_the_tail():
    assert tail_norm([3, -1e30, 4], 1) == 5
    assert top_k_error([1e30, 3], [1e30, 0], k=1) == 0
