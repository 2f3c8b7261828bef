"""The ready adapters, against the real packages."""

from types import SimpleNamespace

import pytest

from sketch.keyed.ready import KIND, READY
from tests.claims.audit.running import claims_of, first_failure, not_green, only
from verify import check


def ready(name, **options):
    pytest.importorskip(name.partition("-")[0].removeprefix("py"))
    return claims_of(READY[name], KIND, **options)


@pytest.mark.parametrize(
    ("name", "step"),
    [
        ("hazy", 3),
        *(pytest.param(name, 1, marks=pytest.mark.slow) for name in ("hazy", "pyprobables-shake")),
    ],
)
def test_sound_libraries_pass(name, step):
    claims = ready(name)
    assert "merging_keeps_counts" in claims
    assert not not_green(each.replace(cases=each.cases[::step]) for each in claims.values())


@pytest.mark.parametrize(
    ("name", "claim", "keys"),
    [
        ("cmsketch", "keys_are_told_apart", "random"),
        ("cmsketch", "textbook_guarantee", "random"),
        ("pyprobables", "keys_are_told_apart", "non-ASCII"),
        ("datasketches", "lone_key_reads_back", "digit strings"),
        ("river", "keys_are_told_apart", "random"),
    ],
)
def test_faulty_libraries_fail_and_the_script_shows_it(name, claim, keys, reproduce):
    result = first_failure(only(ready(name)[claim], keys=keys))
    assert result.verdict == "fail"
    assert reproduce(result.worst.snippet).startswith(("measured", "read"))


@pytest.mark.parametrize("name", READY)
def test_which_libraries_have_a_seed(name):
    said = "has no seed" in ready(name)["rows_are_independent"].assumes
    assert said == (name in ("bounter", "cmsketch", "pyprobables", "river"))


@pytest.mark.parametrize(
    ("name", "columns", "top", "verdict"),
    [
        ("river", 1024, 10**4, "fail"),
        ("river", 1021, 10**4, "pass"),
        ("zpds", 1024, 10**4, "pass"),
        ("bounter", 1024, 10**4, "pass"),
        ("bounter", 1024, 10**10, "fail"),
    ],
)
def test_findings_at_a_size(name, columns, top, verdict):
    counts = {f"word {rank}": 10**4 // rank for rank in range(2, 1000)} | {"the": top}
    [claim] = ready(name, counts=counts, rows=4, columns=columns).values()
    assert check(claim).verdict == verdict


def test_datasketches_with_float_weights_loses_only_the_empty_key():
    library = pytest.importorskip("datasketches")

    def make(rows, columns, seed):
        inner = library.count_min_sketch(rows, columns, seed)
        return SimpleNamespace(
            update=lambda key, weight: inner.update(key, float(weight)), estimate=inner.get_estimate
        )

    result = check(claims_of(make, "count-min")["lone_key_reads_back"])
    [failed] = [case for case in result.cases if case.verdict != "pass"]
    assert "[('', " in failed.advice
