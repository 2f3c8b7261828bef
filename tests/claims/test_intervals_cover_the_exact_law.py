"""The engine and the sketch together, against the law that neither samples from."""

import numpy as np
import pytest

from sketch import CountMin, CountSketch
from verify import Tail, check, claim

X = np.round(1000 / np.arange(1, 201))


@pytest.mark.parametrize(
    "design",
    [CountSketch(1, 16), CountSketch(6, 16), CountSketch(21, 64), CountMin(3, 64)],
    ids=str,
)
@pytest.mark.parametrize("index", [0, 199])
def test_every_interval_of_a_tail_curve_holds_the_exact_value(design, index):
    thresholds = [5, 10, 20, 50, 100]

    @claim(min_samples=20_000, max_samples=20_000, error_rate=1e-6)
    def measured():
        return (
            Tail(lambda rng, n: abs(design.errors(X, index, rng=rng, trials=n)), thresholds) <= 0.5
        )

    points = check(measured).cases[0].curve
    for point, exact in zip(points, design.exact_tail(X, index, thresholds), strict=True):
        low, high = point.interval
        assert low <= exact <= high < low + 0.05
