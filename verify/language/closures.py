"""Catching the loop variable that every lambda made in the loop ends up sharing."""

import contextlib
import dis
from collections.abc import Iterator
from functools import lru_cache
from types import CodeType, FunctionType
from typing import NamedTuple

from verify.errors import UsageError

_DEPTH = 3


class Capture(NamedTuple):
    """What one of a function's enclosing variables held when the function was handed over."""

    function: FunctionType
    position: int
    value: object

    def require_unchanged(self) -> None:
        with contextlib.suppress(ValueError):  # since deleted
            now = (self.function.__closure__ or ())[self.position].cell_contents
            # A number that was sent to a worker is a copy.
            same_number = isinstance(now, int | float) and repr(now) == repr(self.value)
            if now is self.value or same_number:
                return
        name = self.function.__code__.co_freevars[self.position]
        raise UsageError(
            f"`{name}` changed after a sampler that uses it was made, so the sampler would see "
            f"only its last value. Bind it there, as in `lambda rng, size, {name}={name}: ...`."
        )


def captures(function: object, depth: int = _DEPTH) -> Iterator[Capture]:
    if not isinstance(function, FunctionType) or not depth:
        return
    code = function.__code__
    for position, cell in enumerate(function.__closure__ or ()):
        if code.co_freevars[position] not in _assigned(code):
            with contextlib.suppress(ValueError):  # not yet defined
                yield Capture(function, position, cell.cell_contents)
                yield from captures(cell.cell_contents, depth - 1)


@lru_cache(maxsize=1024)
def _assigned(code: CodeType) -> frozenset[str]:
    """The enclosing variables that the function changes on purpose."""
    steps = dis.get_instructions(code)
    return frozenset(step.argval for step in steps if step.opname == "STORE_DEREF")
