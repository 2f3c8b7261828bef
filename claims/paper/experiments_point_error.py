"""Section 9's experiments on the error at one coordinate."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from claims.paper import _figures
from claims.paper._citing import experiment, searched
from claims.paper._controls import NO_SIGNS, seeded
from sketch import CountMin, CountSketch, Design, faults
from sketch.inputs import Floats
from sketch.signals import Pareto
from sketch.theorems.experiments import point_errors, pooled_point_errors, predicted_error
from verify import (
    Distance,
    Exponent,
    Mean,
    Quantile,
    Quantity,
    Statement,
    Tail,
    Variable,
    budget,
    claim,
)

_QUICK, _PAPER = Pareto(10**4), Pareto(10**6)
_SIZES = [(5, 100), (11, 50), (21, 100), (21, 400), (41, 200)]
_PAPER_SIZES = [(5, 100), (11, 50), (21, 100), (21, 1000), (101, 500)]
_BESIDE_COUNT_MIN = [(5, 100), (15, 100), (45, 100)]


def _cases(signal: Pareto, sizes: list[tuple[int, int]]) -> list[dict[str, Any]]:
    return [{"design": CountSketch(*size), "signal": signal} for size in sizes]


def _gaussian_magnitude(error: Floats) -> Floats:
    from scipy.special import erf

    return np.asarray(erf(np.maximum(error, 0) / (_figures.LIMIT * np.sqrt(2))))


_GAUSSIAN_GROUNDS = {
    name: searched("10,000 entries, 5 to 41 rows and 50 to 400 columns.", hardest=size)
    for name, size in [
        ("least", "16 rows and 273 columns"),
        ("most", "5 rows and 400 columns"),
        ("distance", "6 rows and 400 columns"),
        ("c", "5 rows and 50 columns"),
    ]
}
_GAUSSIAN_IN_FULL: Any = {
    "cases": _cases(_PAPER, _PAPER_SIZES),
    "constants": {"distance": 0.06},
    "min_samples": 10_000,
    "max_samples": 60_000,
}


@experiment(
    r"\mathbb{E}[E_p] \simeq m = \frac{1}{R^{0.5} C^{0.8}}, \quad "
    r"\Pr[E_p > t m] \le e^{-c t^2}",
    see_also=["point_error_tail", "point_error_exponents"],
    figures=_figures.point_error_densities,
)
@budget(max_samples=30_000, min_samples=4000, precision=0.3, profiles={"paper": _GAUSSIAN_IN_FULL})
@claim(
    constants={"least": 1.35, "most": 2.3, "distance": 0.075, "c": 0.05},
    grounds=_GAUSSIAN_GROUNDS,
    cases=_cases(_QUICK, _SIZES),
    controls=seeded("one hash", faults.OneHash) | NO_SIGNS,
)
def point_error_gaussian(
    design: Design, signal: Pareto, least: float, most: float, distance: float, c: float
) -> dict[str, Statement]:
    """On Pareto vectors, the error at a random coordinate has the scale m = 1/(R^0.5 C^0.8) and
    the shape of a Gaussian, whatever the rows R and columns C.

    For speed, a trial picks one of 16 fixed vectors, each with its own coordinate, and draws a
    fresh sketch. The mean of `|error| / m` lies between `least` and `most`; it is clipped at 12,
    as the paper sets rare outliers aside. Its law is within `distance`, in Kolmogorov distance,
    of the magnitude of one Gaussian for all sizes. Its deviation, 2.161, is derived from the
    stable law that a row tends to. The tail is below `exp(-c t^2)` at t = 2, 4 and 6.
    """
    errors = Variable(partial(pooled_point_errors, design, signal))
    scaled = errors.map(lambda error: error / predicted_error(design))
    mean = Mean(scaled, clip=(0, 12)).named("mean error / m")
    shape = Distance(scaled, cdf=_gaussian_magnitude) <= distance
    return {
        "scale, at least": mean >= least,
        "scale, at most": mean <= most,
        "Gaussian shape": shape.with_histogram(scaled, np.linspace(0, 8, 17)),
        "Gaussian decay": Tail(scaled, [2, 4, 6]) <= (lambda t: np.exp(-c * t**2)),
    }


def _average_error(design: Design, signal: Pareto) -> Quantity:
    errors = Variable(partial(point_errors, design, signal, 1000))
    return Quantile(errors.map(lambda error: error.mean(axis=1)), 0.5)


_EXPONENT_GROUND = searched(
    "10,000 entries, starting from 5 to 9 rows and 30 to 50 columns.",
    hardest="5 rows and 37 columns",
)


@experiment(r"E_p \propto R^{-0.5} C^{-0.8}", see_also=["point_error_gaussian"])
@budget(max_samples=2000, precision=0.04, profiles={"paper": {"cases": _cases(_PAPER, [(5, 50)])}})
@claim(
    constants={"tolerance": 0.075},
    grounds={"tolerance": _EXPONENT_GROUND},
    cases=_cases(_QUICK, [(5, 50)]),
    controls=seeded("three row seeds", faults.WrappingSeeds),
)
def point_error_exponents(design: Design, signal: Pareto, tolerance: float) -> dict[str, Statement]:
    """On Pareto vectors, the point error falls as R^-0.5 with the rows and C^-0.8 with the columns.

    Each exponent is the slope, on logarithmic axes, from the listed sketch to one with 9 times
    the rows or 16 times the columns, and is right to within `tolerance`. The error measured is
    the average over 1,000 coordinates of one fresh vector and sketch, and then the median over
    such trials.
    """
    taller, wider = (
        replace(design, rows=9 * design.rows),
        replace(design, columns=16 * design.columns),
    )
    base, tall, wide = (_average_error(each, signal) for each in (design, taller, wider))
    of_rows = Exponent({design.rows: base, taller.rows: tall})
    of_columns = Exponent({design.columns: base, wider.columns: wide})
    return {"rows": of_rows.within(-0.5, tolerance), "columns": of_columns.within(-0.8, tolerance)}


_COUNT_MIN_GROUND = searched(
    "10,000 entries, 5 to 45 rows and 50 to 100 columns.",
    hardest="5 rows and 50 columns, and for the advantage 45 and 100",
)
_COUNT_MIN_IN_FULL: Any = {
    "cases": _cases(_PAPER, _BESIDE_COUNT_MIN),
    "constants": {"advantage": 7.0},
    "min_samples": 80,
}


@experiment(
    r"E_p^{\text{Count-Min}} \gtrsim \sqrt{R} \, m, \quad "
    r"E_p^{\text{Count-Sketch}} \lesssim m",
    figures=_figures.count_min_densities,
)
@budget(max_samples=1000, min_samples=40, precision=0.1, profiles={"paper": _COUNT_MIN_IN_FULL})
@claim(
    constants={"most": 2.4, "advantage": 1.8},
    grounds=dict.fromkeys(("most", "advantage"), _COUNT_MIN_GROUND),
    cases=_cases(_QUICK, _BESIDE_COUNT_MIN),
    controls=NO_SIGNS,
)
def count_min_is_worse(
    design: Design, signal: Pareto, most: float, advantage: float
) -> dict[str, Statement]:
    """On Pareto vectors, Count-Min's point error is larger than that of a Count-Sketch of the same
    size, by a factor that grows with the rows.

    The paper says only that it is asymptotically larger. Here Count-Sketch's error is at most
    `most` times m, and Count-Min's is at least `advantage` times `sqrt(R)` times Count-Sketch's.
    Each is the average over 1,000 coordinates of one fresh vector and sketch, and then the
    median over such trials.
    """

    def measured(each: Design) -> tuple[Quantity, Variable]:
        errors = Variable(partial(point_errors, each, signal, 1000))
        scaled = errors.map(lambda error: error / predicted_error(design))
        typical = Quantile(scaled.map(lambda error: error.mean(axis=1)), 0.5).named("error / m")
        return typical, scaled.map(lambda error: np.log10(np.maximum(error, 1e-9)))

    ours, our_logs = measured(design)
    theirs, their_logs = measured(CountMin(design.rows, design.columns))
    gap = (theirs / ours / np.sqrt(design.rows)).named("ratio of errors / sqrt(R)")
    edges = np.linspace(-1.5, 2.5, 101)
    return {
        "Count-Sketch": (ours <= most).with_histogram(our_logs, edges),
        "Count-Min": (gap >= advantage).with_histogram(their_logs, edges),
    }
