from dataclasses import replace
from xml.etree import ElementTree

import pytest

from tests.verify.report import samples
from tests.verify.report.samples import case, failing, result, run
from verify.report import outline
from verify.report.formulas import typeset
from verify.report.overview import headline
from verify.report.page import page
from verify.report.wording import approach


def test_sections_sort_by_number_with_the_appendix_and_errata_last():
    order = ["2. A", "Section 4.2", "4.10 B", "10. C", "Zebra", "SHA-1 keys", "Apple"]
    order += ["Appendix A", "Appendix B.1"]
    claims = [result(f"c{n}", section=order[n]) for n in (8, 4, 3, 7, 5, 2, 0, 6, 1)]
    slip = result("slip", failing(), expected="fail", section="2. A")
    sections = outline.sections(outline.entries(run(slip, *claims)))
    assert [section.title for section in sections] == [*order, "Errata"]


@pytest.mark.parametrize(("forward", "back"), [(("fixed", "other"), ()), ((), ("slip",))])
def test_an_erratum_and_its_correction_link_to_each_other(forward, back):
    claims = (
        result("slip", failing(), expected="fail", see_also=forward),
        result("fixed", see_also=back),
    )
    slip, fixed, other = outline.entries(run(*claims, result("other")))
    assert [link.target for link in slip.links.values() if link.relation == "Corrected form"] == [
        fixed
    ]
    assert [(link.relation, link.target) for link in fixed.links.values()] == [("Corrects", slip)]
    assert not other.links


def test_anchors_are_distinct():
    entries = outline.entries(run(result("a b"), result("a/b"), result("a-b-1"), result("a b")))
    assert len({entry.anchor for entry in entries}) == 4


@pytest.mark.parametrize(
    ("results", "word"),
    [
        (run(result()), "Passed"),
        (run(result("slip", failing(), expected="fail")), "Passed"),
        (run(result("rare", failing())), "Failed"),
        (run(result(expected="fail")), "Failed"),
        (samples.compared(), "Failed"),
        (run(result("rare", case(verdict="vacuous"))), "Undecided"),
        (run(result(), partial=True), "Undecided"),
        (run(), "Undecided"),
    ],
)
def test_the_headline_follows_the_exit_code(results, word):
    assert headline(results).startswith(f"{word}:")
    assert results.exit_code == {"Passed": 0, "Failed": 1, "Undecided": 3}[word]


def test_a_failure_comes_before_the_findings():
    def summary_first(results):
        text = page(results)
        return text.index('id="summary"') < text.index('id="panel-1"')

    assert not summary_first(samples.calibrated())
    assert summary_first(replace(samples.calibrated(), claims=(result("rare", failing()),)))


def test_constants_show_their_slack():
    text = page(samples.calibrated())
    assert "<code>limit = 0.05</code> slack 2.49×" in text
    assert "reaches 40% of its bound" in text
    assert "99.99%" in approach(case(pressure=0.9999))


def test_backticks_are_the_only_markup():
    text = page(run(result(statement="At most `a<b` of *it*.")))
    assert "At most <code>a&lt;b</code> of *it*." in text


def test_a_formula_is_typeset_in_pieces_that_can_wrap():
    first, second = map(ElementTree.fromstring, typeset(r"\frac{a}{b} \le c \quad x < 1"))
    assert [part.tag for part in first[0]] == ["mfrac", "mo", "mi"]
    assert ["".join(piece.itertext()) for piece in (first, second)] == ["ab≤c", "x<1"]


@pytest.mark.parametrize(
    "latex",
    [
        r"\text{<script>alert(1)</script>}",
        r"\text{&#x3C;b&#x3E;}",
        r"\href{javascript:alert(1)}{x}",
        r"\style{position:fixed}{x} \class{badge}{y} \color{red}z",
        r'x\hspace{3em" onclick="a}\hspace{-9000em}',
    ],
)
def test_a_formula_carries_no_markup(latex):
    (piece,) = typeset(latex)
    for element in ElementTree.fromstring(piece).iter():
        assert element.tag.startswith("m")
        assert set(element.attrib) <= {"displaystyle", "width"}
        assert element.get("width") in (None, "3em")


@pytest.mark.parametrize(
    "latex", [r"\left( x", "{" * 1500 + "}" * 1500, r"\def\a{\a\a}\a", "x" * 4001]
)
def test_a_formula_that_cannot_be_typeset_is_shown_as_written(latex):
    assert f"<code>{latex[:20]}" in page(run(result(formula=latex)))
