"""Quantiles and Kolmogorov distances, read from `Distribution` gauges."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from verify.errors import UsageError
from verify.statistics.gauges import Distribution
from verify.statistics.sequences import Floats, critical_counts

Cdf = Callable[[Floats], ArrayLike]
Envelope = tuple[Floats, Floats]


def quantile_interval(
    draws: Distribution, level: float, error_rate: float
) -> tuple[float, float, float]:
    """Estimate, low and high for the least x with Pr[X <= x] >= level."""
    too_few, too_many = critical_counts(level, draws.trials, error_rate)
    edges = draws.edges
    low = max(
        edges[draws.below < too_few].max(initial=-np.inf),
        np.nextafter(edges, np.inf)[draws.at_most < too_few].max(initial=-np.inf),
    )
    high = min(
        edges[draws.at_most > too_many].min(initial=np.inf),
        np.nextafter(edges, -np.inf)[draws.below > too_many].min(initial=np.inf),
    )
    estimate = edges[np.searchsorted(draws.at_most, level * draws.trials)]
    return float(min(max(estimate, low), high)), float(low), float(high)


def empirical_distance(
    draws: Distribution, other: Distribution | Cdf, pmf: Cdf | None = None
) -> tuple[float, float]:
    """The least and greatest Kolmogorov distance that the stored counts allow."""
    if isinstance(other, Distribution):
        points = np.union1d(draws.edges, other.edges)
        other_at = other.shares(points, strictly=False)
        other_before = other.shares(points, strictly=True)
    else:
        points = draws.edges
        other_at, other_before = _reference(other, points)
        if pmf:
            other_before = (other_at[0] - np.asarray(pmf(points), dtype=np.float64),) * 2
    at, before = draws.shares(points, strictly=False), draws.shares(points, strictly=True)
    least = max(_least_gap(at, other_at), _least_gap(before, other_before), 0.0)
    greatest = max(
        _greatest_gap(at, other_at),
        _greatest_gap(_between(at, before), _between(other_at, other_before)),
    )
    return least, greatest


def _reference(cdf: Cdf, points: Floats) -> tuple[Envelope, Envelope]:
    """A distribution function at each point and just before it, where it may jump."""
    # Its own arithmetic may round the nearest float back onto a jump, hence a wider step too.
    step = 1e-12 * np.abs(points[np.isfinite(points)]).max(initial=0.0)
    nearest = np.nextafter(points, -np.inf)
    grid = np.concatenate([np.minimum(points - step, nearest), nearest, points])
    values = np.asarray(cdf(grid), dtype=np.float64)
    if values.shape != grid.shape or not ((values >= 0) & (values <= 1)).all():
        raise UsageError("Distance's `cdf` must give one probability in [0, 1] for each point.")
    earlier, just_before, at = values.reshape(3, -1)
    if (np.diff(at) < -1e-9).any():
        raise UsageError("Distance's `cdf` decreases. Pass a distribution function, not a density.")
    return (at, at), (earlier, just_before)


def _between(at: Envelope, before: Envelope) -> Envelope:
    """Limits on a distribution function in the open gaps around the points."""
    return np.append(0.0, at[0]), np.append(before[1], 1.0)


def _least_gap(first: Envelope, second: Envelope) -> float:
    return float(max((first[0] - second[1]).max(), (second[0] - first[1]).max()))


def _greatest_gap(first: Envelope, second: Envelope) -> float:
    return float(max((first[1] - second[0]).max(), (second[1] - first[0]).max()))
