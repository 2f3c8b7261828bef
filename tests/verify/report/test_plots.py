import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.verify.report import samples
from tests.verify.report.samples import case, failing, result, run
from verify import Figure, Series
from verify.report.page import page
from verify.report.plots.axes import Axis
from verify.report.plots.selection import claim_gallery, comparison_plots, figure_plots
from verify.results import Point

NUMBERS = st.floats(allow_nan=False, allow_infinity=False)
MAYBE = st.none() | NUMBERS


def plots(*cases):
    return claim_gallery(result("claim", *cases)).plots


def gallery_of(id):
    return claim_gallery(next(claim for claim in samples.mixed().claims if claim.id == id))


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.lists(MAYBE, max_size=3), st.booleans())
def test_ticks_are_labelled_with_the_value_at_their_place(values, log):
    axis = Axis.around(values, log=log)
    assert len(axis.ticks) <= 7
    for tick in axis.ticks:
        text = f"1e{tick.power}" if tick.power else tick.text
        value = float(text.replace("−", "-").replace(",", ""))
        assert axis.place(value) == pytest.approx(tick.place, abs=0.5)


def test_a_log_axis_is_even_in_the_exponent():
    axis = Axis.around([1e-25, 1], log=True)
    assert [tick.power for tick in axis.ticks] == ["−25", "−20", "−15", "−10", "−5", ""]
    assert axis.place(10**-12.5) == 50
    assert axis.place(0) == 0


def test_a_deep_tail_is_drawn_to_its_end():
    (chart,) = gallery_of("deep_tail").plots
    assert chart.y.log and chart.y.start < -25
    assert [mark.shape for mark in chart.layers[-1].marks] == ["dot"] * 20


def test_estimates_of_zero_sit_on_the_edge_of_a_log_scale():
    chart = gallery_of("sampled_tail").plots[0]
    zeros = [mark for mark in chart.layers[-1].marks if mark.shape == "below"]
    assert chart.y.log and zeros and {mark.y for mark in zeros} == {0}
    assert chart.layers[-1].band


@pytest.mark.parametrize("scales", [(1, 1), (1, 1e6), (-3, -2e4), (1e-20, 1)])
@pytest.mark.parametrize("relation", ["<=", ">=", "within"])
def test_only_failures_are_drawn_past_the_bound(relation, scales):
    def measured(verdict, bound):
        steps = {"<=": (-3, 3), ">=": (3, -3), "within": (0, 3)}[relation][verdict == "fail"]
        unit = abs(bound) / 10
        centre = bound + steps * unit
        return case(
            verdict=verdict,
            relation=relation,
            bound=bound,
            tolerance=unit if relation == "within" else None,
            estimate=centre,
            interval=(centre - unit / 2, centre + unit / 2),
        )

    (forest,) = plots(*(measured(verdict, s) for s in scales for verdict in ("pass", "fail")))
    least, most = forest.allowed
    least, most = -math.inf if least is None else least, math.inf if most is None else most
    bars = [row.bars[0] for row in forest.rows]
    assert [least < bar.start < bar.end < most for bar in bars] == [True, False] * 2
    assert [bar.end < least or bar.start > most for bar in bars] == [False, True] * 2
    assert [bar.shape for bar in bars] == ["dot", "cross"] * 2


@pytest.mark.parametrize(("ats", "log"), [(range(1, 200), False), ([1, 10, 100, 1000], True)])
def test_points_are_spread_evenly(ats, log):
    curve = [Point(at=at, verdict="pass", estimate=1, interval=(0, 2), bound=3) for at in ats]
    assert plots(case(curve=tuple(curve)))[0].x.log is log


def test_parts_get_their_own_scales():
    assert [plot.title for plot in gallery_of("several_parts").plots] == ["mean", "top tenth"]


def test_two_hundred_cases_are_all_drawn():
    (chart,) = gallery_of("many_cases").plots
    assert len(chart.layers[-1].marks) == 200


def test_the_failure_is_drawn_however_many_cases_pass():
    gallery = claim_gallery(result("claim", *[case()] * 5000, failing()))
    assert "cross" in gallery.shapes
    assert "400 of 5,001" in gallery.caption


def test_the_failing_point_survives_thinning():
    points = [
        Point(at=at, verdict="pass", estimate=1 + at % 7, interval=(0, 9), bound=10)
        for at in range(5000)
    ]
    points[1234] = replace(points[1234], verdict="fail", estimate=4, interval=(4, 4), bound=3)
    (chart,) = plots(failing(curve=tuple(points), at=1234))
    assert [mark.x for mark in chart.layers[-1].marks if mark.shape == "cross"] == [
        chart.x.place(1234)
    ]


def test_what_cases_share_is_said_once():
    titles = [f"x=Flat(n=5, height=1), design=Table(rows={rows}, columns=8)" for rows in (3, 5)]
    gallery = claim_gallery(result("claim", *(case(title=title) for title in titles)))
    assert gallery.caption == "In each: x=Flat(n=5, height=1)."
    assert gallery.plots[0].rows[0].label == "design=Table(rows=3, columns=8)"


def test_a_comparison_leads_with_what_got_worse():
    (forest,) = comparison_plots(samples.compared().comparison)
    before, after = forest.rows[0].bars
    assert before.end < after.start < forest.target
    assert forest.rows[0].detail == "worse; detects 0.008"


def test_a_series_named_for_a_verdict_is_marked_as_one():
    series = Series(label="fail", x=(1, 2), y=(1, 2), style="points")
    (chart,) = figure_plots([Figure(title="", series=(series,))])
    assert {mark.shape for mark in chart.layers[0].marks} == {"cross"}


@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    st.lists(st.tuples(NUMBERS, MAYBE, MAYBE, MAYBE, MAYBE), min_size=1, max_size=3),
    st.sampled_from(["<=", ">=", "within"]),
    st.booleans(),
)
def test_any_numbers_can_be_drawn(rows, relation, log):
    fields = [{"estimate": y, "interval": (low, high), "bound": b} for _, y, low, high, b in rows]
    curve = tuple(
        Point(at=row[0], verdict="pass", **each) for row, each in zip(rows, fields, strict=True)
    )
    terms = {"relation": relation, "tolerance": abs(rows[0][0]) if relation == "within" else None}
    cases = [case(**each, **terms) for each in fields] + [case(curve=curve, **terms)]
    x, y, low, high, _ = zip(*rows, strict=True)
    series = Series(label="s", x=x, y=y, low=low, high=high)
    figure = Figure(title="f", series=(series,), log_x=log, log_y=log)
    text = page(run(result("claim", *cases, figures=(figure,))))
    assert "could not be drawn" not in text and "nan" not in text.partition("<main>")[2]


def test_one_broken_plot_leaves_the_rest_of_the_page(monkeypatch):
    monkeypatch.setattr("verify.report.plots.selection.curve_chart", lambda *_: 1 / 0)
    text = page(samples.mixed())
    assert "A plot could not be drawn: ZeroDivisionError" in text and "Error by size" in text
