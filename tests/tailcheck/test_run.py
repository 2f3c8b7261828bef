"""`tailcheck run`, `list`, `show`, `report` and `compare`, as real processes."""

import subprocess
import sys

import pytest

from tests.tailcheck.suites import GENERATED, MIXED


def test_both_front_doors_give_the_same_numbers_on_any_number_of_workers(project):
    project.write("test_mine.py", MIXED)
    found = []
    for number, command in enumerate(
        [
            ("tailcheck", "run", "test_mine.py", "-j", 1, "--seed", 7),
            ("tailcheck", "run", "test_mine.py", "-j", 2, "--seed", 7),
            ("pytest", "--tailcheck-seed", 7),
            ("pytest", "-n", 2, "--tailcheck-seed", 7),
        ]
    ):
        done = project.finish(project.start(*command, PYTHONHASHSEED=str(number)))
        assert done.returncode == 0, done.stdout
        assert "\x1b" not in done.stdout
        found.append(project.claims())
        (project.folder / "reports/latest/report.html").unlink()
    assert list(found[0]) == ["rarely_fails", "median_is_small", "known_slip"]
    assert all(each == found[0] for each in found)


@pytest.mark.parametrize(
    ("options", "statement", "code"),
    [("", "False", 1), ("expect='fail'", "True", 1), ("", "[]", 3), ("", "1 / 0", 3)],
)
def test_exit_codes(project, options, statement, code):
    # Named like one of tailcheck's own packages, as users' files will be.
    project.write(
        "claims.py", f"from verify import claim\n@claim({options})\ndef it(): return {statement}"
    )
    assert project.tailcheck("run", "claims.py").returncode == code


def test_a_crashed_worker_is_an_error_and_the_rest_still_run(project):
    project.write("mine.py", MIXED)
    assert project.tailcheck("run", "mine.py", "-j", 1, CRASH="1").returncode == 3
    assert list(project.verdicts().values()) == ["pass", "error", "fail"]


@pytest.mark.parametrize(
    ("source", "change"),
    [
        (MIXED, "rarely_fails.limit=0.015"),
        (GENERATED.replace("LENGTH", "1"), "never_overloaded.limit=0.1"),
        (GENERATED.replace("LENGTH", "200"), "never_overloaded.limit=0.1"),
    ],
    ids=["listed", "generated", "long generated"],
)
def test_the_printed_command_replays_a_failure(project, source, change):
    project.write("my claims.py", source)
    done = project.tailcheck("run", "my claims.py", "--set", change, "--seed", "random")
    failed = project.claims()[change.partition(".")[0]]
    assert done.returncode == 1
    assert failed["replay"] in done.stdout
    assert failed["statement"] in done.stdout
    assert project.shell(failed["replay"]).returncode == 1
    (replayed,) = project.claims()[failed["id"]]["cases"]
    assert replayed in failed["cases"]
    assert replayed["verdict"] == "fail"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["run", "absent.py"], "no file absent.py"),
        (["run", "broken.py"], "SyntaxError"),
        (["run", "empty.py"], "declares no claims"),
        (["run", "twin.py"], "Two claims have the id"),
        (["run", "mine.py", "--set", "rarely_fail.limit=1"], "Did you mean 'rarely_fails'"),
        (["run", "mine.py", "--out", "mine.py/out"], "Cannot write"),
        (["run", "mine.py", "--baseline", "mine.py"], "corrupt"),
        (["run", "mine.py", "--save-baseline", "mine.py"], "left untouched"),
        (["run", "mine.py", "--case", "rarely_fails:123"], "has no case"),
        (["run", "mine.py", "--data", "counts.txt"], "on_data"),
        (["calibrate", "known_slip", "mine.py"], "no constants"),
    ],
)
def test_bad_usage_is_found_before_any_work(project, words, message):
    original = project.write("mine.py", MIXED).read_text()
    for name, text in {
        "twin.py": MIXED + "    twin = known_slip.replace(expect='pass')",
        "broken.py": "def",
        "empty.py": "",
        "counts.txt": "1\n2",
    }.items():
        project.write(name, text)
    done = project.tailcheck(*words)
    assert (done.returncode, message in done.stdout) == (2, True), done.stdout
    assert not (project.folder / "reports/latest/results.json").exists()
    assert (project.folder / "mine.py").read_text() == original


def test_list_and_show(project):
    project.write("suite/mine.py", MIXED)
    listed = project.tailcheck("list", "suite").stdout
    assert [line.split()[0] for line in listed.splitlines()][::2] == ["rarely_fails", "known_slip"]
    shown = project.tailcheck("show", "rarely_fails", "suite.mine").stdout
    assert all(part in shown for part in ("A request rarely fails.", "limit = 0.2", "p=0.02"))


@pytest.mark.slow
def test_a_filtered_baseline_run_leaves_the_other_claims_alone(project):
    project.write("mine.py", MIXED)
    project.tailcheck("run", "mine.py", "--save-baseline", "base.json")
    both = [
        "run",
        "mine.py",
        "-k",
        "rarely",
        "--baseline",
        "base.json",
        "--save-baseline",
        "base.json",
    ]
    assert project.tailcheck(*both, SCALE="0.3").returncode == 0
    changes = project.results()["comparison"]["changes"]
    assert {change["kind"] for change in changes} == {"improvement"}
    saved = project.claims("base.json")
    assert len(saved) == 3
    assert saved["rarely_fails"]["cases"][1]["estimate"] < 0.01
    assert project.tailcheck(*both).returncode == 1
    assert project.claims("base.json") == saved, "a regression must not become the new normal"
    compared = project.tailcheck("compare", "base.json", "reports/latest/results.json")
    assert (compared.returncode, "significantly worse" in compared.stdout) == (1, True)
    before = project.results()
    assert project.tailcheck("compare", "reports/latest/results.json", "base.json").returncode == 0
    assert project.results() == before
    assert project.tailcheck("report", "base.json", "--out", "again").returncode == 0
    assert "median_is_small" in (project.folder / "again/report.html").read_text()


def test_faults_reports_a_control_that_does_not_fail(project):
    source = """
        from verify import claim
        @claim(constants={"n": 1}, controls={"bites": {"n": 5}, "toothless": {"n": 2}})
        def small(n): return n < 3
    """
    project.write("mine.py", source)
    assert project.tailcheck("faults", "mine.py").returncode == 1
    assert [c["verdict"] for c in project.claims()["controls_fail"]["cases"]] == ["pass", "fail"]


@pytest.mark.parametrize("module", ["tailcheck.cli", "tailcheck.plugin"])
def test_the_front_doors_import_nothing_heavy(module):
    code = f"import sys, {module}; print(*{{'numpy', 'verify', 'hypothesis'}} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


@pytest.mark.parametrize(
    "command",
    [("tailcheck", "run", "test_mine.py", "--data", "c.csv"), ("pytest", "--tailcheck-data=c.csv")],
)
def test_rows_that_the_reader_left_out_are_reported(project, command):
    source = """
        from verify import claim
        @claim(on_data=lambda counts: {"x": [counts.values]})
        def adds_up(x=None): return bool(x.sum() == 12)
    """
    project.write("test_mine.py", source)
    project.write("c.csv", "key,count\na,3\nb,4\nc,5\nTotal,12\n")
    done = project.run(*command)
    assert (done.returncode, "total" in done.stdout.lower()) == (0, True), done.stdout


def test_plain_tests_that_call_check_are_not_left_out_in_silence(project):
    source = """
        from verify import check, claim

        @claim
        def test_a_claim(): return True
        def test_broken(): assert check(False)
        def test_unrelated(): assert 1 + 1 == 2
        class TestMore:
            def test_method(self): assert check(False)
    """
    project.write("test_mine.py", source)
    assert "Not run: 2 tests with `check`" in project.tailcheck("run", "test_mine.py").stdout
    assert "Not run: 2 tests with `check`" in project.results()["notes"][0]


def test_a_file_that_skips_itself_is_run_once(project):
    skipping = "import pytest, verify\nprint('at the top')\npytest.importorskip('no_such_library')"
    project.write("test_a.py", skipping)
    project.write("test_b.py", "from verify import claim\n@claim\ndef it(): return True")
    assert project.tailcheck("run", ".").stdout.count("at the top") == 1
