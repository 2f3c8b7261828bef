import pytest

from tailcheck.overriding import configured
from tailcheck.selection import by_keyword
from tailcheck.settings import resolve
from verify import UsageError, claim

_CLAIMS = [
    claim(lambda c, k: True, id="point_tail", source="Theorem 4.1", constants={"c": 0.5, "k": 4}),
    claim(lambda n=1: True, id="deep_tail", profiles={"paper": {"cases": {"n": [8, 9]}}}),
    claim(lambda: True, id="set_error", source="Theorem 6.5"),
]


def settings(project, table, **flags):
    project.write("pyproject.toml", "[tool.tailcheck]\n" + table)
    return resolve(start=project.folder / "tests", **flags)


@pytest.mark.parametrize(
    "table",
    [
        "set.point_tail.c = 2",
        'set = {"point_tail.c" = 2}',
        'set = ["point_tail.c=2"]',
        "[tool.tailcheck.set.point_tail]\nc = 2",
    ],
)
def test_constants_from_the_project_and_from_flags(project, table):
    found = configured(_CLAIMS, settings(project, table, overrides=["point_tail.k=8"]))
    assert repr(found[0].constants) == "{'c': 2.0, 'k': 8}"
    found = configured(_CLAIMS, settings(project, table, overrides=["point_tail.c=3"]))
    assert found[0].constants["c"] == 3


def test_flags_beat_the_table_and_its_paths_start_from_the_project(project):
    found = settings(project, 'seed = 3\nout = "site"\nprofile = "paper"', seed="4")
    assert (found.seed, found.out) == (4, project.folder / "site")
    assert len(configured(_CLAIMS, found)[1].cases) == 2


def test_the_table_may_name_a_claim_that_this_run_does_not_load(project):
    project.write("other.py", "def elsewhere(c): ...")
    assert len(configured(_CLAIMS, settings(project, "set.elsewhere.c = 1"))) == 3


@pytest.mark.parametrize(
    ("table", "flags", "message"),
    [
        ("sede = 1", {}, "Did you mean 'seed'"),
        ("jobs = 'two'", {}, "wrong type"),
        ("jobs = ", {}, "Cannot read"),
        ("set.point_tial.c = 1", {}, "Did you mean 'point_tail'"),
        ("set.point_tail.cc = 1", {}, "Did you mean 'c'"),
        ("", {"overrides": ["point_tail=1"]}, "ID.CONSTANT=NUMBER"),
        ("", {"overrides": ["point_tail.c=big"]}, "ID.CONSTANT=NUMBER"),
        ("", {"overrides": ["point_tail.c=nan"]}, "finite"),
        ("", {"seed": "-1"}, "whole number"),
        ("", {"jobs": 0}, "--jobs"),
        ("", {"max_time": 0}, "--max-time"),
        ("", {"profile": "papr"}, "Did you mean 'paper'"),
    ],
)
def test_mistakes_name_their_fix(project, table, flags, message):
    with pytest.raises(UsageError, match=message):
        configured(_CLAIMS, settings(project, table, **flags))


@pytest.mark.parametrize(
    ("expression", "ids"),
    [
        ("tail", "point_tail deep_tail"),
        ("theorem 4.1", "point_tail"),
        ("tail and not deep", "point_tail"),
        ("error or deep and point", "set_error"),
        ("not (deep or Theorem 6.5)", "point_tail"),
    ],
)
def test_keywords(expression, ids):
    assert [each.id for each in by_keyword(_CLAIMS, expression)] == ids.split()


@pytest.mark.parametrize("expression", ["absent", "tail and", "(tail", "tail not deep"])
def test_a_keyword_that_selects_nothing_is_not_a_pass(expression):
    with pytest.raises(UsageError, match="-k"):
        by_keyword(_CLAIMS, expression)
