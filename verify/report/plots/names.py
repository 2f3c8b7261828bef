"""Short names for the cases of a plot."""

import re
from collections.abc import Sequence

from verify.report.wording import measurement
from verify.results import CaseResult


def shared_settings(cases: Sequence[CaseResult]) -> list[str]:
    """What all the cases' titles say, and so need be said only once."""
    first, *rest = (_settings(case.title) for case in cases)
    return [setting for setting in first if rest and all(setting in own for own in rest)]


def short_name(case: CaseResult, shared: Sequence[str], *, labelled: bool = True) -> str:
    own = [setting for setting in _settings(case.title) if setting not in shared]
    if len(case.curve) == 1:
        own.append(measurement(case).at)
    return ": ".join(filter(None, [case.label if labelled else "", ", ".join(own)]))


def _settings(title: str) -> list[str]:
    """A title split at the commas between its parameters, and not at those inside a value."""
    settings: list[str] = []
    depth = 0
    for piece in re.split(r", (?=\w+=)", title):
        if depth > 0:
            settings[-1] += f", {piece}"
        elif piece:
            settings.append(piece)
        depth += sum(map(piece.count, "([{")) - sum(map(piece.count, ")]}"))
    return settings
