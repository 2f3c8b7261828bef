"""No habit of pytest users loses a claim or turns it green."""

import json
import re

import pytest

from tests.tailcheck import habits

EVERYTHING = ("--cov=service", "--cov-report=json", "--reruns=1", "--timeout=300", "-ra")


@pytest.fixture
def habitual(project):
    project.fresh = True  # coverage, and every plugin, from the interpreter's start
    habits.write(project)
    return project


def test_all_habits_at_once_give_the_right_verdicts_serially_and_under_xdist(habitual):
    runs = []
    for workers in (0, 2):
        done = habitual.pytest("-n", workers, *EVERYTHING, "--thorough", PYTEST_ADDOPTS="")
        assert "--randomly-seed" in done.stdout
        verdicts = habitual.verdicts()
        assert len(verdicts) == 28, done.stdout
        for name, verdict in verdicts.items():
            assert re.findall("pass|fail|error", name)[-1] == verdict, done.stdout
        assert {"test_fixtures-used_fail", "test_autouse-used_fail"} < set(verdicts)
        assert sorted(note.split(":")[0] for note in habitual.results()["notes"]) == [
            f"Skipped {name}_skip" for name in ("above", "below", "needs_a_library")
        ]
        assert re.search(r"21 failed, 5 passed, 3 skipped, 2 xfailed, .*1 error", done.stdout)
        covered = json.loads((habitual.folder / "coverage.json").read_text())
        assert covered["files"]["src/service/model.py"]["missing_lines"] == []
        runs.append(habitual.claims())
    assert runs[0] == runs[1]

    habitual.fresh = False
    failed = runs[0]["below[fail]"]
    assert "--thorough" in failed["replay"]
    assert "1 failed" in habitual.shell(failed["replay"]).stdout
    (replayed,) = habitual.claims()["below[fail]"]["cases"]
    assert replayed in failed["cases"]

    habitual.tailcheck("run", "tests", "--out", "cli")
    by_name = {re.sub(r"\[.*", "", name) for name in runs[0] if "test_checks" not in name}
    assert set(habitual.claims("cli/results.json")) == by_name
    for name, claim in habitual.claims("cli/results.json").items():
        refused = claim["cases"][0]["message"].startswith("Only pytest can run")
        assert refused or claim["verdict"] == runs[0][name]["verdict"]


LOST = """
    import pytest
    from verify import claim

    @claim
    def twice(): return False

    @claim
    def twice(): return True

    @(lambda test: lambda: test())
    @claim
    def hidden(): return False

    claim(lambda: False, id="nameless")

    class Helpers:
        @claim
        def needs_self(self): return True

        @staticmethod
        @claim
        def static(): return False

    class Mixin:
        @staticmethod
        @claim
        def inherited(): return False

    class TestHeir(Mixin): pass

    @claim
    def _private(): return False

    kept = []
    for n in range(2):
        @claim(id=f"loop_{n}")
        def looped(): return True
        kept.append(looped)
"""


@pytest.mark.parametrize("command", [("pytest",), ("tailcheck", "run", "test_lost.py")])
def test_every_declared_claim_runs_or_is_refused(project, command):
    project.write("test_lost.py", LOST)
    done = project.run(*command)
    assert project.verdicts() == {
        **dict.fromkeys(["twice", "loop_0", "loop_1"], "pass"),
        **dict.fromkeys(["static", "inherited"], "fail"),
        **dict.fromkeys(["twice-line-5", "hidden-line-11", "nameless-line-15"], "error"),
        "needs_self": "error",
    }
    assert "functools.wraps" in done.stdout


def test_a_claim_imported_twice_runs_once_whichever_import_is_deselected(project):
    project.write("test_a.py", "from verify import claim\n@claim\ndef it(): return False")
    project.write("test_b.py", "from test_a import it")
    assert "1 failed in" in project.pytest().stdout
    assert "1 failed, 1 deselected" in project.pytest("--deselect", "test_a.py::it").stdout
    assert project.claims()["it"]["origin"] == "test_a.py::it"


def test_the_command_line_honours_a_file_that_skips_itself(project):
    project.write("test_a.py", "import pytest, verify\npytest.importorskip('no_such_library')")
    project.write("test_b.py", "from verify import claim\n@claim\ndef it(): return True")
    done = project.tailcheck("run", ".")
    assert (done.returncode, "Skipped test_a: could not import" in done.stdout) == (0, True)


RAISING = """
    from verify import Pr, check, claim

    def sampler(rng, size):
        secret = 1234
        raise KeyError("boom")

    @claim(timeout=60)
    def raises(): return Pr(sampler) <= 0.5

    def test_raises():
        assert check(Pr(sampler) <= 0.5)
"""


def test_a_samplers_exception_shows_its_traceback_and_the_debugger_stops_there(project):
    project.write("test_mine.py", RAISING)
    assert project.pytest().stdout.count('raise KeyError("boom")') == 2
    debugged = project.shell(
        "printf 'p secret + 1\\nc\\np secret + 2\\nc\\n' | pytest --pdb"
    ).stdout
    assert ("1235" in debugged, "1236" in debugged) == (True, True), debugged
    assert "verify/running" not in debugged


CHECKS = """
    import os
    import pytest
    from verify import Pr, check, claim

    def coin(rng, size): return rng.random(size) < float(os.environ.get("P", 0.02))

    @claim(constants={"limit": 0.2})
    def _rare(limit): return Pr(coin) <= limit

    def test_bare():
        assert check(Pr(coin) <= 0.2)
        assert check(Pr(coin) <= 0.3, seed=3).seed == 3

    def test_declared():
        assert check(_rare)

    @pytest.fixture(scope="module")
    def shared(): return check(Pr(lambda rng, size: rng.random(size) < 0.1) <= 0.5)

    def test_first(shared): assert shared
    def test_second(shared): assert shared

    def test_control():
        assert not check(Pr(coin) >= 0.5)
"""


def test_a_check_in_a_test_joins_the_run(project):
    project.write("test_mine.py", CHECKS)
    done = project.pytest("--tailcheck-seed=7", "--tailcheck-save-baseline=base.json")
    assert done.returncode == 0, done.stdout
    assert {
        name: (c["seed"], c["expected"]) for name, c in project.claims("base.json").items()
    } == {
        "test_bare": (7, "pass"),
        "test_bare#2": (3, "pass"),
        "test_control": (7, "fail"),
        "_rare": (7, "pass"),
        "shared": (7, "pass"),
    }
    done = project.pytest("-n", 2, "--tailcheck-baseline=base.json", P="0.04")
    assert (done.returncode, done.stdout.count("significantly worse")) == (1, 3), done.stdout
    done = project.pytest("--tailcheck-set=_rare.limit=0.001")
    assert "1 failed, 4 passed" in done.stdout
    assert "constants: limit=0.001" in done.stdout
    assert "1 failed" in project.shell(project.claims()["_rare"]["replay"]).stdout
    assert project.pytest("--tailcheck-set=_rar.limit=1").returncode == pytest.ExitCode.USAGE_ERROR


def test_what_a_test_says_and_never_asserts_is_no_pass(project):
    source = """
        from verify import Exact, check, claim
        def test_no_assert():
            check(False)
        def test_no_decorator():
            return [Exact(2) <= 1]
        def test_never_checked():
            @claim
            def inner(): return False
        def test_dropped():
            for n in (2, 3):
                Exact(n).within(1, 0.1)
        _false = claim(lambda: False, id="false")
        def test_bare_claim():
            assert _false
        def test_sound():
            assert check(Exact(0) <= 1)
    """
    project.write("test_mine.py", source)
    done = project.pytest()
    assert ("5 failed, 1 passed" in done.stdout, "`assert check(...)`" in done.stdout) == (
        True,
        True,
    )


THREADED = """
    import os, time
    from concurrent.futures import ThreadPoolExecutor
    import numpy as np
    import pytest
    from unittest import mock
    from verify import Pr, check, claim

    POOL = ThreadPoolExecutor(1)
    POOL.submit(int).result()
    time.sleep(float(os.environ.get("IMPORT_SECONDS", 0)))

    @claim(cases={"p": [0.01, 0.02]}, timeout=0.5)
    def pooled(p):
        open("pids", "a").write(f"{os.getpid()} ")
        return Pr(lambda rng, size: POOL.submit(rng.random, size).result() < p) <= 0.1

    @claim(timeout=0.1)
    def hangs(monkeypatch): time.sleep(600)

    @pytest.mark.filterwarnings("error")
    @claim(timeout=60)
    def warns(): return bool(np.ones(1) / 0 > 0)

    def test_patched():
        late = lambda rng, size: rng.random(size) < (0.5 if time.time_ns() < 100 else 0.01)
        with mock.patch("time.time_ns", return_value=1):
            assert check(Pr(late) <= 0.05, jobs=2)
"""


def test_a_file_with_threads_gets_new_processes_or_says_why_not(project):
    project.write("test_mine.py", THREADED)
    pooled = "run", "test_mine.py", "-k", "pooled", "-j", 2
    process = project.start("tailcheck", *pooled, IMPORT_SECONDS="1.5")  # longer than the timeout
    assert project.finish(process).returncode == 0
    assert str(process.pid) not in (project.folder / "pids").read_text().split()
    done = project.pytest()
    assert project.verdicts() == {
        "pooled": "pass",
        "hangs": "error",
        "warns": "error",
        "test_patched": "fail",
    }
    assert "would not see what the fixture `monkeypatch` set up" in done.stdout
