"""What every output says about a case and a claim, so that they all say the same."""

from collections import Counter
from dataclasses import dataclass

from verify.report.strings import counted, digits_apart, interval, number
from verify.results import CaseResult, Result

STATUSES = ("fail", "unexpected pass", "error", "inconclusive", "vacuous", "pass", "erratum")
"""A verdict in the light of what was expected, most urgent first."""

NOT_A_PROOF = "A pass is evidence about the inputs tried. It is not a proof."


def status(result: Result) -> str:
    if result.expected == "fail":
        return {"fail": "erratum", "pass": "unexpected pass"}.get(result.verdict, result.verdict)
    return result.verdict


@dataclass(frozen=True)
class Measurement:
    """A case's numbers as text. An exact value has no interval."""

    estimate: str = ""
    interval: str = ""
    bound: str = ""
    at: str = ""


def measurement(case: CaseResult) -> Measurement:
    if case.relation == "holds":
        return Measurement()
    ends = case.interval or (None, None)
    digits = digits_apart(ends, [case.bound], case.tolerance or 0.0)
    limit = "an infinite bound" if case.bound is None else number(case.bound, digits)
    relation = (
        case.relation if case.tolerance is None else f"within {number(case.tolerance, digits)} of"
    )
    bound = f"{relation} {limit}"
    if case.interval is None:
        return Measurement(bound=bound)
    estimate, spread = number(case.estimate, digits), interval(ends, digits)
    collapsed = case.evidence == "exact" and spread == f"[{estimate}, {estimate}]"
    return Measurement(
        estimate=estimate,
        interval="" if collapsed else spread,
        bound=bound,
        at="" if case.at is None else f"{case.axis or 'point'} = {number(case.at, 4)}",
    )


def against_bound(case: CaseResult) -> str:
    """The shortest account of a case, such as `[0.01, 0.04] vs <= 0.05`."""
    shown = measurement(case)
    if not shown.estimate:
        return ""
    return f"{shown.interval or shown.estimate} vs {shown.bound}"


def finding(case: CaseResult) -> str:
    """What was measured and what was claimed, or nothing if the case was not judged."""
    shown = measurement(case)
    if shown.estimate:
        where = f" at {shown.at}" if shown.at else ""
        spread = f", interval {shown.interval}" if shown.interval else ""
        return (
            f"{case.quantity or 'value'}{where} is {shown.estimate}{spread}; claimed {shown.bound}"
        )
    if case.relation == "holds":
        return {"pass": "the statement holds", "fail": "the statement is false"}.get(
            case.verdict, ""
        )
    return ""


def case_name(case: CaseResult) -> str:
    return " ".join(filter(None, [case.title, case.label and f"[{case.label}]"]))


def remarks(case: CaseResult) -> list[str]:
    """What a reader must know beside a case's numbers."""
    said = [case.message]
    if case.samples_needed:
        said.append(f"About {case.samples_needed:,} samples would decide it.")
    if case.clipped:
        said.append(f"{number(100 * case.clipped)}% of the draws were clipped.")
    return [remark for remark in said if remark]


def idle_cases(result: Result) -> str:
    """The cases that count for nothing, such as `2 skipped, 1 vacuous`."""
    idle = Counter(
        "skipped" if case.skipped else "vacuous"
        for case in result.cases
        if case.verdict == "vacuous"
    )
    return ", ".join(f"{count:,} {kind}" for kind, count in sorted(idle.items()))


def what_was_checked(result: Result) -> str:
    listed = sum(not case.generated for case in result.cases)
    inputs = [counted(listed, "listed case")] if listed or not result.examples else []
    if result.examples:
        inputs.append(counted(result.examples, "generated input"))
    sentence = f"Checked on {' and '.join(inputs)}"
    if result.samples:
        sentence += f", with {counted(result.samples, 'sample')} behind the cases kept"
    idle = idle_cases(result)
    return f"{sentence}. Not counted: {idle}." if idle else f"{sentence}."


def warnings(result: Result) -> list[str]:
    """The distinct messages of a claim's passing cases."""
    passing = (case for case in result.cases if case.verdict == "pass")
    return list(dict.fromkeys(case.message for case in passing if case.message))
