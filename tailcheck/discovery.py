"""Which claims a module declares. Both front doors ask here, so they find the same ones."""

import inspect
import re
import sys
import unittest
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from types import FunctionType, ModuleType, SimpleNamespace

from verify import Claim, UsageError
from verify.language.claim import IN_TEST_CASE, fixtures_of
from verify.language.decorating import DECLARED
from verify.running.origins import is_installed

_DEPTH = 4
_ROOT_MARKS = ("pyproject.toml", "pytest.ini", "tox.ini", "setup.cfg", "setup.py", ".git")

IsTestClass = Callable[[type, str], bool]


@dataclass(frozen=True)
class Declaration:
    claim: Claim
    holder: Callable[..., object]  # the claim inside any decorators above it
    owner: type | None = None
    refusal: str = ""  # why nothing can run it

    @property
    def name(self) -> str:
        """A claim that lost its name to another is told from it by its line."""
        is_lost = self.refusal and not self.owner
        return f"{self.claim.id}-line-{_line(self.claim)}" if is_lost else self.claim.id


def under_name(name: str, value: object, owner: type | None = None) -> list[Declaration]:
    """The claims that one name stands for: itself, or those that it holds. `_` hides them."""
    found = () if name.startswith("_") else _held(value, _DEPTH)
    return list({each.claim: replace(each, owner=owner) for each in found}.values())


def in_module(module: ModuleType, is_test_class: IsTestClass) -> list[Declaration]:
    found = []
    for name, value in list(vars(module).items()):
        found += under_name(name, value) + in_class(name, value, module, is_test_class)
    return found + lost(module)


def in_class(
    name: str, kind: object, module: ModuleType, is_test_class: IsTestClass
) -> list[Declaration]:
    """The claims of a class, inherited ones included. A mixin leaves its own to its subclasses."""
    if not issubclass(type(kind), type) or not isinstance(kind, type):
        return []
    is_case = issubclass(kind, unittest.TestCase)
    is_test = is_case or is_test_class(kind, name)
    is_own = kind.__module__ == module.__name__ and kind.__name__ == name and name[0] != "_"
    is_mixin = not is_test and bool(type.__subclasses__(kind))
    if not (is_test or is_own) or is_mixin or not getattr(kind, "__test__", True):
        return []
    members = {key: value for base in kind.__mro__[::-1] for key, value in vars(base).items()}
    found = []
    for key, value in members.items():
        for each in under_name(key, value, kind):
            if is_case:
                each = replace(each, refusal=f"{each.claim.id} {IN_TEST_CASE}")
            elif not is_test and "self" in fixtures_of(each.claim):
                refusal = f"takes `self`, but {name} is no test class. Call it Test{name}."
                each = replace(each, refusal=f"{each.claim.id} {refusal}")
            found.append(each)
        if getattr(value, "__qualname__", "") == f"{kind.__qualname__}.{key}":
            found += in_class(key, value, module, is_test_class)
    return found


def checking_tests(module: ModuleType) -> Iterator[str]:
    """The plain tests that name `check`. They are no claims, so only pytest runs them."""
    members = dict(vars(module))
    for name, kind in vars(module).items():
        if issubclass(type(kind), type) and kind.__module__ == module.__name__:
            members |= {f"{name}::{key}": value for key, value in vars(kind).items()}
    for name, value in members.items():
        if name.rpartition("::")[2].startswith("test") and type(value) is FunctionType:
            code = getattr(inspect.unwrap(value), "__code__", None)
            if code and not _unwrapped(value) and "check" in code.co_names:
                yield name


def origin(declaration: Declaration, module: ModuleType, *, as_imported: bool = False) -> str:
    """`file::Class::id`, which does not depend on what else is in the run."""
    claim, owner = declaration.claim, declaration.owner
    home = sys.modules.get(getattr(claim.function, "__module__", ""))
    if home and home is not module and not (owner or as_imported):
        values = [vars(home).get(claim.id), *vars(home).values()]  # the likeliest first
        held = (each for value in values for each in _held(value, _DEPTH))
        module = home if any(each.claim is claim for each in held) else module
    classes = owner.__qualname__.split(".") if owner else []
    return "::".join([file_name(module), *classes, declaration.name])


def file_name(module: ModuleType) -> str:
    file = getattr(module, "__file__", None)
    if not file or is_installed(file):
        return module.__name__.replace(".", "/") + ".py"
    return from_root(Path(file))


def from_root(file: Path) -> str:
    return file.resolve().relative_to(project_root(file.resolve())).as_posix()


def project_root(file: Path) -> Path:
    marked = (f for f in file.parents if any((f / mark).exists() for mark in _ROOT_MARKS))
    return next(marked, Path.cwd() if file.is_relative_to(Path.cwd()) else file.parent)


def unique_ids(origins: Sequence[str]) -> list[str]:
    """Each claim's own id, lengthened by its class, file and folders only where two are alike."""
    for repeated, count in Counter(origins).items():
        if count > 1:
            file, *_, name = _parts(repeated, split_path=False)
            raise UsageError(
                f"Two claims have the id {name!r} in {file}. Results are stored by id, so rename "
                "one or give it `id=`. One that is made from the other takes `.replace(id=...)`."
            )
    depths = [1] * len(origins)
    while True:
        ids = [qualified(each, depth) for each, depth in zip(origins, depths, strict=True)]
        counts = Counter(ids)
        if len(counts) == len(ids):
            return ids
        depths = [depth + (counts[id] > 1) for id, depth in zip(ids, depths, strict=True)]


def qualified(origin: str, depth: int) -> str:
    """The last `depth` parts of an origin as an id, or beyond those the whole of it."""
    *places, name = _parts(origin, split_path=True)
    if depth > len(places) + 1:
        return origin
    return "-".join([*(re.sub(r"\W", "_", p) for p in places[len(places) + 1 - depth :]), name])


def declaration_of(id: str) -> re.Pattern[bytes]:
    """What finds a claim of this id in source that is not loaded."""
    return re.compile(rf"""def {re.escape(id)}\(|id=["']{re.escape(id)}["']""".encode())


def _parts(origin: str, *, split_path: bool) -> list[str]:
    file, _, rest = origin.partition("::")
    path, bracket, parameters = (rest or Path(file).stem).partition("[")
    *classes, name = path.split("::")
    places = file.removesuffix(".py").split("/") if split_path else [file]
    return [*places, *classes, name + bracket + parameters]


def _held(value: object, depth: int) -> Iterator[Declaration]:
    # By type alone: a lazy proxy would wake at the touch of an attribute.
    kind = type(value)
    if kind in (staticmethod, classmethod):
        value = vars(kind)["__func__"].__get__(value)
    if issubclass(kind, dict | list | tuple | set | frozenset | SimpleNamespace):
        for item in _items(value) if depth else ():
            if type(item) not in (int, float, str):
                yield from _held(item, depth - 1)
    elif callable(value) and (claim := _unwrapped(value)):
        yield Declaration(claim, value)


def _items(holder: object) -> list[object]:
    if isinstance(holder, dict | SimpleNamespace):
        return list(dict.values(holder if isinstance(holder, dict) else vars(holder)))
    if isinstance(holder, set | frozenset):  # whose order differs between processes
        return sorted((each for each in holder if type(each) is Claim), key=repr)
    return list(holder) if isinstance(holder, list | tuple) else []


def _unwrapped(value: object) -> Claim | None:
    for _ in range(20):
        if type(value) is Claim or value is None:
            return value
        if type(value) is FunctionType:  # as most are, and this is far quicker
            value = vars(value).get("__wrapped__")
        else:
            value = inspect.getattr_static(value, "__wrapped__", None)
    return None


def lost(module: ModuleType) -> list[Declaration]:
    """Claims that were declared here, and that no name leads to any more."""
    if not (declared := vars(module).get(DECLARED)):
        return []
    values = [value for name, value in vars(module).items() if name != DECLARED]
    for value in values:  # it grows with the members of the module's classes
        if issubclass(type(value), type) and value.__module__ == module.__name__:
            values += [each for each in vars(value).values() if not any(each is v for v in values)]
    reached = {id(each.claim.function) for value in values for each in _held(value, _DEPTH)}
    lost = {  # a loop loses many on one line
        (claim.id, _line(claim)): Declaration(claim, claim, refusal=_how_lost(claim))
        for claim in declared
        if id(claim.function) not in reached
        and not getattr(claim.function, "__name__", "").startswith("_")
    }
    return list(lost.values())


def _line(claim: Claim) -> int:
    return getattr(getattr(inspect.unwrap(claim.function), "__code__", None), "co_firstlineno", 0)


def _how_lost(claim: Claim) -> str:
    return (
        f"The claim {claim.id} of line {_line(claim)} would never run: no name leads to it. If a "
        "later definition took its name, rename one or keep them in a list; if a decorator above "
        "it hides it, give that decorator `functools.wraps`."
    )
