"""Mean samples to decide "p <= bound" at an error rate of 1e-6, over the information limit.

Run: python benchmarks/samples_to_decide.py
The lcb-gate package is measured too, if it is installed.
"""

import math

import numpy as np
from scipy import stats

from verify import Pr, check

RATE, STREAMS = 1e-6, 400
CASES = [
    (0.001, 0.0),
    (0.001, 0.0005),
    (0.001, 0.003),
    (0.01, 0.002),
    (0.01, 0.02),
    (0.05, 0.01),
    (0.05, 0.03),
    (0.05, 0.08),
    (0.2, 0.1),
    (0.5, 0.4),
    (0.5, 0.7),
]


def lcb_gate_samples(bound, p):
    """Its mean trials, given the smallest size at which it errs at most RATE at this very p."""
    try:
        from lcb_gate import run_gate
        from lcb_gate.stats import wilson_lcb
    except ImportError:
        return math.nan
    # A gate only ever confirms, so a failure is shown by gating the opposite statement.
    success, threshold = (1 - p, 1 - bound) if p < bound else (p, bound)
    n = 10
    while wilson_lcb(stats.binom.ppf(RATE, n, success), n, 1 - RATE) < threshold:
        n = math.ceil(n * 1.01)
    rng = np.random.default_rng(0)
    gates = [run_gate(lambda _: rng.random() < success, n, threshold, 1 - RATE) for _ in range(5)]
    return np.mean([gate.trials_run for gate in gates])


def main():
    print("bound  p        limit    ours (± s.e.)      ours/limit  lcb-gate/ours  Hoeffding/ours")
    for bound, p in CASES:
        statement = Pr(lambda rng, size, p=p: rng.random(size) < p) <= bound
        results = [check(statement, seed=seed, error_rate=RATE) for seed in range(STREAMS)]
        assert {result.verdict for result in results} == {"pass" if p < bound else "fail"}
        samples = [result.samples for result in results]
        limit = math.log(1 / RATE) / stats.entropy([p, 1 - p], [bound, 1 - bound])
        hoeffding = 2 * math.log(1 / RATE) / (p - bound) ** 2  # both errors bounded
        mean = np.mean(samples)
        print(
            f"{bound:<6} {p:<7} {limit:7,.0f} {mean:8,.0f} ± {stats.sem(samples):<7,.0f} "
            f"{mean / limit:8.2f} {lcb_gate_samples(bound, p) / mean:12.1f} "
            f"{hoeffding / mean:14,.1f}"
        )


if __name__ == "__main__":
    main()
