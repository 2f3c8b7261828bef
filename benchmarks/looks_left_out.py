"""What leaving out looks costs in draws: python benchmarks/looks_left_out.py [SEEDS]"""

import sys
from unittest import mock

import numpy as np

from verify import Mean, Pr, Quantile, Statement, check
from verify.running import lulls


def coin(chance: float) -> Pr:
    return Pr(lambda rng, size: rng.random(size) < chance)


def uniform(rng: np.random.Generator, size: int) -> np.ndarray:
    return rng.random(size)


PAIRS = [(0.01, 0.05), (0.1, 0.05), (0.5, 0.05), (0.3, 0.5), (0.02, 1e-4), (0.02, 1e-12)]
STATEMENTS = {f"Pr: {chance} <= {bound}": coin(chance) <= bound for chance, bound in PAIRS} | {
    "Pr: 0.5 equals 0.5": coin(0.5).equals(0.5, resolution=0.15),
    "Mean: uniform <= 0.6": Mean(uniform, bounds=(0, 1)) <= 0.6,
    "Mean: Lomax(1.5) >= 0.8": (
        Mean(lambda rng, size: rng.pareto(1.5, size), bounds=(0, np.inf)) >= 0.8
    ),
    "Quantile: median <= 0.65": Quantile(uniform, 0.5) <= 0.65,
    "Quantile / Mean <= 1.6": Quantile(uniform, 0.5) / Mean(uniform, bounds=(0, 1)) <= 1.6,
}


def draws(statement: Statement, error_rate: float, seeds: int) -> np.ndarray:
    results = (check(statement, seed=seed, error_rate=error_rate) for seed in range(seeds))
    return np.array([result.samples for result in results])


def main(seeds: int = 200) -> None:
    for error_rate in (1e-9, 0.01):
        for name, statement in STATEMENTS.items():
            ours = draws(statement, error_rate, seeds)
            with mock.patch.object(lulls, "_LULLS", ()):
                least = draws(statement, error_rate, seeds)
            print(
                f"{error_rate:<6g} {name:26} more draws {ours.sum() / least.sum() - 1:5.1%}  "
                f"seeds delayed {(ours > least).mean():5.1%}  "
                f"longest delay {(ours / least).max() - 1:4.0%}",
                flush=True,
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
