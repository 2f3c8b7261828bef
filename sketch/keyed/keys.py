"""Families of keys that people have. Each function draws `count` distinct, related keys.

A family holds billions of groups, so that even a hash with no seed meets fresh keys in every
trial. The functions use the standard library alone: their source goes into reproductions.
"""

import hashlib
import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from random import Random

from sketch.errors import SketchError

Family = Callable[[Random, int], list[str]]

MAX_OWN_KEYS = 100_000

# A fixed hash on fewer keys than this is lucky or unlucky, not sound or faulty.
ENOUGH_WITHOUT_SEED = 2_000


def random_keys(rng: Random, count: int) -> list[str]:
    return [rng.randbytes(8).hex() for _ in range(count)]


def sequential_keys(rng: Random, count: int) -> list[str]:
    prefix, start = rng.choice(["", "user", "item:"]), rng.randrange(10 ** rng.randint(6, 12))
    return rng.sample([f"{prefix}{start + step}" for step in range(count)], count)


def strided_keys(rng: Random, count: int) -> list[str]:
    start, stride = rng.randrange(10**9), rng.choice([16, 256, 1000, 2**16, 10**6, 2**32, 2**64])
    return rng.sample([str(start + step * stride) for step in range(count)], count)


def digit_strings(rng: Random, count: int) -> list[str]:
    start = rng.randrange(10**8)
    padded = [f"{'0' * (step % 8)}{start + step // 8}" for step in range(count)]
    long = [str(10**19 * (start + 1) + step) for step in range(count)]
    return rng.sample(rng.choice([padded, long]), count)


def shared_prefix(rng: Random, count: int) -> list[str]:
    prefix = "/" + rng.randbytes(rng.choice([10, 10, 36, 36, 140])).hex()
    return [f"{prefix}/{end:x}" for end in rng.sample(range(16**6), count)]


def shared_suffix(rng: Random, count: int) -> list[str]:
    suffix = rng.randbytes(rng.choice([10, 10, 36, 36, 140])).hex() + ".log"
    return [f"{start:06x}@{suffix}" for start in rng.sample(range(16**6), count)]


def shared_ends(rng: Random, count: int) -> list[str]:
    end = rng.randbytes(rng.choice([8, 20])).hex()
    return [f"/{end}/{middle:06x}/{end}" for middle in rng.sample(range(16**6), count)]


def case_variants(rng: Random, count: int) -> list[str]:
    word = rng.choices("abcdefghijklmnopqrstuvwxyz", k=14)
    return [
        "".join([char.upper() if mask >> place & 1 else char for place, char in enumerate(word)])
        for mask in rng.sample(range(2**14), count)
    ]


def reordered_keys(rng: Random, count: int) -> list[str]:
    parts, keys = [f"{part:02x}" for part in rng.sample(range(256), 8)], dict[str, None]()
    while len(keys) < count:
        keys[":".join(rng.sample(parts, 8))] = None
    return list(keys)


def non_ascii_keys(rng: Random, count: int) -> list[str]:
    # Chinese, Korean, emoji, Cyrillic or accented Latin; the keys differ in their last character.
    first, size = rng.choice(
        [(0x4E00, 20992)] * 3 + [(0xAC00, 11172), (0x1F300, 768), (0x410, 64), (0xC0, 64)]
    )
    letters = range(first, first + size)
    stem = "".join(map(chr, rng.choices(letters, k=rng.choice([1, 3]) if size > 999 else 5)))
    ends = rng.choice([letters, letters[rng.randrange(64) :: 256]])  # or a low byte in common
    ends = ends if len(ends) >= count else range(first, first + max(size, count))
    return [stem + chr(end) for end in rng.sample(ends, count)]


def unusual_keys(rng: Random, count: int) -> list[str]:
    odd = ["", " ", "0", "-1", "1.5", "1e3", "nan", "None", "a", "a b", "a\tb\n", "é", "x" * 2000]
    return rng.sample(odd + [str(number) for number in range(1, count)], count)


FAMILIES: dict[str, Family] = {
    "random": random_keys,
    "sequential": sequential_keys,
    "strided": strided_keys,
    "digit strings": digit_strings,
    "shared prefix": shared_prefix,
    "shared suffix": shared_suffix,
    "shared ends": shared_ends,
    "case variants": case_variants,
    "reordered": reordered_keys,
    "non-ASCII": non_ascii_keys,
}

FEW: dict[str, Family] = {"unusual": unusual_keys}
"""Families too small to measure a rate on, and so only for exact facts."""


@dataclass(frozen=True)
class OwnKeys:
    """The user's keys as a family: neighbours in sorted order, or any, with equal chance."""

    keys: tuple[str, ...] = field(repr=False)
    name: str  # changes with the keys, so that a baseline of other keys is not compared
    available: int
    salted: bool = False

    @classmethod
    def of(cls, keys: Iterable[str]) -> "OwnKeys":
        if isinstance(keys, str | bytes) or not isinstance(keys, Iterable):
            raise SketchError(f"keys must be a list of strings, not a {type(keys).__name__}.")
        listed = list(keys)
        for key in listed:
            if not isinstance(key, str):
                raise SketchError(f"keys must be strings, got {key!r}. Convert them with str.")
        distinct = sorted(set(map(str, listed)))
        if len(distinct) < 2:
            raise SketchError(f"An audit needs two or more distinct keys, got {len(distinct)}.")
        kept = distinct[:: -(-len(distinct) // MAX_OWN_KEYS)]
        digest = hashlib.sha256(json.dumps(kept).encode()).hexdigest()[:6]
        return cls(tuple(kept), f"own {digest}", len(distinct))

    def __call__(self, rng: Random, count: int) -> list[str]:
        start = rng.randrange(len(self.keys) - count + 1)
        keys = rng.sample(rng.choice([self.keys, self.keys[start : start + count]]), count)
        salt = f"#{rng.randbytes(6).hex()}" if self.salted else ""
        return [key + salt for key in keys]
