"""First contact with an adapter: the sizes it takes, its seed, its merge, and whether it hangs."""

import contextlib
import json
from dataclasses import asdict, dataclass, replace
from random import Random

from sketch.keyed import keys, trials
from sketch.keyed.adapter import AdapterError, Guarded, Make, refusal
from verify import check, claim

# Every claim has a case at the first of these that the adapter takes.
_USUAL_SIZES = [
    (rows, columns) for columns in (16, 17, 64, 67, 100, 256, 1000, 1024) for rows in (5, 4, 3, 8)
]

SIZES = [(1, 4), (2, 7), (4, 12), (3, 64), (21, 8), (24, 5)]
"""One row, even counts and twenty or more; widths that are and are not powers of two."""


@dataclass(frozen=True)
class Traits:
    """What shapes the audit of one adapter. The defaults stand if it cannot be reached."""

    rows: int = 5
    columns: int = 16
    fewest_rows: int = 1
    seed_matters: bool = True
    repeatable: bool = True
    merges: bool = True
    trouble: str = ""


def probe(make: Make, timeout: float) -> Traits:
    """Meet the adapter in a child process, where a hang or a crash does no harm."""

    def report() -> dict[str, bool]:
        # A statement's label is the one text that a claim can send back.
        return {json.dumps(asdict(_traits(make))): True}

    [case] = check(claim(report, timeout=timeout)).cases
    if case.verdict == "error":
        return Traits(trouble=case.message.removeprefix("AdapterError: "))
    traits = Traits(**json.loads(case.label))
    return replace(traits, trouble=_hang(make, traits, timeout))


def _hang(make: Make, traits: Traits, timeout: float) -> str:
    """Where the adapter hangs, among inputs that many claims share: each would wait it out."""

    def visit(rows: int, columns: int, family: str) -> bool:
        with contextlib.suppress(AdapterError):  # for the claims to report
            stream = [(key, 2) for key in (keys.FAMILIES | keys.FEW)[family](Random(0), 13)]
            trials.each_update(lambda: Guarded(make, rows, columns, 1), stream)
        return True

    tour = [(traits.rows, traits.columns, family) for family in keys.FAMILIES | keys.FEW]
    tour += [(rows, columns, "random") for rows, columns in SIZES]
    cases = [dict(zip(("rows", "columns", "family"), stop, strict=True)) for stop in tour]
    for case in check(claim(visit, cases=cases, timeout=timeout)).cases:
        if "hangs" in case.message:
            return f"At {case.title}: {case.message}"
    return ""


def _traits(make: Make) -> Traits:
    usual = next((size for size in _USUAL_SIZES if refusal(make, *size) is None), None)
    if usual is None:
        return Traits()
    rows, columns = usual
    stream = list(zip(keys.random_keys(Random(0), 2 * columns), range(2 * columns), strict=True))

    def answers(seed: int) -> list[float]:
        filled = Guarded(make, rows, columns, seed)
        for key, place in stream:
            filled.update(key, 1 + place % 7)
        return [filled.estimate(key) for key, _ in stream]

    first = answers(1)
    return Traits(
        rows=rows,
        columns=columns,
        fewest_rows=next(few for few in range(1, rows + 1) if _takes(make, few, columns)),
        seed_matters=answers(2) != first or answers(1_000_000_007) != first,
        repeatable=answers(1) == first,
        merges=Guarded(make, rows, columns, 1).offers_merge(Guarded(make, rows, columns, 1)),
    )


def _takes(make: Make, rows: int, columns: int) -> bool:
    try:
        return refusal(make, rows, columns) is None
    except AdapterError:  # no refusal: the cases of that size will report it
        return True
