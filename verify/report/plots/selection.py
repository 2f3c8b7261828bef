"""Which plots a claim or a comparison gets. Those closest to the bound always come first."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import ClassVar

from verify.errors import describe
from verify.exhibits import Figure
from verify.report.overview import moved_first
from verify.report.plots.charts import Chart, curve_chart, figure_chart
from verify.report.plots.forests import Forest, case_columns, case_forest, drift_forest
from verify.report.wording import most_telling, short_names, urgency
from verify.results import CaseResult, Comparison, Result

_CURVES = 4
_PARTS = 6
_ROWS = 16
_COLUMNS = 400


@dataclass(frozen=True)
class Undrawn:
    kind: ClassVar[str] = "undrawn"
    cause: str


Plot = Chart | Forest | Undrawn


@dataclass
class Gallery:
    """A claim's measurements against their bounds, and what was left out of them."""

    plots: list[Plot] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def shapes(self) -> set[str]:
        """The marks that the key has to explain."""
        charts = [plot for plot in self.plots if isinstance(plot, Chart)]
        forests = [plot for plot in self.plots if isinstance(plot, Forest)]
        return {
            mark.shape for chart in charts for layer in chart.layers for mark in layer.marks
        } | {bar.shape for forest in forests for row in forest.rows for bar in row.bars}


def figure_plots(figures: Sequence[Figure]) -> list[Plot]:
    return [_drawn(partial(figure_chart, figure)) for figure in figures]


def claim_gallery(result: Result) -> Gallery:
    measured = [case for case in result.cases if case.interval is not None]
    gallery = Gallery()
    _add_curves(gallery, [case for case in measured if case.curve])
    _add_scalars(gallery, [case for case in measured if not case.curve])
    return gallery


def comparison_plots(comparison: Comparison) -> list[Plot]:
    drifts = moved_first(comparison)
    shown = drifts[:_ROWS]
    caption = ""
    if len(drifts) > len(shown):
        caption = f"{len(shown)} of {len(drifts):,} measurements: those that moved most come first."
    groups = [[drift for drift in shown if bool(drift.bound) is has] for has in (True, False)]
    return [
        _drawn(partial(drift_forest, group, "Before and after", caption))
        for group in groups
        if group
    ]


def _add_curves(gallery: Gallery, cases: Sequence[CaseResult]) -> None:
    """The most telling case of each part, and then the next most telling."""
    ranked = sorted(cases, key=urgency)
    leaders = list({case.label: case for case in reversed(ranked)}.values())
    leaders = sorted(leaders, key=urgency)[:_PARTS]
    others = [case for case in ranked if not any(case is leader for leader in leaders)]
    shown = sorted([*leaders, *others][: max(_CURVES, len(leaders))], key=urgency)
    shared, names = short_names(shown)
    for case, name in zip(shown, names, strict=True):
        gallery.plots.append(_drawn(partial(curve_chart, case, name)))
    if shared:
        gallery.notes.append(f"In each: {shared}.")
    if len(shown) < len(cases):
        gallery.notes.append(f"The {len(shown)} most telling of {len(cases):,} curves are drawn.")


def _add_scalars(gallery: Gallery, cases: Sequence[CaseResult]) -> None:
    """A plot for each part, unless that makes many small ones."""
    labels = {case.label for case in cases}
    by_part = len(labels) <= _PARTS and len(cases) > max(len(labels), 4)
    groups: dict[tuple[str, str], list[CaseResult]] = {}
    for case in cases:
        groups.setdefault((case.label if by_part else "", case.relation), []).append(case)
    for (label, _), group in groups.items():
        gallery.plots.append(_drawn(partial(_scalar_plot, group, label)))
        if len(group) > _COLUMNS:
            gallery.notes.append(f"The {_COLUMNS} most telling of {len(group):,} cases are drawn.")


def _scalar_plot(cases: Sequence[CaseResult], label: str) -> Plot:
    if len(cases) > _ROWS:
        return case_columns(most_telling(cases, _COLUMNS), label)
    shared, names = short_names([replace(case, label="") for case in cases] if label else cases)
    return replace(case_forest(cases, names, label), caption=shared and f"In each: {shared}.")


def _drawn(draw: Callable[[], Plot]) -> Plot:
    try:
        return draw()
    except Exception as error:  # one plot is not worth the report
        return Undrawn(describe(error))
