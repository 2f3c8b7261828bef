import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from verify.report.strings import abridged, constant, digits_apart, number, one_line, printable

FINITE = st.floats(allow_nan=False, allow_infinity=False, min_value=-1e300, max_value=1e300)


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.012345, "0.0123"),
        (1e-25, "1e-25"),
        (4.1e-8, "4.1e-8"),
        (26936.4, "26,936"),
        (999.7, "1,000"),
        (2.5e12, "2.5e12"),
        (-0.0, "0"),
        (2**70, "1,180,591,620,717,411,303,424"),
        (None, "n/a"),
    ],
)
def test_numbers_are_short(value, text):
    assert number(value) == text


def test_a_constant_can_be_passed_back_to_set():
    assert [constant(value) for value in (12000, 0.0035, 1234.5)] == ["12000", "0.0035", "1234.5"]


@settings(derandomize=True, deadline=None)
@given(FINITE, st.floats(-1e-3, 1e-3))
def test_a_value_is_shown_on_its_true_side_of_the_bound(bound, gap):
    value = bound * (1 + gap)
    digits = digits_apart([value], [bound])
    left, right = (float(number(each, digits).replace(",", "")) for each in (value, bound))
    assert (left < right, left > right) == (value < bound, value > bound)


def test_digits_are_added_only_when_needed():
    assert digits_apart([0.01, 0.04], [0.05]) == 3
    assert digits_apart([2.4999], [3.0], 0.5) == 5


def test_control_characters_are_spelt_out():
    assert printable("a\x1b[2J\r\x00\x9b\u202e\ud800") == r"a\x1b[2J\r\x00\x9b\u202e\ud800"
    assert printable("naïve\t鯨\n") == "naïve\t鯨\n"


def test_long_text_is_cut_visibly():
    assert one_line("a\n  b" + "c" * 99, 10) == "a bcccc..."
    cut = abridged("start" + "x" * 10_000 + "cause", 100)
    assert cut.startswith("start") and cut.endswith("cause") and "9,910 more" in cut
