"""The differences between two runs, in words."""

from collections.abc import Iterator

from verify.regression.pairs import case_name, listed, paired
from verify.results import Change, Drift, Result, Results


def drift_change(drift: Drift) -> Change:
    before, after = (f"{v:.4g}" if v is not None else "?" for v in (drift.before, drift.after))
    if before == after:
        before, after = repr(drift.before), repr(drift.after)
    return Change(
        kind="regression" if drift.status == "worse" else "improvement",
        claim=drift.claim,
        case=drift.case,
        text=f"The measured value went from {before} to {after}: significantly {drift.status}.",
    )


def _standing(claim: Result) -> int:
    """0 as expected, 1 undecided, 2 decided the wrong way or broken."""
    return 0 if claim.as_expected else 1 if claim.verdict in ("inconclusive", "vacuous") else 2


def claim_changes(old: Result, new: Result) -> Iterator[Change]:
    pairs = paired(old, new)
    moved = f"The verdict went from {old.verdict} to {new.verdict}."
    # Declaring that a passing claim now fails does not make it less of a loss.
    if _standing(new) > _standing(old) or (old.as_expected and old and not new):
        yield Change(kind="regression", claim=new.id, text=moved)
    elif _standing(new) < _standing(old) and new.verdict != old.verdict:
        yield Change(kind="improvement", claim=new.id, text=moved)
    for pair in pairs:
        if pair.old.verdict == "pass" != pair.new.verdict and old.verdict == new.verdict:
            text = f"The case's verdict went from pass to {pair.new.verdict}."
            yield Change(kind="regression", claim=new.id, case=case_name(pair.new), text=text)
        if pair.is_restated():
            text = "Its quantity, relation, target or thresholds changed, so a drift may be missed."
            yield Change(kind="restated", claim=new.id, case=case_name(pair.new), text=text)
    yield from _setting_changes(old, new, sum(pair.is_loosened() for pair in pairs))
    before, after = listed(old), listed(new)
    for key in [key for key in after if key not in before]:
        yield Change(
            kind="added", claim=new.id, case=case_name(after[key]), text="The case is new."
        )
    for key in [key for key in before if key not in after]:
        text = "The case is in the baseline but not in this run."
        yield Change(kind="missing", claim=new.id, case=case_name(before[key]), text=text)


def _setting_changes(old: Result, new: Result, loosened: int) -> Iterator[Change]:
    edits = [
        f"{name} changed from {old.constants.get(name, 'unset')} to "
        f"{new.constants.get(name, 'unset')}"
        for name in {**old.constants, **new.constants}
        if old.constants.get(name) != new.constants.get(name)
    ]
    cause = f"Constant {', '.join(edits)}. " if edits else ""
    if loosened:
        text = f"{cause}The bound is looser in {loosened} case{'s' * (loosened > 1)}."
        yield Change(kind="loosened", claim=new.id, text=text)
    elif edits:
        yield Change(kind="constant", claim=new.id, text=cause.strip())
    if new.error_rate > old.error_rate:
        text = f"The error rate rose from {old.error_rate:g} to {new.error_rate:g}."
        yield Change(kind="loosened", claim=new.id, text=text)
    if new.expected != old.expected:
        text = f"The expected verdict changed from {old.expected} to {new.expected}."
        yield Change(
            kind="loosened" if new.expected == "fail" else "constant", claim=new.id, text=text
        )


def claims_added_or_missing(old: Results, new: Results) -> Iterator[Change]:
    before, after = ({claim.id for claim in run.claims} for run in (old, new))
    for claim in new.claims:
        if claim.id not in before:
            yield Change(kind="added", claim=claim.id, text="The claim is not in the baseline.")
    for claim in () if new.filtered else old.claims:
        if claim.id not in after:
            text = "The claim is in the baseline but not in this run."
            yield Change(kind="missing", claim=claim.id, text=text)
