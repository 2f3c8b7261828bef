"""Section 9's experiments on the top-k error, E_k."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np

from claims.paper import _figures
from claims.paper._citing import experiment, searched
from claims.paper._controls import HALF_COLUMNS, MEAN_FOR_MEDIAN, NO_SIGNS, seeded
from sketch import CountSketch, Design, faults
from sketch.signals import Pareto
from sketch.theorems.experiments import scaled_top_k_errors
from verify import Claim, Mean, Quantile, Quantity, Statement, Variable, budget, claim

_PAPER, _SHORT = Pareto(10**4), Pareto(3000)
_LEVEL = r"\mathbb{E}[E_k] \simeq \sqrt{k} \, m, \quad m = \frac{1}{R^{0.5} C^{0.8}}"
_BAND = {"least": 1.4, "most": 2.9}
_BAND_GROUNDS = dict.fromkeys(
    _BAND,
    searched(
        "10,000 entries, 13 to 52 rows, 50 to 400 columns and k from 3 to 100.",
        hardest="k = 3 in 26 rows and 400 columns; from above, k = 12 in 26 and 50",
    ),
)
_of_ratios = partial(budget, max_samples=12_000, min_samples=800)
_ONE_HASH = seeded("one hash", faults.OneHash)


def _cases(rows: Iterable[int], columns: Iterable[int], **others: Any) -> dict[str, list[Any]]:
    designs = [CountSketch(r, c) for r in rows for c in columns]
    return {"design": designs, **{name: [value] for name, value in others.items()}}


def _sweep(*, paper: dict[str, list[Any]]) -> Callable[[Claim], Claim]:
    full: Any = {"cases": paper, "min_samples": 2000}
    return budget(max_samples=2000, min_samples=100, precision=0.15, profiles={"paper": full})


def _errors(design: Design, sizes: Sequence[int], signal: Pareto = _PAPER) -> dict[int, Variable]:
    """E_k / (m sqrt(k)) for each k, from shared trials."""
    errors = Variable(partial(scaled_top_k_errors, design, signal, sizes))
    return {k: errors.map(partial(np.take, indices=i, axis=1)) for i, k in enumerate(sizes)}


def _mean(error: Variable) -> Quantity:
    return Mean(error, clip=(0, 7)).named("mean of E_k / (m sqrt(k))")


def _levels_off(
    design: Design, sizes: Sequence[int], least: float, most: float
) -> dict[str, Statement]:
    statements = {}
    for k, error in _errors(design, sizes).items():
        mean = _mean(error)
        statements[f"k = {k}: at least"] = (mean >= least).with_histogram(error, np.arange(29) / 4)
        if design.rows >= 26 and design.columns >= 4 * k:
            statements[f"k = {k}: at most"] = mean <= most
    return statements


@experiment(
    _LEVEL,
    see_also=["top_k_level_as_printed", "top_k_error_by_rows", "top_k_error_by_k"],
    figures=_figures.top_k_by_columns,
)
@_sweep(paper=_cases([26], [40, 50, 70, 100, 200, 400, 800], k=25))
@claim(
    constants=_BAND,
    grounds=_BAND_GROUNDS,
    cases=_cases([26], [50, 70, 100, 200, 400], k=25),
    controls=NO_SIGNS | HALF_COLUMNS,
)
def top_k_error_by_columns(
    design: Design, k: int, least: float, most: float
) -> dict[str, Statement]:
    """On Pareto vectors, the mean top-k error settles at a constant times `m sqrt(k)` once there
    are enough columns. As all sizes grow, it tends to 2.161.

    A trial draws a fresh vector of 10,000 entries and a fresh sketch. The mean of
    `E_k / (m sqrt(k))`, clipped at 7, is at least `least` at every size. It is at most `most` from
    the paper's threshold on: 26 rows and 4k columns.
    """
    return _levels_off(design, [k], least, most)


@experiment(
    _LEVEL,
    see_also=["top_k_level_as_printed", "top_k_error_by_columns"],
    figures=_figures.top_k_by_rows,
)
@_sweep(paper=_cases([13, 17, 21, 26, 36, 52, 104], [100], k=25))
@claim(
    constants=_BAND,
    grounds=_BAND_GROUNDS,
    cases=_cases([13, 17, 26, 36, 52], [100], k=25),
    controls=seeded("three row seeds", faults.WrappingSeeds),
)
def top_k_error_by_rows(design: Design, k: int, least: float, most: float) -> dict[str, Statement]:
    """On Pareto vectors, the mean top-k error settles at a constant times `m sqrt(k)` once there
    are enough rows.

    This is the check of `top_k_error_by_columns`, with the columns fixed at 4k and the rows varied.
    """
    return _levels_off(design, [k], least, most)


@experiment(
    r"\mathbb{E}[E_k] \approx 3 \sqrt{k} \, m",
    see_also=["top_k_error_by_columns", "top_k_error_by_rows"],
)
@budget(max_samples=6000, min_samples=200)
@claim(expect="fail", cases=_cases([26], [100], k=25))
def top_k_level_as_printed(design: Design, k: int) -> Statement:
    """Not reproduced: with 10,000 entries, k = 25, 26 rows and 100 columns, the paper finds a mean
    top-k error of about 3 times `m sqrt(k)`.

    "About 3" is read as 2.5 to 3.5, and errors are clipped to the range from 1 to 5. The mean
    measured here is 2.3, and in larger sketches it tends to 2.161, which can be derived. Leaving
    the factor `sqrt(2/alpha - 1)` out of the Pareto scale would multiply it by 1.29, giving 2.99.
    That the paper's figures were made so is a guess, and no error is shown. The scaling that the
    paper reports stands.
    """
    mean = Mean(_errors(design, [k])[k], clip=(1, 5)).named("mean of E_k / (m sqrt(k))")
    return mean.within(_figures.PAPER_LEVEL, 0.5)


@experiment(
    _LEVEL, see_also=["top_k_error_by_columns", "top_k_error_variance"], figures=_figures.top_k_by_k
)
@budget(
    max_samples=3000,
    min_samples=200,
    precision=0.1,
    profiles={"paper": {"min_samples": 5000, "max_samples": 5000}},
)
@claim(
    constants=_BAND,
    grounds=_BAND_GROUNDS,
    cases=_cases([26], [100], sizes=[3, 10, 25, 50, 100]),
    controls=MEAN_FOR_MEDIAN,
)
def top_k_error_by_k(
    design: Design, sizes: list[int], least: float, most: float
) -> dict[str, Statement]:
    """On Pareto vectors, the mean top-k error grows as `sqrt(k)` while the sketch is large enough
    for k.

    This is the check of `top_k_error_by_columns`, with the sketch fixed and k varied. The values
    of k share each trial.
    """
    return _levels_off(design, sizes, least, most)


_DOUBLE_GROUND = searched(
    "3,000 entries, 26 to 52 rows, 100 to 400 columns and k up to 8.",
    hardest="k = 3 in 26 rows and 100 columns",
)
_DOUBLE_IN_FULL: Any = {
    "cases": _cases([26], [100], signal=_PAPER, sizes=[1, 2, 4, 8, 25]),
    "max_samples": 30_000,
}


@experiment(
    r"\Pr[E_k > 2 \, \mathbb{E}[E_k]] \le \frac{c}{k}",
    see_also=["top_k_error_variance", "set_error"],
)
@_of_ratios(precision=0.5, profiles={"paper": _DOUBLE_IN_FULL})
@claim(
    constants={"c": 0.28},
    grounds={"c": _DOUBLE_GROUND},
    cases=_cases([26], [100], signal=_SHORT, sizes=[1, 2, 4, 8]),
    controls=_ONE_HASH,
)
def top_k_error_concentrates(
    design: Design, signal: Pareto, sizes: list[int], c: float
) -> dict[str, Statement]:
    """On Pareto vectors, the top-k error exceeds twice its mean with probability at most `c / k`.

    The mean is not known, so the same thing is said of a quantile: the `1 - c/k` quantile of the
    error is at most twice the mean. The mean is clipped at 7 times `m sqrt(k)`, which only makes
    the check stricter. Small k decide the constant: the probability falls much faster than 1/k.
    """
    return {
        f"k = {k}": (Quantile(error, 1 - c / k) / _mean(error)).named("quantile / mean") <= 2
        for k, error in _errors(design, sizes, signal).items()
        if c < k
    }


_VARIANCE_GROUND = searched(
    "3,000 entries, 26 to 52 rows, 200 to 400 columns and k from 3 to 25.",
    hardest="k = 6 in 52 rows and 200 columns; from above, k = 25 in 26 and 200",
)
_VARIANCE_IN_FULL: Any = {
    "cases": _cases([26], [400], signal=_PAPER, sizes=[3, 6, 12, 25, 50]),
    "constants": {"least": 0.45, "most": 0.8},
    "min_samples": 15_000,
    "max_samples": 60_000,
}


@experiment(
    r"\mathrm{Var}\left(\frac{E_k}{\mathbb{E}[E_k]}\right) \approx \frac{0.6}{k}",
    see_also=["top_k_error_by_k", "top_k_error_concentrates"],
    figures=_figures.top_k_variances,
)
@_of_ratios(precision=0.25, profiles={"paper": _VARIANCE_IN_FULL})
@claim(
    constants={"least": 0.28, "most": 0.95},
    grounds=dict.fromkeys(("least", "most"), _VARIANCE_GROUND),
    cases=_cases([26], [200], signal=_SHORT, sizes=[3, 6, 12, 25]),
    controls=_ONE_HASH,
)
def top_k_error_variance(
    design: Design, signal: Pareto, sizes: list[int], least: float, most: float
) -> dict[str, Statement]:
    """On Pareto vectors, the variance of the top-k error over its mean is about 0.6/k.

    What is checked is that k times that variance lies between `least` and `most`, in a sketch well
    above the threshold; the `paper` profile narrows the band. The error is clipped at
    `3 / sqrt(k)` of its typical value either way, about four standard deviations.
    """
    statements = {}
    for k, error in _errors(design, sizes, signal).items():
        variance = _k_times_relative_variance(error, k)
        statements[f"k = {k}: at least"] = variance >= least
        statements[f"k = {k}: at most"] = variance <= most
    return statements


def _k_times_relative_variance(error: Variable, k: int) -> Quantity:
    # `Variance` measures the same from blocks of draws, and needs over twice as many here.
    deviation = error.map(lambda value: math.sqrt(k) * (value / _figures.LIMIT - 1))
    shift, square = Mean(deviation, clip=(-3, 3)), Mean(deviation.map(np.square), clip=(0, 9))
    mean = 1 + shift / math.sqrt(k)
    return ((square - shift * shift) / (mean * mean)).named("k Var(E_k / mean)")
