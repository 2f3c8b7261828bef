"""The random stream of each call, which depends only on the case and on the call's number."""

import json
from dataclasses import dataclass
from hashlib import sha256
from typing import Any

import numpy as np
from numpy.random import PCG64, Generator, SeedSequence
from numpy.typing import NDArray

from verify.running.schedule import Budget

_AHEAD = 28  # made in a row, generators cost under half as much as between calls
_ODD = 0x278DDE6D  # about 2^30 over the golden ratio

# The constants by which a `SeedSequence` hashes its pool into words of state.
_HASHES = np.array([0x8B51F9DD * 0x58F38DED**n % 2**32 for n in range(9)], np.uint32)


@dataclass(slots=True)
class Seed:
    """For the global generators.

    NumPy's takes a number five times as fast as a longer seed, but only one of 32 bits. Hashes so
    short would collide, so the numbers of a case's calls are counted off, and all differ. Their
    last two bits tell judging from screening and from the claim's body.
    """

    digest: bytes
    word: int


Stream = tuple[Generator, object, Seed]
"""A call's generator, the state of that while it is unused, and the call's other seed."""


class _Sequence(SeedSequence):
    """One that is told its first answer, as many of those together cost no more than one."""

    state_words: NDArray[np.uint64] | None = None

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> NDArray[Any]:
        words, self.state_words = self.state_words, None
        return super().generate_state(n_words, dtype) if words is None else words


def bit_generators(digests: list[bytes]) -> list[PCG64]:
    """Each is what `PCG64(SeedSequence(words))` gives for the 32-bit words of its digest."""
    entropies = np.frombuffer(b"".join(digests), "<u4").reshape(len(digests), -1)
    if len(digests) == 1:
        return [PCG64(SeedSequence(entropies[0]))]
    sequences = [*map(_Sequence, entropies)]
    pools = np.array([sequence.pool for sequence in sequences])
    hashed = (np.concatenate([pools, pools], axis=1) ^ _HASHES[:-1]) * _HASHES[1:]
    states = (hashed ^ hashed >> 16).astype("<u4").view("<u8").astype(np.uint64)
    for sequence, words in zip(sequences, states, strict=True):
        sequence.state_words = words
    return [*map(PCG64, sequences)]


class Streams:
    def __init__(self, budget: Budget, sources: int) -> None:
        self._name = json.dumps(budget.stream)[:-1]  # a list that is still open
        self._start = int.from_bytes(sha256(f'{self._name}, "words", 0]'.encode()).digest()[:4])
        self._use, self._sources = int(budget.thorough), sources
        self._ahead = _AHEAD if budget.listed else 1  # a generated input has few calls
        self._made: list[dict[int, Stream]] = [{} for _ in range(sources)]

    def call(self, source: int, batch: int) -> Stream:
        if batch not in self._made[source]:
            numbers = range(batch, batch + self._ahead)
            seeds = [self._seed(source, source, number) for number in numbers]
            made = zip(numbers, bit_generators([seed.digest for seed in seeds]), seeds, strict=True)
            self._made[source] = {n: (Generator(bits), bits.state, seed) for n, bits, seed in made}
        return self._made[source].pop(batch)

    def for_maps(self, batch: int) -> Seed:
        return self._seed('"maps"', self._sources, batch)

    def _seed(self, user: int | str, place: int, batch: int) -> Seed:
        digest = sha256(f"{self._name}, {user}, {batch}]".encode()).digest()
        count = batch * (self._sources + 1) + place
        return Seed(digest, (self._start + _ODD * count) % 2**30 * 4 + self._use)


def for_body(budget: Budget) -> Seed:
    """For the claim's body, which makes the input.

    The run's seed is left out: on another input, a new seed would look like a regression.
    """
    digest = sha256(json.dumps([*budget.stream[1:], "body"]).encode()).digest()
    return Seed(digest, int.from_bytes(digest[:4]) // 4 * 4 + 2)
