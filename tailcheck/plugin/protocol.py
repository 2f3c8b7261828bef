"""What pytest's workers and its controller agree on. It travels as JSON text."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pytest

from tailcheck.settings import Settings, resolve
from verify import Result

PAYLOAD = "tailcheck_result"
"""The attribute of a test report that holds its claim's result."""


@dataclass(frozen=True, kw_only=True)
class Manifest:
    """The claims that were selected, known before any is run."""

    unfinished: dict[str, Result] = field(default_factory=dict)  # by test id, each without cases
    identity: dict[str, Any] = field(default_factory=dict)
    filtered: bool = False
    notes: tuple[str, ...] = ()
    error: str = ""


def settings_of(config: pytest.Config, shared: Mapping[str, Any]) -> Settings:
    flags = {
        name.removeprefix("tailcheck_"): value
        for name, value in vars(config.option).items()
        if name.startswith("tailcheck_") and name != "tailcheck_data"
    }
    here = config.invocation_params.dir
    start = here if here.is_relative_to(config.rootpath) else config.rootpath
    overrides = flags.pop("set")
    settings = resolve(start=start, random_seed=shared["random_seed"], overrides=overrides, **flags)
    return settings.anchored(here)  # a test may change the current folder
