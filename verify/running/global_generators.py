"""The generators that libraries keep for the whole process: lent out seeded, and given back."""

import contextlib
import operator
import os
import random
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from verify.running.streams import Seed

# A thread that has held them this long may be hung, and must not hang the others too.
_PATIENCE_SECONDS = 5.0


class _Global(NamedTuple):
    save: Callable[[], Any]
    restore: Callable[[Any], object]
    seed: Callable[[Seed], object]
    draw: Callable[[], float]


def _pythons(generator: Any, salt: bytes) -> _Global:
    return _Global(
        generator.getstate,
        generator.setstate,
        lambda seed: generator.seed(int.from_bytes(seed.digest + salt)),
        generator.random,
    )


def _torchs(torch: Any) -> _Global:
    return _Global(
        torch.get_rng_state,
        torch.set_rng_state,
        lambda seed: torch.default_generator.manual_seed(int.from_bytes(seed.digest[-7:])),
        lambda: torch.rand(1, dtype=torch.float64, device="cpu").item(),
    )


def _restore_numpys(saved: Any) -> None:
    if saved["bit_generator"] == "MT19937":  # which reads a list far faster than an array
        saved["state"]["key"] = saved["state"]["key"].tolist()
    np.random.set_state(saved)


_ALWAYS = (
    _Global(
        lambda: np.random.get_state(legacy=False),
        _restore_numpys,
        lambda seed: np.random.seed(seed.word),
        np.random.random,
    ),
    _pythons(random, b"random"),
)


def _loaded() -> list[_Global]:
    found = list(_ALWAYS)
    torch = sys.modules.get("torch")
    if isinstance(torch, ModuleType) and hasattr(torch, "get_rng_state"):  # not a mock
        found.append(_torchs(torch))
    if fakers := getattr(sys.modules.get("faker.generator"), "random", None):
        found.append(_pythons(fakers, b"faker"))
    return found


class Loan:
    """The global generators, while no other thread of the engine will seed them."""

    def __init__(self, generators: list[_Global]) -> None:
        self._seeders = [generator.seed for generator in generators]
        self.draws = [generator.draw for generator in generators]

    def seed(self, seed: Seed) -> None:
        for seeder in self._seeders:
            seeder(seed)

    def marks(self) -> tuple[float, ...]:
        """The next number of each, which stands for its state."""
        return tuple(map(operator.call, self.draws))

    def moved(self, seed: Seed, marks: tuple[float, ...]) -> tuple[bool, ...]:
        """Which of them were used between taking `seed` and giving `marks`."""
        self.seed(seed)
        return tuple(mark != unused for mark, unused in zip(marks, self.marks(), strict=True))


class _Turns:
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.lock, self.taken_at = threading.RLock(), time.monotonic()
        self.kept: Sequence[object] = ()  # the `draw` of those that an outer loan will restore

    def give_back(self, lock: Any, kept: Sequence[object]) -> None:
        self.kept = kept
        lock.release()

    def take(self, *, wait: bool) -> bool:
        while not self.lock.acquire(timeout=0.05 if wait else 0):
            if not wait or time.monotonic() - self.taken_at > _PATIENCE_SECONDS:
                return False
        self.taken_at = time.monotonic()
        return True


_turns = _Turns()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_turns.reset)


@contextlib.contextmanager
def borrowed(*, wait: bool = True) -> Iterator[Loan]:
    """The global generators, restored afterwards. The loan is empty if another thread has them."""
    lock = _turns.lock
    if not _turns.take(wait=wait):
        yield Loan([])
        return
    # A loan within this one, as to a `check` in a sampler, must give back what it found.
    kept, _turns.kept = _turns.kept, ()
    with contextlib.ExitStack() as giving_back:
        giving_back.callback(_turns.give_back, lock, kept)
        generators = _loaded()
        for generator in generators:
            if generator.draw not in kept:
                giving_back.callback(generator.restore, generator.save())
        yield Loan(generators)


@contextlib.contextmanager
def restored_once() -> Iterator[None]:
    """Around many loans, which then need not each save the states. That is slow."""
    if threading.current_thread() is not threading.main_thread():  # others may want a turn
        yield
        return
    with borrowed() as loan:
        _turns.kept = loan.draws
        yield
