import subprocess
import sys

import numpy as np
import pytest

import sketch
from sketch import CountMin, CountSketch, SketchError, signals, strategies

DESIGN = CountSketch(3, 4)
DRAW = {"rng": np.random.default_rng(0), "trials": 2}


@pytest.mark.parametrize(
    "x",
    [[], 3, None, "12", ["1"], [1, None], [1j], [[1], [2, 3]], [1, np.nan], [-np.inf], [10**400]],
    ids=lambda x: repr(x)[:20],
)
def test_bad_vectors(x):
    for call in (
        lambda: DESIGN.estimates(x, **DRAW),
        lambda: DESIGN.errors(x, 0, **DRAW),
        lambda: DESIGN.top_k_errors(x, 1, **DRAW),
        lambda: DESIGN.exact_tail(x, 0, 1),
        lambda: sketch.tail_norm(x, 1),
        lambda: sketch.top_k_error(x, [1], k=1),
    ):
        with pytest.raises(SketchError, match="x must"):
            call()


@pytest.mark.parametrize("indices", [2, -1, [0, 2], [], [[0]], [[0], 1], 0.0, [True], "0", 2**70])
def test_bad_indices(indices):
    with pytest.raises(SketchError, match="index must"):
        DESIGN.errors([1, 2], indices, **DRAW)
    with pytest.raises(SketchError, match="index must"):
        DESIGN.exact_tail([1, 2], indices, 1)


@pytest.mark.parametrize("size", [0, -1, 2.0, True, "3", None, 2**50])
def test_bad_sizes(size):
    with pytest.raises(SketchError, match="rows must"):
        CountSketch(size, 4)
    with pytest.raises(SketchError, match="columns must"):
        CountMin(4, size)
    with pytest.raises(SketchError, match="n must"):
        signals.Flat(size)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: DESIGN.estimates([[1, 2]], **DRAW), "one vector"),
        (lambda: DESIGN.estimates([1], rng=0, trials=1), "default_rng"),
        (lambda: DESIGN.estimates([1], **DRAW | {"trials": -1}), "trials must"),
        (lambda: DESIGN.estimates(np.ones(100), **DRAW | {"trials": 10**8}), "fewer trials"),
        (lambda: CountSketch(10**6, 10**4).estimates(np.ones(1000), **DRAW), "smaller sketch"),
        (lambda: DESIGN.top_k_errors([1, 2], [1, 3], **DRAW), "k must"),
        (lambda: DESIGN.exact_tail([1, 2], 0, -1), "threshold must"),
        (lambda: DESIGN.exact_tail([1, 2], 0, [1, np.nan]), "threshold must"),
        (lambda: sketch.tail_norm([1], -1), "k must"),
        (lambda: sketch.top_k_error([1, 2], [1], k=1), "same length"),
        (lambda: sketch.top_k_error(np.ones((2, 1)), np.ones((3, 1)), k=1), "broadcast"),
        (lambda: signals.Pareto(5, alpha=2), "alpha must"),
        (lambda: signals.PowerLaw(5, scale=np.nan), "scale must"),
        (lambda: signals.Spikes(5, 6), "k must"),
        (lambda: signals.Lognormal(100, sigma=1000).vector, "finite"),
        (lambda: signals.LowerBound(2**20, 20, 1), "length"),
        (lambda: strategies.signals(min_n=5, max_n=4), "max_n must"),
        (lambda: strategies.designs(min_rows=2, max_rows=2, odd_rows=True), "odd_rows"),
    ],
)
def test_errors_name_their_cause(call, message):
    with pytest.raises(SketchError, match=message):
        call()


def test_importing_is_light_and_strategies_load_on_demand():
    code = (
        "import sys, sketch; print({'hypothesis', 'scipy'} & set(sys.modules)); "
        "print(sketch.strategies.__name__)"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert run.stdout.split() == ["set()", "sketch.strategies"]
