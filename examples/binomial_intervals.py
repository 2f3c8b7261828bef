"""The coverage of statsmodels' 95% intervals for a proportion.

Run: tailcheck run examples/binomial_intervals.py
"""

from statsmodels.stats.proportion import proportion_confint

from verify import Pr, claim

CASES = {"n": [30, 100], "p": [0.005, 0.05, 0.3]}


def coverage(n, p, **method):
    def covers(rng, size):
        low, high = proportion_confint(rng.binomial(n, p, size), n, alpha=0.05, **method)
        return (low <= p) & (p <= high)

    return Pr(covers).named("coverage")


@claim(
    cases=CASES,
    constants={"level": 0.95},
    controls={"the normal approximation": {"method": "normal"}},
    see_also=["default_interval_covers"],
)
def exact_interval_covers(n, p, level, method="beta"):
    """The Clopper-Pearson interval contains p at least 95% of the time."""
    return coverage(n, p, method=method) >= level


@claim(cases={**CASES, "p": [0.005, 0.05]}, expect="fail", see_also=["exact_interval_covers"])
def default_interval_covers(n, p):
    """The default interval contains p at least 95% of the time.

    It is the normal approximation, which shrinks to a point when no event is seen.
    """
    return coverage(n, p) >= 0.95
