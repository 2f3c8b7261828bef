from dataclasses import dataclass

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from verify.encoding import title
from verify.report.names import Names

PARETO = "x=Pareto(n={}, alpha=1.25, seed=0), design=CountSketch(rows={}, columns=350)"


def named(*titles):
    names = Names(titles)
    return [names[each] for each in titles]


@pytest.mark.parametrize(
    ("titles", "short"),
    [
        ([PARETO.format(3000, 29), PARETO.format(3000, 15)], ["rows=29", "rows=15"]),
        (["x=A(n=1, s=0)", "x=A(n=2, s=0)", "x=B(n=2)"], ["A(n=1)", "A(n=2)", "B"]),
        (["x=A(k=1), k=5", "x=A(k=2), k=5"], ["x.k=1", "x.k=2"]),
        (["x=A(k=1), k=1", "x=A(k=2), k=2"], ["k=1", "k=2"]),
        (["n=1", "n=1, d=2"], ["", "d=2"]),
        (["n=1", "n=1 (#2)"], ["n=1", "n=1 (#2)"]),
        (["p=0.3333333333", "p=0.25"], ["p=0.3333", "p=0.25"]),
        (["p=0.1000001", "p=0.1000002"], ["p=0.1000001", "p=0.1000002"]),
        (["s='a, n=(1', n=1", "s='a, n=(1', n=2"], ["n=1", "n=2"]),
        (["x=Long(a=[1, 2..., n=1", "x=Long(a=[1, 2..., n=2"], ["n=1", "n=2"]),
        (["a fault", "another"], ["a fault", "another"]),
    ],
)
def test_a_name_is_what_differs(titles, short):
    assert named(*titles) == short


def test_the_caption_has_what_the_names_leave_out():
    titles = [PARETO.format(3000, 29), PARETO.format(100, 29)]
    titles.append("x=Flat(n=5), design=CountSketch(rows=3, columns=350)")
    assert Names(titles).caption() == (
        "In each case: design=CountSketch(columns=350). "
        "In each Pareto: alpha=1.25, seed=0. In each Flat: n=5."
    )
    assert "Pareto" not in Names(titles).caption(titles[2:])
    assert Names(titles[:1]).caption() == f"Input: {titles[0]}."


def test_generated_inputs_do_not_lengthen_the_names_of_listed_ones():
    listed, generated = [PARETO.format(3000, 29), PARETO.format(3000, 15)], PARETO.format(7, 1)
    names = Names([*listed, generated], listed)
    assert (names[listed[0]], names[generated]) == ("rows=29", "n=7, rows=1")
    assert names.caption().startswith("In each listed case: x=Pareto(n=3000, alpha")


@dataclass
class Box:
    a: object
    b: object


VALUES = st.recursive(
    st.integers(0, 2) | st.floats(1, 1.0001) | st.text("a=,( )'\"", max_size=4),
    lambda inner: st.builds(Box, inner, inner) | st.lists(inner, max_size=12),
    max_leaves=12,
)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(st.dictionaries(st.sampled_from("abx"), VALUES), max_size=5), st.integers(0, 5))
def test_distinct_inputs_have_distinct_names(inputs, listed):
    titles = list(dict.fromkeys(map(title, inputs)))
    names = Names(titles, titles[:listed])
    assert len({names[each] for each in titles}) == len(titles)
