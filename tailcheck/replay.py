"""The shell command that repeats a claim's deciding case, number for number."""

import json
import shlex
from collections.abc import Sequence
from dataclasses import replace

from tailcheck.overriding import overrides_of
from tailcheck.settings import Settings
from verify import Claim, Result, encoding

_LONGEST_INLINE = 1000


def with_replay(result: Result, claim: Claim, command: Sequence[str], settings: Settings) -> Result:
    """`command` is the words after `tailcheck` that load the claim and its data."""
    words = ["tailcheck", *command, *_case(result, claim, settings), "--seed", str(result.seed)]
    if settings.profile != Settings.profile:
        words += ["--profile", settings.profile]
    for constant, value in overrides_of(claim, settings).items():
        words += ["--set", f"{claim.id}.{constant}={value!r}"]
    if settings.max_samples:
        words += ["--max-samples", str(settings.max_samples)]
    if settings.error_rate:
        words += ["--error-rate", repr(settings.error_rate)]
    return replace(result, replay=shlex.join(words))


def _case(result: Result, claim: Claim, settings: Settings) -> list[str]:
    case, whole = result.worst, ["--case", claim.id]
    if case is None or result.verdict == "vacuous":
        return whole
    one = ["--case", f"{claim.id}:{case.key}"]
    if not case.generated:
        # A search that broke down has a row of its own, but no input to go back to.
        return one if set(claim.given) <= set(case.parameters) else whole
    drawn = {name: case.parameters[name] for name in claim.given}
    if not encoding.can_decode(drawn):
        return whole
    text = json.dumps(drawn, separators=(",", ":"))
    inline = len(text) <= _LONGEST_INLINE
    return [*one, "--input", text if inline else str(settings.out / "results.json")]
