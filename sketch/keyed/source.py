"""Source code for reproductions, which must run where tailcheck is not installed."""

import ast
import inspect
import site
import sys
import sysconfig
from collections.abc import Callable
from pathlib import Path
from typing import Any

from sketch.keyed.adapter import Make
from sketch.keyed.ready import READY


def standalone(function: Callable[..., Any]) -> str:
    """A function's source without its annotations, whose names a reproduction does not import."""
    lines = inspect.getsource(function).splitlines()
    parameters = ", ".join(inspect.signature(function).parameters)
    definition = ast.parse("\n".join(lines)).body[0]
    assert isinstance(definition, ast.FunctionDef)
    body = lines[definition.body[0].lineno - 1 :]
    return "\n".join([f"def {function.__name__}({parameters}):", *body])


def defining(make: Make) -> str:
    """Code that binds the name `make` to this adapter, as far as it can be found."""
    if any(make is ready.make for ready in READY.values()):
        source = standalone(make).replace(make.__name__, "make", 1)
        return f"from types import SimpleNamespace\n\n{source}"
    # A lambda or a partial has no name of its own, but some module may have given it one.
    home = sys.modules.get(getattr(make, "__module__", None) or "")
    for module in [home, *reversed(list(sys.modules.values()))]:
        names = getattr(module, "__dict__", {})
        if names.get("__file__"):
            for name, value in list(names.items()):
                if value is make:
                    return importing(names["__name__"], Path(names["__file__"]), name)
    return "make = ...  # your adapter"


def importing(module: str, file: Path | None, name: str) -> str:
    """Code that binds `make` to `name` in a module, from any working directory."""
    first, dot, rest = name.partition(".")
    statement = f"from {module} import {first}" + ("" if first == "make" else " as make")
    statement += f"\nmake = make.{rest}" if dot else ""
    installed = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    if file is None or any(file.is_relative_to(folder) for folder in installed):
        return statement
    file, parts = file.resolve(), tuple(module.split("."))
    path = file.parent if file.stem == "__init__" else file.with_suffix("")
    if path.parts[-len(parts) :] == parts and all(map(str.isidentifier, parts)):
        return f"import sys\nsys.path.insert(0, {str(path.parents[len(parts) - 1])!r})\n{statement}"
    return (
        f"import runpy, sys\nsys.path.insert(0, {str(file.parent)!r})\n"
        f"make = runpy.run_path({str(file)!r})[{first!r}]{dot}{rest}"
    )
