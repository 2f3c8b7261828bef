"""Statements: what a claim returns, and the engine judges."""

import copy
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from verify.errors import UsageError
from verify.language import dropped
from verify.language.batches import numbers
from verify.language.meters import Look, Meter, Sampler
from verify.language.protocol import Rule
from verify.language.reals import real
from verify.language.samplers import chain_of
from verify.results import CaseResult, Histogram, Verdict
from verify.statistics.gauges import Tally

Explain = Callable[[CaseResult], str | tuple[str, str]]

HOW_TO_SEE_THE_DRAW = " To see the draw, write `Always(Variable(draws).map(holds))`."
"""A hint, which a user's own account of the failure makes needless."""

_UNCHECKED = (
    "A statement is neither true nor false until it is checked. Return it from a @claim, "
    "or write `assert check(statement)`. In place of `and` or `a <= x <= b`, return a "
    "list of statements or use `.within`."
)


class Statement:
    """Something said about a quantity, to be returned by a claim or passed to `check`.

    It has no truth value until it is checked, so `assert statement` raises.
    """

    def __init__(self, _rule: Rule, /) -> None:
        self._rule = _rule
        dropped.made(self)

    def _dressed(self, **extras: Any) -> Self:
        """A copy with these extras, which takes this one's place."""
        rule = self._rule if isinstance(self._rule, _Dressed) else _Dressed(self._rule)
        dropped.used([self])
        dressed = copy.copy(self)
        Statement.__init__(dressed, replace(rule, **extras))
        return dressed

    def __repr__(self) -> str:
        return repr(self._rule)

    def with_histogram(self, sampler: Sampler, edges: ArrayLike) -> Self:
        """Also keep a density of the sampler's draws in the result, for a claim's figures.

        It plays no part in the verdict, so a trial may add several values to it.
        """
        bins = real(edges, "A histogram's edges")
        if len(bins) < 2 or not (np.diff(bins) > 0).all() or not np.isfinite(bins).all():
            raise UsageError("A histogram needs two or more finite, increasing edges.")

        def count(values: NDArray[Any]) -> Tally:
            return Tally(values.size, np.histogram(numbers(values), bins)[0].astype(np.float64))

        meter = Meter(chain_of(sampler), count, Tally, pooled=True)
        return self._dressed(plotted=meter, edges=tuple(bins.tolist()))

    def on_failure(self, explain: Explain) -> Self:
        """Explain a failure: `explain(case)` gives a sentence, or a sentence and some code."""
        return self._dressed(explain=explain)

    def __bool__(self) -> NoReturn:
        raise UsageError(_UNCHECKED)

    def _refuse(self, other: object) -> NoReturn:
        raise UsageError(
            "This is already a statement, so it takes no bound, `&` or `|`. To say that several "
            "hold, return a list of them."
        )

    __and__ = __rand__ = __or__ = __ror__ = __le__ = __ge__ = __lt__ = __gt__ = _refuse


@dataclass(eq=False, repr=False)
class _Dressed(Rule):
    """A rule whose findings carry a histogram, or the user's account of a failure."""

    rule: Rule
    plotted: Meter | None = None
    edges: tuple[float, ...] = ()
    explain: Explain | None = None

    def __post_init__(self) -> None:
        self.meters, self.captures = self.rule.meters, self.rule.captures
        if self.plotted and self.meters:
            self.meters += (self.plotted,)

    def __repr__(self) -> str:
        return repr(self.rule)

    def verdict(self, look: Look) -> Verdict:
        return self.rule.verdict(look)

    def could_decide(self, look: Look) -> bool:
        return self.rule.could_decide(look)

    def is_precise(self, look: Look, precision: float) -> bool:
        return self.rule.is_precise(look, precision)

    def findings(self, look: Look) -> CaseResult:
        case = replace(self.rule.findings(look), samples=look.samples)
        if self.plotted and look.samples:
            tally: Tally = look.gauges[self.plotted]
            density = tally.hits / max(tally.trials, 1) / np.diff(self.edges)
            rounded = tuple(float(f"{value:.4g}") for value in density)
            case = replace(case, histogram=Histogram(edges=self.edges, density=rounded))
        if self.explain and case.verdict == "fail":
            case = replace(case, message=case.message.removesuffix(HOW_TO_SEE_THE_DRAW))
            told = self.explain(case)
            advice, snippet = (told, "") if isinstance(told, str) else told
            case = replace(case, advice=str(advice), snippet=str(snippet))
        return case


@dataclass(eq=False)
class _Identity(Rule):
    """A plain bool that a claim returned."""

    holds: bool

    def verdict(self, look: Look) -> Verdict:
        return "pass" if self.holds else "fail"

    def findings(self, look: Look) -> CaseResult:
        return CaseResult(parameters={}, verdict=self.verdict(look), evidence="exact")


class Several(dict[str, Statement]):
    """Labelled statements, which like a single one cannot be asserted."""

    def __bool__(self) -> NoReturn:
        raise UsageError(_UNCHECKED)


def labelled(returned: object) -> dict[str, Statement]:
    """The statements in what a claim returned, by label."""
    if isinstance(returned, list | tuple):
        returned = {f"part {number}": part for number, part in enumerate(returned, 1)}
    if not isinstance(returned, Mapping):
        return {"": _as_statement(returned)}
    parts = {str(label): _as_statement(part) for label, part in returned.items()}
    if len(parts) != len(returned):
        raise UsageError("Two of the claim's statements have the same label. Rename one.")
    return parts


def rules(returned: object) -> dict[str, Rule]:
    """The same, as the engine sees them."""
    return {label: statement._rule for label, statement in labelled(returned).items()}


def _as_statement(value: object) -> Statement:
    if isinstance(value, bool | np.bool_):
        value = Statement(_Identity(bool(value)))
    if isinstance(value, Statement):
        dropped.used([value])
        return value
    if isinstance(value, list | tuple | Mapping):
        raise UsageError("The claim's statements are nested. Return one flat list or dict of them.")
    raise UsageError(
        f"The claim gave {'None' if value is None else type(value).__name__}. Return a comparison "
        "such as `Pr(sampler) <= 0.05`, a single bool, or a list or dict of those."
    )
