"""Loading the claims of files and modules for the command line."""

import contextlib
import importlib
import importlib.util
import pkgutil
import re
import sys
import unittest
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from types import ModuleType

from tailcheck import discovery, marks, names
from verify import Claim, UsageError, claim
from verify.errors import describe
from verify.language.claim import placed, stand_in
from verify.report.strings import counted
from verify.results import SKIPPED
from verify.running.trouble import skip_of

PAPER = "claims.paper"


class _Skipped(UsageError):
    """A module skipped itself, as by `pytest.importorskip`. The message is its reason."""


def load_claims(targets: Sequence[str]) -> list[Claim]:
    return load(targets)[0]


def load(targets: Sequence[str]) -> tuple[list[Claim], dict[str, ModuleType]]:
    """The claims of each file, folder or module, by default the paper's; and what was imported.

    A claim that is skipped, or that only pytest can run, is there as a stand-in that says so.
    """
    found: dict[tuple[object, ...], tuple[Claim, str]] = {}
    modules: dict[str, ModuleType] = {}
    for target in targets or [PAPER]:
        if not targets or (target.startswith(PAPER) and not names.users("claims")):
            names.use(ours=True)
        declared = [each for source in _sources(target) for each in _claims(source, modules)]
        if not declared:
            raise UsageError(f"{target} declares no claims. Decorate a function with @claim.")
        for key, runnable, origin in declared:
            # Of two imports of one claim, one that can run here goes before one that cannot.
            if key not in found or runnable is key[0]:
                found[key] = runnable, origin
    origins = [origin for _, origin in found.values()]
    ids = discovery.unique_ids(origins)
    claims = [
        placed(each, *place) for (each, _), *place in zip(found.values(), ids, origins, strict=True)
    ]
    if targets:
        return claims, modules
    from claims.paper.contents import in_order

    return in_order(claims), modules


def left_to_pytest(modules: Mapping[str, ModuleType]) -> list[str]:
    """A note on their test functions that call `check`, if they have any."""
    tests = [
        f"{source}::{name}"
        for source, module in modules.items()
        for name in discovery.checking_tests(module)
    ]
    if not tests:
        return []
    return [f"Not run: {counted(len(tests), 'test')} with `check`, as {min(tests)}. Use pytest."]


def _claims(
    source: str, modules: dict[str, ModuleType]
) -> Iterator[tuple[tuple[object, ...], Claim, str]]:
    """Each claim with what tells it from others, as it can run here, and with its origin."""
    try:
        module = modules[source] = _import(source)
    except _Skipped as skip:
        name = re.sub(r"\W", "_", Path(source).stem if source.endswith(".py") else source)
        whole = stand_in(claim(lambda: None, id=name), unittest.SkipTest(str(skip)))
        yield (source, None), whole, discovery.from_root(Path(source))
        return
    for each in discovery.in_module(module, lambda kind, name: name.startswith("Test")):
        runnable = marks.without_pytest(each, module)
        yield (each.claim, each.owner), runnable, discovery.origin(each, module)


def load_module(target: str) -> ModuleType:
    """Import a Python file by its path, or a module by its name, among the user's own modules."""
    _reach(Path(target))
    with names.using(ours=False):
        return _import(target)


def _import(target: str) -> ModuleType:
    path = Path(target)
    if not path.is_file() and (path.suffix == ".py" or len(path.parts) != 1):
        raise UsageError(f"There is no file {target}. Check the path.")
    if path.is_file() and path.suffix != ".py":
        raise UsageError(f"{target} is not a Python file. For a file of counts, use --data.")
    try:
        dotted = _reach(path)
        with _no_bytecode():
            return (
                _import_file(path.resolve(), dotted) if dotted else importlib.import_module(target)
            )
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # a module may call sys.exit
        if skip := skip_of(error):
            raise _Skipped(skip.message.removeprefix(SKIPPED)) from None
        hint = names.advice(str(error)) if isinstance(error, ImportError | AttributeError) else ""
        raise UsageError(f"Cannot load {target}: {describe(error)}\n{hint}".strip()) from None


def _sources(target: str) -> Iterator[str]:
    """The files or modules that a target stands for."""
    if Path(target).is_dir():
        for file in sorted(Path(target).rglob("*.py")):
            parts = file.relative_to(target).parts
            hidden = any(part.startswith((".", "_")) or part == "site-packages" for part in parts)
            # Importing runs a file, so leave alone the scripts that cannot declare a claim.
            if not hidden and file.name != "conftest.py" and _may_declare(file):
                yield str(file)
        return
    yield target
    with contextlib.suppress(_Skipped):
        module = _import(target)
        for info in pkgutil.iter_modules(getattr(module, "__path__", [])):
            if not info.name.startswith("_"):
                yield from _sources(f"{module.__name__}.{info.name}")


def _may_declare(file: Path) -> bool:
    if any(word in file.read_bytes() for word in (b"verify", b"claims")):
        return True
    with contextlib.suppress(UsageError):  # an ordinary test file may need pytest to load at all
        return marks.is_test_file(file) and bool(_import(str(file)))
    return False


def _reach(path: Path) -> str:
    """Put the current folder and the file's package on the path. Returns its dotted name."""
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    if not path.is_file():
        return ""
    path = path.resolve()
    root, parts = path.parent, [] if path.stem == "__init__" else [path.stem]
    while (root / "__init__.py").is_file():
        root, parts = root.parent, [root.name, *parts]
    for folder in (*marks.pythonpath(path), root):
        if str(folder) not in sys.path:
            sys.path.insert(0, str(folder))
    return ".".join(parts)


def _import_file(path: Path, name: str) -> ModuleType:
    spec = None
    with contextlib.suppress(ImportError, ValueError):
        spec = importlib.util.find_spec(name)
    if spec and spec.origin and Path(spec.origin).resolve() == path:
        return importlib.import_module(name)
    # Its own name is taken, or is not a valid one.
    name = path.stem.replace(".", "_") + "_"
    while name in sys.modules and sys.modules[name].__file__ != str(path):
        name += "_"
    if name not in sys.modules:
        spec = importlib.util.spec_from_file_location(name, path)
        assert spec and spec.loader
        sys.modules[name] = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(sys.modules[name])
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


@contextlib.contextmanager
def _no_bytecode() -> Iterator[None]:
    # Cached bytecode misses an edit of the same length within the same second: 0.02 to 0.03.
    before, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        yield
    finally:
        sys.dont_write_bytecode = before
