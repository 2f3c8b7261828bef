"""Finding the claims in files and modules."""

import contextlib
import importlib
import importlib.util
import pkgutil
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from types import ModuleType

import claims  # noqa: F401  (before a user's claims.py can take its name)
from verify import Claim, UsageError
from verify.errors import describe

PAPER = "claims.paper"


def load_claims(targets: Sequence[str]) -> list[Claim]:
    """The claims of each file, folder or module; by default, the paper's."""
    found: list[Claim] = []
    for target in targets or [PAPER]:
        declared = [
            claim
            for module in _modules(target)
            for name, value in vars(module).items()
            for claim in claims_in(name, value)
        ]
        if not declared:
            raise UsageError(f"{target} declares no claims. Decorate a function with @claim.")
        found += declared
    found = list(dict.fromkeys(found))
    require_unique_ids(found)
    return found if targets else sorted(found, key=_place_in_paper)


def _place_in_paper(claim: Claim) -> tuple[str, list[int]]:
    return claim.section, [int(number) for number in re.findall(r"\d+", claim.source)]


def claims_in(name: str, value: object) -> list[Claim]:
    """The claims that a module-level name declares: itself, or those it lists."""
    listed = value if isinstance(value, list | tuple) else [value]
    return [each for each in listed if isinstance(each, Claim) and not name.startswith("_")]


def require_unique_ids(found: Iterable[Claim]) -> None:
    seen: dict[str, Claim] = {}
    for claim in found:
        if seen.setdefault(claim.id, claim) is not claim:
            modules = dict.fromkeys(each.function.__module__ for each in (seen[claim.id], claim))
            raise UsageError(
                f"Two claims have the id {claim.id!r} (in {' and '.join(modules)}). Results are "
                "stored by id, so rename one or give it `id=`."
            )


def load_module(target: str) -> ModuleType:
    """Import a Python file by its path, or a module by its name."""
    path = Path(target)
    if not path.is_file() and (path.suffix == ".py" or len(path.parts) != 1):
        raise UsageError(f"There is no file {target}. Check the path.")
    if path.is_file() and path.suffix != ".py":
        raise UsageError(f"{target} is not a Python file. For a file of counts, use --data.")
    try:
        if path.is_file():
            return _import_file(path.resolve())
        if str(Path.cwd()) not in sys.path:
            sys.path.append(str(Path.cwd()))
        return importlib.import_module(target)
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # a module may call sys.exit, or pytest.importorskip
        raise UsageError(f"Cannot load {target}: {describe(error)}") from None


def _modules(target: str) -> Iterator[ModuleType]:
    if Path(target).is_dir():
        for file in sorted(Path(target).rglob("*.py")):
            parts = file.relative_to(target).parts
            hidden = any(part.startswith((".", "_")) or part == "site-packages" for part in parts)
            # Importing runs a file, so leave alone the scripts that cannot declare a claim.
            if not hidden and any(word in file.read_bytes() for word in (b"verify", b"claims")):
                yield load_module(str(file))
        return
    yield (module := load_module(target))
    for info in pkgutil.iter_modules(getattr(module, "__path__", [])):
        if not info.name.startswith("_"):
            yield from _modules(f"{module.__name__}.{info.name}")


def _import_file(path: Path) -> ModuleType:
    root, parts = path.parent, [] if path.stem == "__init__" else [path.stem]
    while (root / "__init__.py").is_file():
        root, parts = root.parent, [root.name, *parts]
    if str(root) not in sys.path:
        sys.path.insert(0, str(root))
    with _no_bytecode():
        name, spec = ".".join(parts), None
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
            spec.loader.exec_module(sys.modules[name])
        return sys.modules[name]


@contextlib.contextmanager
def _no_bytecode() -> Iterator[None]:
    # Cached bytecode misses an edit of the same length within the same second: 0.02 to 0.03.
    before, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        yield
    finally:
        sys.dont_write_bytecode = before
