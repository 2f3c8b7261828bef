"""How heavy the head of a vector is, and how much is left in its tail."""

from dataclasses import dataclass

import numpy as np

from sketch.counts.model import Counts, plain


@dataclass(frozen=True)
class TailShape:
    """The decay of the counts' magnitudes with rank.

    Attributes:
        ranks: 1, 10, 100, ... up to the number of keys.
        counts: The magnitude at each of those ranks.
        shares: The share of all magnitudes that the keys up to each rank hold.
        tail_norms: The Euclidean norm of the keys after each rank, which sets a Count-Sketch's
            error.
        exponent: The `a` of count ~ rank^-a, by least squares on log-spaced ranks; a
            description, not a test. None with fewer than ten nonzero keys.
    """

    ranks: tuple[int, ...]
    counts: tuple[float, ...]
    shares: tuple[float, ...]
    tail_norms: tuple[float, ...]
    exponent: float | None


def tail_shape(counts: Counts) -> TailShape:
    """Summarize how the counts fall off with rank."""
    sizes = np.sort(np.abs(counts.values))[::-1]
    ranks = [10**power for power in range(len(str(len(sizes))))]
    mass, nonzero = float(sizes.sum()) or 1.0, np.count_nonzero(sizes)
    exponent = None
    if nonzero >= 10:
        fitted = np.unique(np.geomspace(1, nonzero, 50).astype(int))
        exponent = abs(float(np.polyfit(np.log(fitted), np.log(sizes[fitted - 1]), 1)[0]))
    return TailShape(
        ranks=tuple(ranks),
        counts=tuple(plain(sizes[rank - 1]) for rank in ranks),
        shares=tuple(float(sizes[:rank].sum()) / mass for rank in ranks),
        tail_norms=tuple(float(np.sqrt(np.square(sizes[rank:]).sum())) for rank in ranks),
        exponent=exponent,
    )
