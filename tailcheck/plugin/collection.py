"""Turning the claims of test modules into pytest items, with the run's settings applied."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pytest

from tailcheck.loading import PAPER, claims_in, require_unique_ids
from tailcheck.overriding import configured, on_data
from tailcheck.plugin.item import ClaimItem
from tailcheck.plugin.protocol import PAYLOAD, Manifest, settings_of
from tailcheck.recording import shown
from tailcheck.replay import with_replay
from verify import Claim, UsageError, storage
from verify.running import shipping
from verify.running.assembly import assemble
from verify.running.journal import identity
from verify.running.plan import plan
from verify.running.runner import Execution


class Collection:
    def __init__(self, config: pytest.Config, shared: Mapping[str, Any]) -> None:
        self._config, self._shared = config, shared
        self._declared: dict[Claim, None] = {}
        self._error = ""
        self._notes: tuple[str, ...] = ()

    def items(self, collector: pytest.Collector, name: str, value: object) -> list[pytest.Item]:
        claims = claims_in(name, value)
        self._declared |= dict.fromkeys(claims)
        return [ClaimItem.from_parent(collector, name=claim.id, claim=claim) for claim in claims]

    def configure(self, items: list[pytest.Item]) -> None:
        """Give each claim's item its plan, and drop those that should not run."""
        try:
            self._configure(items)
        except UsageError as error:
            self._error = str(error)  # for the controller to raise, once

    def manifest(self, session: pytest.Session) -> str:
        if self._error:
            return storage.dumps(Manifest(error=self._error))
        items = [item for item in session.items if isinstance(item, ClaimItem)]
        sources = [Path(str(module.__file__)) for module in shipping.local_modules()]
        option = self._config.option
        chosen = option.keyword or option.markexpr or any("::" in arg for arg in self._config.args)
        manifest = Manifest(
            unfinished={
                item.nodeid: with_replay(
                    assemble(item.plan.claim, item.plan.seed, []),
                    item.plan.claim,
                    item.command,
                    item.settings,
                )
                for item in items
            },
            identity=identity([item.plan for item in items], sources),
            # Naming files leaves out the claims of the others, just as -k would.
            filtered=len(items) < len(self._declared)
            or bool(chosen or session.testsfailed)
            or any(arg.endswith(".py") for arg in self._config.args),
            notes=self._notes,
        )
        return storage.dumps(manifest)

    def attach_result(self, item: pytest.Item, report: pytest.TestReport) -> None:
        if isinstance(item, ClaimItem):
            setattr(report, PAYLOAD, item.payload)

    def _configure(self, items: list[pytest.Item]) -> None:
        settings = settings_of(self._config, self._shared)
        declared = list(self._declared)
        require_unique_ids(declared)
        claims: dict[Claim, Claim | None] = dict(
            zip(declared, configured(declared, settings), strict=True)
        )
        if data := self._config.option.tailcheck_data:
            counts = self._read(data)
            claims = {key: claim and on_data(claim, counts) for key, claim in claims.items()}
            if not any(claims.values()):
                raise UsageError(
                    "No claim takes --tailcheck-data. Give one an `on_data=` function."
                )
        execution = Execution(
            processes=settings.jobs or 0,
            scheduler=settings.scheduler,
            deadline=self._shared["started"] + (settings.max_time or math.inf),
        )
        kept = []
        for item in items:
            if isinstance(item, ClaimItem):
                # Popped, so that a claim imported into a second module runs once.
                if (claim := claims.pop(item.claim, None)) is None:
                    continue
                item.plan = plan(claim, settings.seed, precise=settings.precise)
                item.settings, item.execution = settings, execution
                target = [] if _is_shipped(item) else [shown(item.path)]
                item.command = ["run", *target, *(["--data", data] if data else [])]
            kept.append(item)
        items[:] = kept

    def _read(self, path: str) -> object:
        from sketch import SketchError
        from sketch.counts import read_counts

        if path == "-":
            raise UsageError("pytest keeps standard input. Give --tailcheck-data a file.")
        try:
            counts = read_counts(path)
        except SketchError as error:
            raise UsageError(f"{error} (Those options belong to `tailcheck run`.)") from None
        self._notes = (f"Checked on {counts.name}: {len(counts.values):,} keys.", *counts.notes)
        return counts


def _is_shipped(item: ClaimItem) -> bool:
    """Whether the item is in the paper's own modules, which `tailcheck run` loads unasked."""
    return item.path.parent.parts[-2:] == tuple(PAPER.split("."))
