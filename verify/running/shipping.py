"""Sending jobs to a worker that cannot see the user's files."""

import io
import pickle
import site
import sys
import sysconfig
import threading
from pathlib import Path
from types import ModuleType

import cloudpickle

from verify.errors import UsageError
from verify.running.tasks import Bench

_DISTRIBUTION = {"verify", "sketch", "claims", "tailcheck"}

# Hypothesis's strategies guard their caches with these. A worker needs its own, not ours.
_PER_PROCESS: dict[type, object] = {
    type(make()): make for make in (threading.Lock, threading.RLock, threading.local)
}


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: object) -> object:
        if type(value) in _PER_PROCESS:
            return _PER_PROCESS[type(value)], ()
        return super().reducer_override(value)


def pack(bench: Bench) -> bytes:
    """The jobs, with the code and module-level data of every module that is not installed."""
    registered = cloudpickle.list_registry_pickle_by_value()
    modules = [module for module in local_modules() if module.__name__ not in registered]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        buffer = io.BytesIO()
        _Pickler(buffer).dump(bench)
        return buffer.getvalue()
    except Exception as error:
        raise UsageError(
            f"The claims cannot be sent to workers: {error}. Create open files, sockets and the "
            "like inside the claim, not at the top of its module."
        ) from None
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def unpack(payload: bytes) -> Bench:
    bench: Bench = pickle.loads(payload)
    return bench


def local_modules() -> list[ModuleType]:
    """The loaded modules that are the user's own source, not part of an installed package."""
    paths = sysconfig.get_paths()
    installed = [paths["stdlib"], *site.getsitepackages(), site.getusersitepackages()]
    home = Path(__file__).parents[2]
    installed += [str(home / package) for package in _DISTRIBUTION]
    return [
        module
        for name, module in list(sys.modules.items())
        if isinstance(module, ModuleType)
        and name != "__main__"
        and vars(module).get("__name__") == name
        and (file := vars(module).get("__file__") or "").endswith(".py")
        and not any(Path(file).is_relative_to(folder) for folder in installed)
    ]
