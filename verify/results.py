"""What a run found, as plain data. Terminal, JSON and HTML output read nothing else.

These classes are also the stored format: a new field needs a default, and no field changes
its meaning, so that every earlier file still opens.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from verify.exhibits import Figure, Panel

FORMAT = 1

Verdict = Literal["pass", "fail", "inconclusive", "vacuous", "error"]
Expectation = Literal["pass", "fail"]
Evidence = Literal["exact", "finite-sample", "asymptotic", "examples"]
Relation = Literal["<=", ">=", "within", "holds"]
Interval = tuple[float | None, float | None]
"""Low and high end. None stands for an unbounded end, as JSON has no infinity."""

WORST_FIRST: tuple[Verdict, ...] = ("fail", "error", "inconclusive", "pass", "vacuous")
"""The order in which cases settle a claim's verdict: a vacuous case adds nothing to a pass."""

SKIPPED = "Skipped: "
"""How the message of a case starts that a test framework's own skip left out."""


@dataclass(frozen=True, kw_only=True)
class Point:
    """One point of a curve."""

    at: float
    verdict: Verdict
    estimate: float | None
    interval: Interval
    bound: float | None


@dataclass(frozen=True, kw_only=True)
class Histogram:
    """A density over bins. It sums to less than one when draws fall outside `edges`."""

    edges: tuple[float, ...]
    density: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class CaseResult:
    """One statement judged on one input. A case that returns several has one of these for each.

    For a curve, `estimate`, `interval` and `bound` are those of the point `at` that decided it
    or came closest to the bound.
    """

    parameters: dict[str, Any]
    verdict: Verdict
    estimate: float | None = None
    interval: Interval | None = None
    bound: float | None = None
    samples: int = 0
    key: str = ""  # identifies the input across runs
    title: str = ""  # the input, for people
    label: str = ""  # which of the case's statements this is
    generated: bool = False
    evidence: Evidence | None = None  # None when nothing was judged
    quantity: str = ""
    relation: Relation = "holds"
    tolerance: float | None = None  # for "within", whose target is `bound`
    resolution: float | None = None  # the departure that a pass rules out, for a tight statement
    finding: str = ""  # what was seen, in the statement's own words: where, and which way
    figure: Figure | None = None  # a plot of that
    pressure: float | None = None  # the estimate's approach to the bound: 1 is on it, more is past
    at: float | None = None
    axis: str = ""
    curve: tuple[Point, ...] = ()
    skipped: bool = False  # vacuous because the input is outside the hypotheses
    message: str = ""
    traceback: str = ""  # of an exception in the user's code
    advice: str = ""  # the claim's own explanation of a failure
    snippet: str = ""  # code that reproduces it
    samples_needed: int | None = None  # about how many would decide an inconclusive case
    clipped: float | None = None  # the share of draws that a mean clipped
    histogram: Histogram | None = None
    # Each point's interval at several error rates, for comparisons between runs.
    ladder: dict[str, tuple[Interval, ...]] = field(default_factory=dict)


def amended(case: CaseResult, **changes: Any) -> CaseResult:
    """As `dataclasses.replace`, which with so many fields takes ten times as long."""
    if not changes.keys() <= vars(case).keys():
        raise TypeError(f"A case has no field {min(changes.keys() - vars(case).keys())!r}.")
    copied = object.__new__(CaseResult)
    vars(copied).update(vars(case), **changes)
    return copied


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """The outcome of one claim. It is truthy only when the verdict is `pass`."""

    id: str
    source: str = ""
    verdict: Verdict
    expected: Expectation = "pass"
    evidence: Evidence = "exact"
    constants: dict[str, int | float] = field(default_factory=dict)
    cases: tuple[CaseResult, ...] = ()
    seed: int = 0
    error_rate: float = 0.0
    statement: str = ""  # the docstring's first paragraph
    notes: str = ""  # the rest of it
    formula: str = ""
    section: str = ""
    assumes: str = ""
    see_also: tuple[str, ...] = ()
    controls: tuple[str, ...] = ()
    examples: int = 0  # generated inputs judged; `cases` keeps those closest to the bound
    figures: tuple[Figure, ...] = ()
    replay: str = ""  # a shell command that repeats `worst`
    grounds: dict[str, str] = field(default_factory=dict)  # why each constant has its value
    origin: str = ""  # the file and name it was declared under, whatever else the run held

    def __repr__(self) -> str:
        from verify.report.notebook import short

        return short(self)

    def _repr_html_(self) -> str:
        from verify.report.notebook import rich

        return rich(self)

    def __bool__(self) -> bool:
        return self.verdict == "pass"

    @property
    def as_expected(self) -> bool:
        """Whether the verdict is the declared one."""
        return self.verdict == self.expected

    @property
    def samples(self) -> int:
        """Trials behind the stored cases. The statements of one case share theirs."""
        most: dict[str, int] = {}
        for case in self.cases:
            most[case.key] = max(most.get(case.key, 0), case.samples)
        return sum(most.values())

    @property
    def doubts(self) -> tuple[str, ...]:
        """Warnings on the cases that passed."""
        passed = (case.message for case in self.cases if case.verdict == "pass")
        return tuple(dict.fromkeys(filter(None, passed)))

    @property
    def worst(self) -> CaseResult | None:
        """The case that settled the verdict or, in a pass, came closest to its bound."""
        settling = [case for case in self.cases if case.verdict == self.verdict]
        if self.verdict == "fail":
            # A search lists its shrunk counterexample first.
            return next((case for case in settling if case.generated), None) or closest(settling)
        if self.verdict == "vacuous" and (idle := toothless(self.cases)):
            return next(case for case in settling if case.label in idle and not case.skipped)
        return closest(settling)


def toothless(cases: Sequence[CaseResult]) -> set[str]:
    """The labels of the statements that could not have failed on any input."""
    biting = {case.label for case in cases if case.verdict != "vacuous"}
    return {case.label for case in cases if not case.skipped} - biting


def skip_reason(result: Result) -> str | None:
    """Why a test framework's skip left out the whole claim, if one did."""
    skips = [case.message for case in result.cases if case.message.startswith(SKIPPED)]
    is_skipped = skips and all(case.skipped for case in result.cases)
    return skips[0].removeprefix(SKIPPED) if is_skipped else None


def overall(cases: Iterable[CaseResult]) -> Verdict:
    """The verdict of several cases together."""
    verdicts = {case.verdict for case in cases}
    return next((verdict for verdict in WORST_FIRST if verdict in verdicts), "vacuous")


def highest_pressure(cases: Iterable[CaseResult]) -> float | None:
    return max((case.pressure for case in cases if case.pressure is not None), default=None)


def closest(cases: Iterable[CaseResult]) -> CaseResult | None:
    """The case that came nearest its bound, or went furthest past it."""
    return max(cases, key=closeness, default=None)


def closeness(case: CaseResult) -> float:
    """Its pressure, but against what a pass rules out: noise may exceed a tight bound manyfold."""
    estimate, bound, resolution = case.estimate, case.bound, case.resolution
    if case.relation == "<=" and estimate is not None and bound and bound > 0 and resolution:
        return estimate / (bound + resolution)
    return -1e308 if case.pressure is None else case.pressure


@dataclass(frozen=True, kw_only=True)
class Calibration:
    """Where one constant stops making its claim true."""

    claim: str
    constant: str
    shipped: int | float
    tighter: Literal["larger", "smaller"] | None = None  # None when no value was seen to matter
    tightest: int | float | None = None
    interval: Interval = (None, None)
    holds_at: int | float | None = None  # the tightest value that passed
    fails_at: int | float | None = None  # the loosest value that failed
    slack: float | None = None  # the factor by which `shipped` is looser than `tightest`
    error_rate: float = 0.0
    binding: CaseResult | None = None
    figure: Figure | None = None
    message: str = ""


ChangeKind = Literal[
    "regression", "improvement", "constant", "loosened", "restated", "added", "missing"
]


@dataclass(frozen=True, kw_only=True)
class Change:
    """One difference between two runs."""

    kind: ChangeKind
    claim: str
    text: str
    case: str = ""


@dataclass(frozen=True, kw_only=True)
class Drift:
    """One measured quantity in two runs, with the intervals that the comparison used."""

    claim: str
    case: str
    status: Literal["worse", "better", "same"]
    before: float | None
    after: float | None
    before_interval: Interval
    after_interval: Interval
    bound: float | None
    detectable: float | None  # a worsening this large would very likely have been caught


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """A run against a baseline."""

    baseline: str
    false_alarm_rate: float
    changes: tuple[Change, ...] = ()
    drifts: tuple[Drift, ...] = ()

    @property
    def regressions(self) -> tuple[Change, ...]:
        """The changes that fail the check."""
        return tuple(change for change in self.changes if change.kind == "regression")


@dataclass(frozen=True, kw_only=True, repr=False)
class Results:
    """A whole run: the content of `results.json`, and of a baseline."""

    format: int = FORMAT
    seed: int
    claims: tuple[Result, ...]
    kind: str = "run"  # the command that made it: run, audit, calibrate, compare, faults or tune
    title: str = ""
    version: str = ""
    profile: str = "quick"
    partial: bool = False  # interrupted or out of time
    filtered: bool = False  # only some of the declared claims were selected
    notes: tuple[str, ...] = ()
    panels: tuple[Panel, ...] = ()
    calibrations: tuple[Calibration, ...] = ()
    comparison: Comparison | None = None
    skipped: tuple[str, ...] = ()  # the origins of claims, or whole files, that were left out

    def __repr__(self) -> str:
        unexpected = sum(not claim.as_expected for claim in self.claims)
        return f"<Results of {self.kind}: {unexpected} of {len(self.claims)} not as expected>"

    @property
    def error_rate(self) -> float:
        """A bound on the chance that any verdict on finite-sample evidence is wrong."""
        return min(1.0, sum(claim.error_rate for claim in self.claims))

    @property
    def exit_code(self) -> int:
        """0 all as expected; 1 a wrong verdict or a regression; 3 something is undecided."""
        surprises = {claim.verdict for claim in self.claims if not claim.as_expected}
        if surprises & {"pass", "fail"} or (self.comparison and self.comparison.regressions):
            return 1
        return 3 if surprises or self.partial or not self.claims else 0
