"""The sketches against plain NumPy, in CPU time on one core: python benchmarks/sketch_speed.py"""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from statistics import median

import numpy as np
from numpy.typing import NDArray

import sketch

Floats = NDArray[np.float64]
ROUNDS = 5
K = 25

rng = np.random.default_rng(0)


def plain_estimates(x: Floats, design: sketch.Design) -> Floats:
    """Draw columns and signs, bincount each row, gather, take np.median."""
    readings = np.empty((design.rows, x.size))
    for reading in readings:
        columns = rng.integers(design.columns, size=x.size)
        signs = 2 * rng.integers(2, size=x.size) - 1
        reading[:] = signs * np.bincount(columns, signs * x, design.columns)[columns]
    return np.median(readings, axis=0)


def plain_top_k_error(x: Floats, design: sketch.Design) -> float:
    estimate = plain_estimates(x, design)
    top = np.argpartition(np.abs(estimate), -K)[-K:]
    costs = np.maximum(np.abs(x) - np.abs(estimate[top]).min(), 0)
    costs[top] = x[top] - estimate[top]
    return float(np.sqrt(np.square(costs).sum()))


def seconds(call: Callable[[], object], repeats: int = 1) -> float:
    start = time.process_time()
    for _ in range(repeats):
        call()
    return (time.process_time() - start) / repeats


def compare(n: int, design: sketch.Design, plain_trials: int) -> None:
    """Print each method's time a trial, and its median ratio over interleaved rounds."""
    x = sketch.signals.Pareto(n).draw(rng)
    methods: list[tuple[str, Callable[..., object], Callable[..., object], int]] = [
        ("estimates", plain_estimates, partial(design.estimates, x), 4),
        ("errors at one coordinate", plain_estimates, partial(design.errors, x, 0), 200),
        (f"top-{K} error", plain_top_k_error, partial(design.top_k_errors, x, K), 4),
    ]
    for name, plain, fast, multiple in methods:
        trials = plain_trials * multiple
        rounds = [
            (
                seconds(partial(plain, x, design), plain_trials),
                seconds(partial(fast, rng=rng, trials=trials)) / trials,
            )
            for _ in range(ROUNDS)
        ]
        slow, quick = (1e3 * median(times) for times in zip(*rounds, strict=True))
        print(
            f"n={n:<8} {design.rows}x{design.columns:<5} {name:<25} plain {slow:7.2f} ms  "
            f"ours {quick:7.3f} ms  ratio {median(a / b for a, b in rounds):7.1f}"
        )


def scaling(design: sketch.Design) -> None:
    """Print the time a key and the peak memory, x and the result included, as n grows."""
    for n in (10**5, 10**6, 10**7):
        tracemalloc.start()
        call = partial(design.estimates, rng.random(n), rng=rng, trials=1)
        call()
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        print(
            f"n={n:<8} {design.rows}x{design.columns:<5} {'estimates':<25} "
            f"{1e9 * seconds(call, 10**7 // n) / n:.0f} ns a key, peak {peak / 1e6:.0f} MB"
        )


if __name__ == "__main__":
    compare(10**4, sketch.CountSketch(26, 100), plain_trials=16)
    compare(10**6, sketch.CountSketch(21, 1000), plain_trials=1)
    scaling(sketch.CountSketch(26, 100))
