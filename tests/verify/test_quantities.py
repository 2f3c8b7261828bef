"""What each quantity and statement means, and what it says when it is misused."""

import math
from collections import deque
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from tests.verify.samplers import coin, exponential, normal, uniform
from verify import (
    Exact,
    Exponent,
    Mean,
    Pr,
    Quantile,
    Recorded,
    Results,
    Tail,
    UsageError,
    Variable,
    Variance,
    check,
    claim,
    compare,
)
from verify.language.algebra import intervals
from verify.language.algebra.inequality import Inequality
from verify.language.protocol import Reading
from verify.report import wording
from verify.report.plots.forests import case_forest
from verify.statistics.sequences import capped_variance_radius

U = Variable(uniform)
POSITIVE, ANY = (0, math.inf), (-math.inf, math.inf)


def below(p):
    return U.map(lambda u: u < p)


def die(rng, size):
    return rng.integers(1, 7, size)


def test_a_tight_pass_says_what_it_ruled_out():
    case = check(Pr(coin(0.05)).at_most(0.05, resolution=0.02)).worst
    assert (case.verdict, case.relation, case.resolution, case.message) == ("pass", "<=", 0.02, "")
    assert case.interval[0] <= 0.05 < case.interval[1] < 0.07
    assert "an excess of 0.02 or more is ruled out" in wording.finding(case)
    assert wording.against_bound(case).endswith("vs <= 0.05 + 0.02")


@pytest.mark.parametrize(
    ("statement", "verdict"),
    [
        # Refuted, though by less than the resolution.
        (Exact(0.3 + 1e-12).at_most(0.3, resolution=0.1), "fail"),
        (Exact(1, bounds=(0, 1)).at_most(0.99, resolution=0.1), "fail"),
        (Exact(0.1 + 0.2).equals(0.3, resolution=1e-9), "pass"),
        (Exact(0.3, error=0.01).equals(0.3, resolution=0.001), "inconclusive"),
        # An interval that ends on an atom exactly the resolution away has not ruled it out.
        (Quantile(die, 0.51).at_most(3, resolution=1), "fail"),
        (Quantile(lambda rng, n: die(rng, n) / 10, 0.35).at_most(0.2, resolution=0.1), "fail"),
        (Quantile(die, 0.6).equals(4, resolution=0.5), "pass"),
        (Pr(coin(0)).equals(0, resolution=0.01), "pass"),
        (Pr(coin(1)).at_least(1, resolution=0.01), "pass"),
        (Pr(coin(0.5)).at_most(1, resolution=0.01), "vacuous"),
        (Pr(coin(1)).at_most(0.99, resolution=0.05), "vacuous"),
        (Tail(uniform, [0.5, 0.9999]).equals([0.5, 1e-4], resolution=0.1), "pass"),
        (Tail(uniform, [0.01, 0.5]).at_most([0.95, 0.5], resolution=[0.1, 0.02]), "fail"),
        (Pr(coin(0.3)).equals(Pr(coin(0.3)), resolution=0.1), "pass"),
        (Pr(coin(0.3)).at_least(Mean(uniform, bounds=(0, 1)), resolution=0.1), "fail"),
        (Pr(coin(0.3)).within(Exact(0.32), 0.1), "pass"),
    ],
)
def test_walds_rule(statement, verdict):
    assert check(statement).verdict == verdict


def test_a_curve_reports_the_resolution_of_its_deciding_point():
    def law(t):
        return np.exp(-t)

    case = check(Tail(exponential, [1, 2]).equals(law, resolution=lambda t: law(t) / 2)).worst
    assert (case.verdict, case.resolution) == ("pass", law(case.at) / 2)
    for point in case.curve:
        assert point.bound / 2 < point.interval[0] < point.interval[1] < 1.5 * point.bound


def test_equalities_are_plotted_in_units_of_their_resolution():
    @claim(cases={"p": [0.2, 0.6]})
    def fair(p):
        return Pr(coin(p)).equals(p, resolution=p / 4)

    forest = case_forest(check(fair).cases, ["a", "b"], "")
    assert forest.axis_label.endswith("÷ its resolution")
    for row in forest.rows:
        assert forest.allowed[0] <= row.bars[0].start < row.bars[0].end <= forest.allowed[1]


@pytest.mark.parametrize(
    ("quantity", "spell", "word"),
    [
        (Pr(coin(0.3)), lambda q: q <= 0.3, "at_most"),
        (Mean(uniform, bounds=(0, 1)), lambda q: q >= 0.5, "at_least"),
        (Pr(coin(0.3)), lambda q: q.within(0.3, 0), "equals"),
    ],
)
def test_an_estimate_on_its_bound_points_to_a_statement_that_then_passes(quantity, spell, word):
    case = check(spell(quantity), max_samples=10_000).worst
    advice = case.message.split("`")[1]
    assert (case.verdict, advice.startswith(f".{word}(")) == ("inconclusive", True)
    assert check(eval(f"quantity{advice}"), max_samples=10_000, seed=1)


def test_an_estimate_clear_of_its_bound_only_asks_for_more():
    case = check(Pr(coin(0.25)) <= 0.3, max_samples=2000).worst
    assert (case.verdict, case.message) == ("inconclusive", "")
    assert case.samples_needed < 20_000


@pytest.mark.parametrize(
    ("statement", "divergence"),
    [
        (Mean(exponential, bounds=(0, 1e4)) >= 0.8, 0.02594),
        (Pr(below(0.3)) <= Pr(below(0.31)), 0.01 * math.log(2)),
        (Pr(below(0.03)) / Pr(below(0.1)) <= 0.5, 0.1 * stats.entropy([0.3, 0.7], [0.5, 0.5])),
    ],
)
def test_few_samples_beyond_the_information_limit(statement, divergence):
    used = [check(statement, seed=seed).samples for seed in range(8)]
    assert 0.8 < np.mean(used) * divergence / math.log(1e9) < 1.5


@pytest.mark.parametrize(
    "statement",
    [
        Pr(coin(0.1)).equals(0.1, resolution=0.08),
        0.3 * Tail(uniform, [0.1, 0.5]) + 0.1 <= [0.4, 0.3],
        1 - Pr(coin(0.1)) >= 0.95,
        Mean(exponential, bounds=POSITIVE) >= 0.6,
        Mean(uniform, bounds=(0, 1)) * -2 >= -0.8,
        Quantile(die, 0.6) >= 4,
        Quantile(normal, 0.5).within(0, 0.5),
        Variance(uniform, bounds=(0, 1)) <= 0.13,
        Tail(U, [0.2, 0.5]) / Tail(U.map(np.sqrt), [0.2, 0.5]) <= [math.inf, 0.8],
        Mean(U, bounds=(0, 1)) <= Pr(below(0.3)),
    ],
)
def test_the_cheap_test_at_the_bound_delays_no_verdict(statement, monkeypatch):
    quick = check(statement)
    monkeypatch.setattr(Inequality, "could_decide", lambda self, look: True)
    assert quick.verdict in ("pass", "fail")
    assert check(statement) == quick


def test_paired_parts_keep_their_checks_and_their_clipped_share():
    doubled = U.map(lambda u: 2 * u)
    broken = check(Mean(U, bounds=(0, 1)) <= Mean(doubled, bounds=(0, 1)))
    assert "outside the declared bounds" in broken.worst.message
    clipped = check(Mean(U, bounds=(0, 1)) <= Mean(doubled, clip=(0, 1)) - 0.2)
    assert (clipped.verdict, clipped.worst.clipped) == ("pass", pytest.approx(0.5, abs=0.1))


def test_many_events_sum_to_their_truth():
    total = sum(Pr(below(k / 10)) for k in range(1, 9))
    assert check(total.within(3.6, 0.4))
    assert check(total >= 4).verdict == "fail"


def test_a_condition_that_never_holds_decides_nothing():
    case = check(Pr(below(0.5), given=below(0)) <= 0.9, max_samples=500).worst
    assert (case.verdict, case.finding) == ("inconclusive", "the condition never held")
    assert check(Pr(below(0)) / Pr(below(0)) <= 0.9, max_samples=500).verdict == "inconclusive"


def test_an_event_may_be_undefined_without_its_condition():
    event = U.map(lambda u: np.where(u < 0.5, u < 0.1, np.nan))
    assert check(Pr(event, given=below(0.5)).within(0.2, 0.1))
    assert "NaN" in check(Pr(event, given=below(0.9)) <= 0.5).worst.message


def test_one_bound_gives_one_end():
    mean = Mean(lambda rng, size: -rng.exponential(size=size), bounds=(-math.inf, 0))
    assert check(mean <= -0.5).worst.interval[0] is None
    assert check(mean >= -0.5).verdict == "fail"
    for hopeless in (mean >= -2, Variance(normal, bounds=ANY) <= 2):
        case = check(hopeless, max_samples=500).worst
        assert (case.verdict, "only one end" in case.message) == ("inconclusive", True)


@pytest.mark.parametrize("scale", [1e-300, 1.0, 1e308])
@pytest.mark.filterwarnings("error")
def test_a_mean_takes_any_range_that_floats_hold(scale):
    scaled = U.map(lambda u: u * scale)
    assert check(Mean(scaled, bounds=(0, scale)).within(scale / 2, scale / 5))
    assert check(Mean(U, bounds=(0, max(scale, 1))) >= 0.3)


def test_a_false_cap_on_the_variance_is_an_error():
    result = check(Mean(lambda rng, size: rng.normal(0, 3, size), variance=3) <= 0.3)
    assert (result.verdict, "above the declared variance=3" in result.worst.message) == (
        "error",
        True,
    )


def test_a_variance_needs_no_particular_batches_or_origin():
    far = Variance(lambda rng, size: 1e9 + rng.random(size), bounds=(1e9, 1e9 + 1))
    assert check(claim(lambda: far.within(1 / 12, 0.06), id="far", max_batch=3, error_rate=1e-3))


def test_a_variance_is_right_when_a_call_sorts_its_draws():
    spread = Variance(lambda rng, size: np.sort(rng.random(size)), bounds=(0, 1))
    assert check(spread <= 0.04).verdict == "fail"
    assert check(spread.equals(1 / 12, resolution=0.01))


def test_records_keep_numbers_beside_text():
    rows = Variable(Recorded([(1, "a"), (0, "b")] * 500))
    assert check(Pr(rows.map(lambda row: row[:, 0] == 1)) <= 0.1).worst.estimate == 0.5


def test_a_function_may_take_one_number_at_a_time():
    assert check(Tail(exponential, [0.1, 1, 2]) <= (lambda t: min(1, 2 * math.exp(-t))))
    case = check(Pr(coin(0.25)).through(math.sqrt) <= 0.4).worst
    assert (case.verdict, case.interval[0] < 0.5 < case.interval[1]) == ("fail", True)


def test_a_quantity_can_be_negated():
    assert [check(-Pr(coin(0.3)) <= bound).verdict for bound in (-0.2, -0.4)] == ["pass", "fail"]


def test_a_float32_bound_meets_draws_that_are_clipped_at_it():
    top = np.float32(0.1)
    clipped = Variable(lambda rng, size: rng.random(size, np.float32).clip(max=0.1))
    assert check(Mean(clipped, bounds=(0, top)) >= 0.05)
    assert check(Tail(clipped, [top]) <= 0.01)


def test_no_resolution_is_suggested_that_would_rule_nothing_out():
    case = check(Pr(Recorded([True, False] * 20)) <= 0.5).worst
    assert (case.verdict, case.message) == ("inconclusive", "")


def test_records_are_used_once_and_run_out():
    seen = []
    rows = Variable(Recorded(range(300))).map(lambda batch: seen.extend(batch) or batch % 2)
    case = check(Pr(rows) <= 0.52).worst
    assert (case.verdict, case.samples, case.estimate) == ("inconclusive", 300, 0.5)
    assert sorted(seen) == list(range(300))


def test_the_order_of_records_does_not_matter():
    outcomes = np.arange(1000) < 500
    first, second = (check(Pr(Recorded(each)) >= 0.8) for each in (outcomes, outcomes[::-1]))
    assert (first.verdict, first.samples, first.cases) == ("fail", 1000, second.cases)
    assert check(Pr(Recorded(outcomes)) >= 0.8, max_samples=300).verdict == "fail"


def test_rows_of_a_record_stay_paired_and_separate_records_are_used_whole():
    old = np.arange(2000) % 2 == 0
    new = old | (np.arange(2000) < 100)
    rows = Variable(Recorded(np.column_stack([old, new])))
    assert check(Pr(rows.map(lambda row: row[:, 0])) <= Pr(rows.map(lambda row: row[:, 1])))
    case = check(Pr(Recorded(old)) <= Pr(Recorded(new[:200])) - 0.25).worst
    assert (case.verdict, case.estimate) == ("inconclusive", pytest.approx(0))


def test_records_that_were_each_sorted_are_not_taken_for_pairs():
    old, new = (Recorded(np.arange(2000) < hits) for hits in (1000, 1045))
    assert stats.fisher_exact([[1000, 1000], [1045, 955]]).pvalue > 0.1
    means = [Mean(each, bounds=(0, 1)) for each in (old, new)]
    for statement in (Pr(old) <= Pr(new), Pr(old) / Pr(new) >= 1, means[0] <= means[1]):
        assert check(statement, error_rate=0.01).verdict == "inconclusive"


def interval_after_200(quantity, error_rate):
    options = {"id": "fixed", "min_samples": 200, "max_samples": 200, "error_rate": error_rate}
    return np.array(check(claim(lambda: quantity <= 0.5, **options)).worst.interval)


def test_a_part_of_either_sign_pays_for_both_its_ends():
    signed, positive = (Mean(uniform, bounds=(low, 1)) for low in (-1, 0))
    for mean, rate in ((signed, 0.05), (positive, 0.1)):
        expected = 1 / interval_after_200(mean, rate)[::-1]
        assert interval_after_200(1 / mean, 0.1) == pytest.approx(expected)
    for mean, rate in ((signed, 0.025), (positive, 0.05)):
        expected = interval_after_200(mean, rate) ** 2
        assert interval_after_200(mean * mean, 0.1) == pytest.approx(expected)


def test_the_test_of_a_cap_is_paid_from_the_error_rate():
    mean = Mean(lambda rng, size: rng.choice([-1e-9, 1e-9], size), variance=1)
    radius = capped_variance_radius(200, 0.0, 0.1 * 63 / 64 * 0.99)
    assert interval_after_200(mean, 0.1) == pytest.approx([-radius, radius])


@pytest.mark.parametrize(
    ("misuse", "cause"),
    [
        (lambda: Pr(coin(0.1)).at_most(0.1, resolution=0), "positive and finite"),
        (lambda: Pr(coin(0.1)).equals(0.1, resolution=math.inf), "positive and finite"),
        (lambda: Pr(coin(0.1)).equals(0.1, resolution=[0.1, 0.2]), "2 resolutions for 1"),
        (lambda: Pr(coin(0.1)).equals(0.1, resolution=None), "resolution must be a real number"),
        (lambda: Exact(2**64 + 1000).equals(2**64, resolution=1), "lost in the rounding"),
        (lambda: Pr(coin(0.1), given=coin(0.5)), "same trials"),
        (lambda: Mean(normal, bounds=ANY), "unknown range"),
        (lambda: Mean(normal, clip=(0, 1), variance=1), "exactly one"),
        (lambda: Mean(normal, variance=0), "positive, finite"),
        (lambda: Variance(normal), "bounds="),
        (lambda: Recorded([]), "one or more"),
        (lambda: Recorded({True, False}), "not set"),
        (lambda: Recorded(uniform), "not function"),
        (lambda: Recorded(deque([[1, 2], [3]])), "different lengths as a list"),
        (lambda: abs(Pr(coin(0.1)) - 0.1), "within"),
        (lambda: Pr(coin(0.1)) ** 0.5, "through"),
        (lambda: math.log(Pr(coin(0.1))), "through"),
        (lambda: Pr(coin(0.1)).through(math.log), "failed at 0.*np.log"),
        (lambda: Recorded(np.ma.masked_all(3)), "masked"),
        (lambda: Recorded([1])(np.random.default_rng(), 1), "twice"),
        (lambda: Tail(normal, [1, 2]) <= Tail(normal, [1, 3]), "at 2 where the other is at 3"),
        (lambda: Tail(normal, [1, 2]) / Exact([1, 1], at=[0, 1]), "point by point"),
        (lambda: Exponent({n: Tail(normal, [n, 9]) for n in (1, 2)}), "point by point"),
        (lambda: Pr(coin(0.1)).through(lambda p: abs(p - 4e-4)), "nondecreasing"),
        (lambda: Pr(coin(0.1)).through(lambda p: (p - 1e-6) ** 2), "nondecreasing"),
        (lambda: Pr(coin(0.1)).through(lambda p: -abs(p - 0.9999)), "nondecreasing"),
        (lambda: Tail(normal, [1, 2]).through(np.sum), "one value for each"),
    ],
)
def test_misuse_names_its_cause(misuse, cause):
    with pytest.raises(UsageError, match=cause):
        misuse()


def test_curves_combine_by_their_points():
    ours, law = Tail(uniform, [0.1, 0.9, 0.5]), Exact([0.5, 0.9, 0.1], at=[0.5, 0.1, 0.9])
    assert check((ours - law).within(0, 0.1))
    assert check(ours >= law + 0.2).verdict == "fail"


def test_a_plain_list_takes_the_points_of_the_curve_it_meets():
    scaled = Exact([1, 2]) * Tail(uniform, [0.2, 0.6])
    assert [point.at for point in check(scaled <= (lambda t: 0.9 + t / 9)).worst.curve] == [
        0.2,
        0.6,
    ]


def test_a_dip_that_only_the_final_interval_shows_is_caught():
    def dips(x):
        return np.where(abs(x - 52.4) < 0.1, 0, x)

    median = Quantile(lambda rng, size: rng.normal(52.4, size=size), 0.5)
    assert "nondecreasing" in check(median.through(dips) >= 51).worst.message


@pytest.mark.parametrize(
    "function", [np.exp, np.tanh, np.cbrt, np.floor, lambda x: [max(x[0], 0)], stats.norm.cdf]
)
def test_ordinary_functions_pass_the_probes(function):
    assert check(Quantile(normal, 0.3).through(function) <= function(np.ones(1) / 9))


def test_a_loop_variable_in_through_is_caught_wherever_it_lives():
    late = [Exact(2).through(lambda x: k * x) <= 3 for k in (82, 1)]  # noqa: B023
    module = {"Pr": Pr, "coin": coin, "made": []}
    exec("for k in (9, 1): made.append(Pr(coin(0.5)).through(lambda p: k * p) <= 0.9)", module)
    for statements in (late, module["made"]):
        assert "changed afterwards" in check(statements).worst.message
    bounds = [Tail(uniform, [0.5]) <= (lambda t: k * t) for k in (0.1, 1.9)]  # noqa: B023
    assert [case.verdict for case in check(bounds).cases] == ["fail", "pass"]


def test_arithmetic_on_an_extreme_quantile_decides_as_the_direct_form_does():
    far = Quantile(normal, 0.9999)
    direct = check(far <= 4.2)
    for other in (far / 4.2 <= 1, far <= Exact(4.2)):
        result = check(other)
        assert (result.verdict, result.samples) == ("pass", direct.samples)


def test_division_is_as_exact_as_floats():
    assert check(Exact(49) / 49 >= 1)


ENDS = st.lists(
    st.sampled_from([-math.inf, -3, -0.5, 0, 0.25, 2, math.inf]),
    min_size=2,
    max_size=2,
    unique=True,
).map(sorted)


@settings(derandomize=True, max_examples=150, deadline=None)
@given(ENDS, ENDS)
def test_a_quotients_interval_holds_every_quotient(over, under):
    inside = [-1e9, -3, -1, -0.5, -1e-9, 0, 1e-9, 0.25, 1, 2, 1e9]
    with np.errstate(all="ignore"):
        _, low, high = intervals.divide(Reading.of(np.nan, *over), Reading.of(np.nan, *under))
    for a in (a for a in inside if over[0] <= a <= over[1]):
        assert all(low <= a / b <= high for b in inside if b and under[0] <= b <= under[1])


def new_statements(shift):
    outcomes = Recorded(np.arange(3000) < 3000 * (0.3 + shift))
    moved = U.map(lambda u: u * (1 + 2 * shift))
    return {
        "tight": Pr(below(0.3 + shift)).at_most(0.8, resolution=0.05),
        "paired": Pr(below(0.3 + shift)) - Pr(below(0.3)) <= 0.5,
        "given": Pr(below(0.3 + shift), given=below(0.9)) <= 0.9,
        "one end": Mean(U.map(lambda u: u * (1 - 2 * shift)), bounds=POSITIVE) >= 0.01,
        "capped": Mean(moved, variance=0.3) <= 2,
        "variance": Variance(moved, bounds=(0, 2)) <= 0.6,
        "recorded": Pr(outcomes) <= 0.8,
    }


def test_the_new_statements_serve_in_baselines_and_on_workers():
    def run(shift, seed, jobs=1):
        subject = claim(lambda: new_statements(shift), id="new", min_samples=5000)
        return check(subject, seed=seed, jobs=jobs)

    old = run(0, 0)
    assert old.verdict == "pass"
    assert replace(run(0, 0, jobs=2), replay=old.replay) == old
    before, same, worse = (
        Results(seed=0, claims=(each,)) for each in (old, run(0, 1), run(0.4, 1))
    )
    assert not compare(before, same).regressions
    # A mean with only a lower end can be shown to have risen, but never to have fallen.
    expected = set(new_statements(0)) - {"one end"}
    assert {change.case for change in compare(before, worse).regressions} == expected


def test_a_tight_pass_does_not_lead_with_noise_over_a_tiny_bound():
    def curve(common):
        draws = Recorded([3] + [2] * common + [0] * (9999 - common))
        return Tail(draws, [1, 2.5]).at_most([0.5, 1e-5], resolution=0.05)

    worst = check({"far": curve(1000), "close": curve(4800)}).worst
    assert (worst.verdict, worst.label, worst.at) == ("pass", "close", 1)
