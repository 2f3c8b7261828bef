"""The pytest plugin. It loads in every pytest run, so it imports nothing until it meets a claim."""

import os
import sys
import time
from collections.abc import Generator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from tailcheck.plugin.collection import Collection
    from tailcheck.plugin.controller import Controller

_VALUE_OPTIONS: dict[str, tuple[type, str, str]] = {
    "seed": (str, "N|random", "the seed (default: 0)"),
    "profile": (str, "NAME", "the sizes to run: quick or paper"),
    "out": (str, "FOLDER", "where the report goes (default: reports/latest)"),
    "data": (str, "FILE", "check the claims that take data on these counts"),
    "baseline": (str, "FILE", "compare with this baseline"),
    "save-baseline": (str, "FILE", "store this run as a baseline"),
    "false-alarm-rate": (float, "P", "of the whole comparison (default: 1e-6)"),
    "max-samples": (int, "N", "each case's budget"),
    "error-rate": (float, "P", "each claim's error rate"),
    "max-time": (float, "SECONDS", "stop then; what is unfinished is inconclusive"),
    "jobs": (int, "N", "processes for each claim (default: pytest's own)"),
    "scheduler": (str, "ADDRESS", "run on a Dask cluster"),
}


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("tailcheck")
    for name, (kind, metavar, text) in _VALUE_OPTIONS.items():
        group.addoption(f"--tailcheck-{name}", type=kind, metavar=metavar, help=text)
    group.addoption(
        "--tailcheck-set", action="append", metavar="ID.CONSTANT=VALUE", help="change a constant"
    )
    group.addoption(
        "--tailcheck-resume", action="store_true", help="keep the finished cases of the last run"
    )


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "claim: a tailcheck claim")
    config.pluginmanager.register(_Hooks(config), "tailcheck-hooks")


class _Hooks:
    """Whichever process collects has a `Collection`; the one that reports has a `Controller`."""

    def __init__(self, config: pytest.Config) -> None:
        self._config = config
        self._collection: Collection | None = None
        self._controller: Controller | None = None
        self._is_worker = hasattr(config, "workerinput")
        # Chosen once, on the controller, so that all workers agree.
        self._shared: dict[str, Any] = getattr(config, "workerinput", {}).get("tailcheck") or {
            "random_seed": int.from_bytes(os.urandom(4)),
            "started": time.time(),
            "manifest": f"tailcheck-{os.urandom(8).hex()}.json",
        }

    @pytest.hookimpl(optionalhook=True)
    def pytest_configure_node(self, node: Any) -> None:
        node.workerinput["tailcheck"] = self._shared

    @pytest.hookimpl(tryfirst=True)
    def pytest_pycollect_makeitem(
        self, collector: pytest.Collector, name: str, obj: object
    ) -> list[pytest.Item] | None:
        module = sys.modules.get("verify.language.claim")
        first = obj[0] if type(obj) in (list, tuple) and obj else obj  # type: ignore[index]
        if module is None or type(first) is not module.Claim:
            return None
        from tailcheck.plugin.collection import Collection

        self._collection = self._collection or Collection(self._config, self._shared)
        return self._collection.items(collector, name, obj)

    @pytest.hookimpl(wrapper=True)
    def pytest_collection_modifyitems(
        self, items: list[pytest.Item]
    ) -> Generator[None, None, None]:
        if self._collection:
            self._collection.configure(items)
        return (yield)

    @pytest.hookimpl(tryfirst=True)
    def pytest_collection_finish(self, session: pytest.Session) -> None:
        if not self._collection or self._config.option.collectonly:
            return
        manifest = self._collection.manifest(session)
        if self._is_worker:
            # The controller never collects, and a worker that crashes can tell it nothing.
            from verify.files import write_atomically

            write_atomically({self._manifest_path(): manifest})
        else:
            self._control(manifest)

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_makereport(
        self, item: pytest.Item
    ) -> Generator[None, pytest.TestReport, pytest.TestReport]:
        report = yield
        if self._collection and report.when == "call":
            self._collection.attach_result(item, report)
        return report

    @pytest.hookimpl(optionalhook=True)
    def pytest_xdist_node_collection_finished(self) -> None:
        if not self._controller and self._manifest_path().exists():
            self._control(self._manifest_path().read_text(encoding="utf-8"))

    def pytest_sessionfinish(self) -> None:
        if self._config.pluginmanager.has_plugin("dsession"):
            self._manifest_path().unlink(missing_ok=True)

    def _control(self, manifest: str) -> None:
        from tailcheck.plugin.controller import Controller

        self._controller = Controller(self._config, self._shared, manifest)
        self._config.pluginmanager.register(self._controller, "tailcheck-controller")

    def _manifest_path(self) -> Path:
        import tempfile

        return Path(tempfile.gettempdir(), self._shared["manifest"])
