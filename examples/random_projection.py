"""scikit-learn's random projections against the Johnson-Lindenstrauss lemma.

Run: tailcheck run examples/random_projection.py
"""

import numpy as np
from sklearn.random_projection import GaussianRandomProjection, SparseRandomProjection

from verify import Tail, claim, one_at_a_time

FEATURES = 400
DISTORTIONS = [0.4, 0.5, 0.6]
VECTORS = {"dense": np.ones(FEATURES), "one-hot": np.eye(FEATURES)[0]}
PROJECTIONS = {"gaussian": GaussianRandomProjection, "sparse": SparseRandomProjection}


@claim(
    source="Johnson-Lindenstrauss lemma",
    formula=r"\Pr\left[\left|\frac{\|Ax\|^2}{\|x\|^2} - 1\right| > \epsilon\right]"
    r"\le 2e^{-k(\epsilon^2 - \epsilon^3)/4}",
    cases={"projection": ["gaussian"], "vector": VECTORS.keys(), "k": [100]},
    controls={"too few components": {"shortfall": 10}},
)
def lengths_are_preserved(projection, vector, k, shortfall=1):
    """Projecting to k dimensions rarely changes a squared length by more than a share epsilon."""
    x = VECTORS[vector][None, :]

    def distortion(rng):
        model = PROJECTIONS[projection](k // shortfall, random_state=int(rng.integers(2**32)))
        return abs(np.sum(model.fit_transform(x) ** 2) / np.sum(x**2) - 1)

    tail = Tail(one_at_a_time(distortion), DISTORTIONS, axis="epsilon")
    return tail <= (lambda epsilon: 2 * np.exp(-k * (epsilon**2 - epsilon**3) / 4))


# At its default density of 1/sqrt(features), the sparse projection needs a spread-out vector.
sparse_projection_of_a_sparse_vector = lengths_are_preserved.replace(
    id="sparse_projection_of_a_sparse_vector",
    cases=[{"projection": "sparse", "vector": "one-hot", "k": 100}],
    expect="fail",
)
