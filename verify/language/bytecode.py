"""What a function's code reads and writes, and the loop in which the function is made."""

import dis
import sys
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from types import CodeType, FrameType, FunctionType
from typing import NamedTuple

_STORES = ("STORE_DEREF", "STORE_GLOBAL", "STORE_NAME")
_FRAMES = 12  # how far up the stack the maker of a function is sought


class Names(NamedTuple):
    globals: tuple[str, ...]
    fields: tuple[str, ...]  # attributes that are read, and strings that may be keys
    assigned: frozenset[str]  # variables and attributes that are changed on purpose
    stores_items: bool


class Loop(NamedTuple):
    code: CodeType
    span: range
    variables: frozenset[str]  # all that it assigns
    functions: frozenset[int]  # those that it defines, by the identity of their code

    def is_running(self) -> bool:
        return any(f.f_code is self.code and f.f_lasti in self.span for f in frames())


def frames() -> Iterator[FrameType]:
    frame: FrameType | None = sys._getframe(1)
    while frame:
        yield frame
        frame = frame.f_back


@lru_cache(maxsize=4096)
def names(code: CodeType) -> Names:
    steps = [step for each in _nested(code) for step in dis.get_instructions(each)]

    def arguments(*operations: str) -> tuple[str, ...]:
        found = (step.argval for step in steps if step.opname in operations)
        return tuple(dict.fromkeys(name for name in found if isinstance(name, str)))

    return Names(
        arguments("LOAD_GLOBAL"),
        arguments("LOAD_ATTR", "LOAD_METHOD", "LOAD_CONST"),
        frozenset(arguments("STORE_DEREF", "STORE_GLOBAL", "STORE_ATTR")),
        any(step.opname == "STORE_SUBSCR" for step in steps),
    )


@lru_cache(maxsize=4096)
def asks_what_object(code: CodeType) -> bool:
    """Whether it tests a value's type, or by `is` whether it is anything but None."""
    pairs = (pair for each in _nested(code) for pair in pairwise(dis.get_instructions(each)))
    compares = any(now.opname == "IS_OP" and last.argval is not None for last, now in pairs)
    return compares or not {"isinstance", "type"}.isdisjoint(names(code).globals)


def loop_around(function: FunctionType) -> Loop | None:
    """The innermost loop that made the function, if the code that holds it can still be found."""
    code, module = function.__code__, function.__globals__
    makers = [frame.f_code for frame in frames() if frame.f_globals is module][:_FRAMES]
    outermost = module.get(code.co_qualname.partition(".")[0])
    if type(outermost) is FunctionType:
        makers.append(outermost.__code__)
    loops = (loop for maker in makers for loop in reversed(_loops(maker)))
    return next((loop for loop in loops if id(code) in loop.functions), None)


def looping_over(frame: FrameType) -> set[str]:
    """The variables of the loops that a frame is now in."""
    loops = (loop for loop in _loops(frame.f_code) if loop.code is frame.f_code)
    return {name for loop in loops if frame.f_lasti in loop.span for name in loop.variables}


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _loops(code: CodeType) -> tuple[Loop, ...]:
    """Every loop within `code`, an inner one after its outer."""
    return _loops_of(id(code), code)


@lru_cache(maxsize=4096)
def _loops_of(identity: int, outer: CodeType) -> tuple[Loop, ...]:
    """Kept by identity too, as equal code objects may be different ones."""
    loops = []
    for code in _nested(outer):
        has_loops = dis.opmap["FOR_ITER"] in code.co_code[::2]
        steps = list(dis.get_instructions(code)) if has_loops else []
        for span in (range(s.offset, s.argval) for s in steps if s.opname == "FOR_ITER"):
            body = [step for step in steps if step.offset in span]
            variables = frozenset(step.argval for step in body if step.opname in _STORES)
            made = frozenset(id(step.argval) for step in body if isinstance(step.argval, CodeType))
            loops.append(Loop(code, span, variables, made))
    return tuple(loops)
