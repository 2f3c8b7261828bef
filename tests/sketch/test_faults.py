import numpy as np
import pytest

from sketch import CountSketch, SketchError, faults
from tests.sketch.reference import has_rate, same_law

TRIALS = 10_000

# For each fault: a size, a vector, an event of key 0's error, and its chance worked out by hand.
SYMPTOMS = {
    "no_signs": ((1, 3), [1, 1], lambda e: e < 0, 0),
    "sign_from_column": ((1, 4), [1, 1], lambda e: e > 0, 1 / 4),
    "mean_for_median": ((3, 4), [0, 3], lambda e: abs(e) == 3, 2 / 8**3),
    "min_for_median": ((3, 4), [0, 1], lambda e: e < 0, 1 - (7 / 8) ** 3),
    "lower_median": ((2, 2), [0, 1], lambda e: e > 0, 1 / 16),
    "one_hash": ((9, 4), [0, 1], lambda e: e != 0, 1 / 4),
    "wrapping_seeds": ((9, 2), [0, 1], lambda e: e > 0, 10 / 64),
    "half_columns": ((1, 8), [0, 1], lambda e: e != 0, 1 / 4),
    "swapped_shape": ((4, 1), [0, 1], lambda e: e != 0, 1 / 4),
    "shared_signs": ((3, 2), [0, 1], lambda e: e != 0, 1 / 2),
    "shared_columns": ((9, 4), [0, 1], lambda e: e != 0, 1 / 4),
    # At 5 columns a + r * b is pairwise independent, so a majority means a = b = 0 modulo 5.
    "double_hashing": ((25, 5), [0, 1], lambda e: e != 0, 1 / 25),
    "partial_key": ((3, 100), [0, 1], lambda e: e == 1, 1),
    "overflow": ((3, 4), [200], lambda e: e == -256, 1),
    "lossy_merge": ((3, 4), [8], lambda e: e == -2, 1),
}


@pytest.mark.parametrize("name", faults.ALL)
def test_each_fault_shows_a_symptom_that_the_sound_sketch_lacks(name, rng):
    size, x, event, chance = SYMPTOMS[name]
    sound = CountSketch(*size)
    faulty = faults.ALL[name].of(sound)
    assert (faulty.rows, faulty.columns) == size
    assert has_rate(event(faulty.errors(x, 0, rng=rng, trials=TRIALS)), chance)
    assert has_rate(event(faulty.estimates(x, rng=rng, trials=TRIALS)[:, 0] - x[0]), chance)
    assert not has_rate(event(sound.errors(x, 0, rng=rng, trials=TRIALS)), chance)


@pytest.mark.parametrize("name", faults.ALL)
def test_a_fault_is_the_same_on_every_path(name, rng):
    faulty, x = faults.ALL[name](4, 16), np.zeros(260)
    x[:6] = [200, 100, 100, 0, 100, 100]
    errors = faulty.errors(x, [0, 1], rng=rng, trials=3000)
    assert same_law(errors, (faulty.estimates(x, rng=rng, trials=3000) - x)[:, :2])


@pytest.mark.parametrize("fault", faults.ALL.values())
def test_shortcuts_that_assume_ideal_rows_refuse_a_fault(fault):
    faulty = fault(3, 4)
    assert not faulty.ideal
    with pytest.raises(SketchError, match="ideal rows"):
        faulty.exact_tail([1, 2], 0, 1)
    with pytest.raises(SketchError, match="ideal rows"):
        faulty.row_errors([1, 2], 0, rng=np.random.default_rng(0), trials=1)
