"""Linear measurements of the lower bound's instance, and decoders that know its distribution.

Measurements enter only through the projection onto their span, which carries all they reveal.
"""

from collections.abc import Callable, Mapping
from itertools import product

import numpy as np

from sketch.designs import Design
from sketch.errors import SketchError
from sketch.inputs import Floats
from sketch.signals import LowerBound

MAX_CANDIDATES = 2**12

# Keeps the equations solvable when measurements repeat, and is far below any real eigenvalue.
_RIDGE = 1e-9

_Shape = tuple[int, int, int, int]  # trials, rows, columns, n


def _gaussian(rng: np.random.Generator, shape: _Shape) -> Floats:
    return rng.standard_normal(shape)


def _hashed(rng: np.random.Generator, shape: _Shape) -> Floats:
    trials, rows, columns, n = shape
    places, signs = (rng.integers(high, size=(trials, rows, 1, n)) for high in (columns, 2))
    return np.where(places == np.arange(columns)[:, None], 2.0 * signs - 1, 0.0)


def _coordinates(rng: np.random.Generator, shape: _Shape) -> Floats:
    trials, rows, columns, n = shape
    return np.eye(n)[rng.random((trials, n)).argsort()[:, : rows * columns]]


def _hadamard(rng: np.random.Generator, shape: _Shape) -> Floats:
    """The identity, then a Hadamard matrix H, then H under random row signs until the end.

    For n = 2m, a power of two, [I, H] keeps any two columns nearly as far apart as can be.
    """
    from scipy.linalg import hadamard

    trials, rows, columns, n = shape
    m = rows * columns
    flat = hadamard(1 << (m - 1).bit_length())[:m] / np.sqrt(m)
    blocks = [np.broadcast_to(each, (trials, *each.shape)) for each in (np.eye(m), flat)]
    blocks += [flat * rng.choice([-1, 1], (trials, m, 1)) for _ in range(2 * m, n, m)]
    return np.concatenate(blocks, axis=2)[..., :n]


MEASUREMENTS: Mapping[str, Callable[[np.random.Generator, _Shape], Floats]] = {
    "count-sketch": _hashed,
    "gaussian": _gaussian,
    "coordinates": _coordinates,
    "hadamard": _hadamard,
}


def spike_patterns(instance: LowerBound, *, signs: tuple[int, ...] = (1, -1)) -> Floats:
    """Every way to put one spike in each block: (patterns, n)."""
    block = np.concatenate([sign * np.eye(1 << instance.t) for sign in signs])
    if len(block) ** instance.k > MAX_CANDIDATES:
        raise SketchError(
            f"{instance} has {len(block)}^{instance.k} spike patterns, and the limit is "
            f"{MAX_CANDIDATES}; use a smaller k or t"
        )
    choices = list(product(range(len(block)), repeat=instance.k))
    return block[choices].reshape(-1, instance.n)


def _log_posterior(instance: LowerBound, projections: Floats, seen: Floats) -> Floats:
    """Of each spike pattern z, up to a constant: -|P(x - z)|^2 / (2 variance)."""
    patterns = spike_patterns(instance)
    places = np.nonzero(patterns)[1].reshape(len(patterns), instance.k).T
    signs = patterns[np.arange(len(patterns)), places]
    scores = seen @ patterns.T
    for a, b in product(range(instance.k), repeat=2):
        scores -= projections[:, places[a], places[b]] * (signs[a] * signs[b] / 2)
    return scores / instance.noise_variance


def _likeliest_spikes(instance: LowerBound, projections: Floats, seen: Floats) -> Floats:
    best = _log_posterior(instance, projections, seen).argmax(axis=1)
    return np.asarray(spike_patterns(instance)[best])


def _expected_spikes(instance: LowerBound, projections: Floats, seen: Floats) -> Floats:
    scores = _log_posterior(instance, projections, seen)
    weights = np.exp(scores - scores.max(axis=1, keepdims=True))
    return np.asarray(weights @ spike_patterns(instance) / weights.sum(axis=1, keepdims=True))


# Each guesses the spikes. What the guess leaves unexplained is then put down to noise.
_GUESSES: Mapping[str, Callable[[LowerBound, Floats, Floats], Floats]] = {
    "posterior mean": _expected_spikes,
    "posterior mode": _likeliest_spikes,
}
DECODERS = ("linear", *_GUESSES)


def decode(instance: LowerBound, matrices: Floats, readings: Floats, decoder: str) -> Floats:
    """Estimates, (trials, n), from matrices (trials, m, n) and their readings (trials, m)."""
    gram = matrices @ matrices.mT + _RIDGE * np.eye(matrices.shape[1])
    if decoder == "linear":
        # The instance's covariance is a multiple of the identity, so the projection alone is the
        # linear estimate of least mean square error.
        return np.asarray((matrices * np.linalg.solve(gram, readings[..., None])).sum(axis=1))
    inverses = np.linalg.solve(gram, matrices)
    projections, seen = inverses.mT @ matrices, np.einsum("tmn,tm->tn", inverses, readings)
    spikes = _GUESSES[decoder](instance, projections, seen)
    return np.asarray(seen + spikes - np.einsum("tij,tj->ti", projections, spikes))


def recover(
    instance: LowerBound,
    vectors: Floats,
    design: Design,
    scheme: tuple[str, str],
    rng: np.random.Generator,
) -> Floats:
    """Measure each vector afresh, at the size of `design`, and estimate it.

    `scheme` names the measurements and the decoder. ("count-sketch", "median") is `design` itself.
    """
    if scheme == ("count-sketch", "median"):
        return np.concatenate([design.estimates(x, rng=rng, trials=1) for x in vectors])
    measurements, decoder = scheme
    trials, n = vectors.shape
    shape = (trials, design.rows, design.columns, n)
    matrices = MEASUREMENTS[measurements](rng, shape).reshape(trials, -1, n)
    if scheme == ("coordinates", "linear"):  # the projection keeps what was read, and no more
        return np.asarray(vectors * np.einsum("tmn->tn", matrices))
    return decode(instance, matrices, np.einsum("tmn,tn->tm", matrices, vectors), decoder)
