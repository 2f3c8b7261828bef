"""The error of the HyperLogLog in `datasketches`.

Run: tailcheck run examples/hyperloglog.py
"""

import numpy as np
from datasketches import hll_sketch

from verify import Pr, Quantile, Variable, claim, one_at_a_time


@claim(
    source="HyperLogLog",
    cases={"log_registers": [6, 8], "distinct": [1500]},
    constants={"spread": 1.04},
    controls={"a quarter of the registers": {"missing_bits": 2}},
)
def counts_distinct_keys(log_registers, distinct, spread, missing_bits=0):
    """Two thirds of the estimates are within spread / sqrt(registers) of the true count.

    The sketch's own bounds at two standard deviations cover it at least 90% of the time. The
    library takes no seed, so each trial draws new keys.
    """

    def trial(rng):
        sketch = hll_sketch(log_registers - missing_bits)
        for key in rng.choice(2**62, distinct, replace=False).tolist():
            sketch.update(key)
        covered = sketch.get_lower_bound(2) <= distinct <= sketch.get_upper_bound(2)
        return abs(sketch.get_estimate() / distinct - 1), covered

    trials = Variable(one_at_a_time(trial))
    error, covered = trials.map(lambda rows: rows[:, 0]), trials.map(lambda rows: rows[:, 1])
    return {
        "relative error": Quantile(error, 2 / 3) <= spread / np.sqrt(2**log_registers),
        "own bounds cover": Pr(covered) >= 0.9,
    }
