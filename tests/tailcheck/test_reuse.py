"""What one run may take from another: finished cases, and a baseline's claims."""

import json

import pytest

from tests.tailcheck.test_interruption import wait_until

OVERLAPPING = """
    import os, pathlib, time
    from verify import Pr, claim

    @claim
    def first():
        pathlib.Path("started").touch()
        while os.environ.get("WAIT") and not pathlib.Path("go").exists():
            time.sleep(0.05)
        return True

    @claim(constants={"limit": 0.05})
    def second(limit): return Pr(lambda rng, size: rng.random(size) < 0.3) <= limit
"""


@pytest.mark.parametrize("flags", [(), ("--tailcheck-resume",)])
def test_overlapping_runs_keep_their_own_verdicts(project, flags):
    project.write("test_mine.py", OVERLAPPING)
    strict = project.start("pytest", *flags, WAIT="1")
    wait_until((project.folder / "started").exists)
    assert project.pytest("--tailcheck-set", "second.limit=0.9").returncode == 0
    (project.folder / "go").touch()
    assert project.finish(strict).returncode == 1


READING = """
    import pathlib
    from verify import claim

    AT_THE_TOP = float(pathlib.Path("top" + ".txt".strip()).read_text())

    @claim
    def small():
        from helper import VALUE
        with open("runs", "a") as runs:
            runs.write("x")
        total = sum(float(file.read_text()) for file in pathlib.Path("data").iterdir())
        return VALUE + total + AT_THE_TOP < 1
"""


@pytest.mark.parametrize(
    ("command", "file", "text"),
    [
        (("tailcheck", "run", "test_mine.py", "--resume"), "helper.py", "VALUE = 9"),
        (("tailcheck", "run", "test_mine.py", "--resume"), "data/b", "9"),
        (("tailcheck", "run", "test_mine.py", "--resume"), "top.txt", "9"),
        (("pytest", "--tailcheck-resume"), "data/a", "9"),
    ],
)
def test_resuming_keeps_nothing_stale(project, command, file, text):
    files = {"test_mine.py": READING, "helper.py": "VALUE = 0", "data/a": "0", "top.txt": "0"}
    for name, content in files.items():
        project.write(name, content)
    assert [project.run(*command).returncode for _ in range(2)] == [0, 0]
    assert (project.folder / "runs").read_text() == "x"
    project.write(file, text)
    assert project.run(*command).returncode == 1


def namesake(value):
    return f"from verify import Exact, claim\n@claim\ndef it(): return Exact({value}) <= 9"


def test_a_baseline_keeps_what_was_not_run_and_tells_namesakes_apart(project):
    def stored():
        claims = project.claims("base.json").values()
        return {claim["origin"]: claim["cases"][0]["estimate"] for claim in claims}

    project.write("pytest.ini", "")
    project.write("a/test_a.py", namesake(1))
    project.write("b/test_b.py", namesake(2))
    project.pytest("a", "--tailcheck-save-baseline=base.json")
    done = project.tailcheck("run", "b", "--baseline=base.json", "--save-baseline=base.json")
    assert (done.returncode, "keeps 1 claim" in done.stdout) == (0, True), done.stdout
    assert stored() == {"a/test_a.py::it": 1, "b/test_b.py::it": 2}

    project.write("a/test_a.py", namesake(1.5))
    assert project.pytest("--tailcheck-baseline=base.json").returncode == 1
    changes = project.results()["comparison"]["changes"]
    assert [(each["kind"], each["claim"]) for each in changes] == [("regression", "test_a-it")]

    project.write("a/test_a.py", "import pytest\npytest.importorskip('no_such_library')")
    prune = "--tailcheck-save-baseline=base.json", "--tailcheck-prune-baseline"
    project.pytest(*prune)
    assert len(stored()) == 2, "a skipped claim is not gone"
    project.pytest("--ignore=a", *prune)
    assert stored() == {"b/test_b.py::it": 2}


def test_an_error_does_not_replace_a_baselines_measurements(project):
    source = """
        import os
        from verify import Pr, claim

        @claim(precision=0.1)
        def rare():
            p = float(os.environ["CHANCE"])
            return Pr(lambda rng, size: rng.random(size) < p) <= 0.05
    """
    project.write("mine.py", source)
    project.tailcheck("run", "mine.py", "--save-baseline", "b.json", CHANCE="0.01")
    broken = project.tailcheck("run", "mine.py", "--save-baseline", "b.json")
    assert (broken.returncode, "met an error: rare" in broken.stdout) == (3, True)
    worse = project.tailcheck("run", "mine.py", "--baseline", "b.json", CHANCE="0.04")
    assert (worse.returncode, "1 regression" in worse.stdout) == (1, True)


def test_a_baseline_without_origins_serves_after_a_namesake_appears(project):
    project.write("test_a.py", namesake(1))
    project.tailcheck("run", "test_a.py", "--save-baseline=base.json")
    old = project.results("base.json")
    del old["claims"][0]["origin"]
    project.write("base.json", json.dumps(old))
    project.write("test_a.py", namesake(1.5))
    project.write("test_b.py", namesake(2))
    project.tailcheck("run", ".", "--baseline=base.json")
    changes = {each["claim"]: each["kind"] for each in project.results()["comparison"]["changes"]}
    assert changes == {"test_a-it": "regression", "test_b-it": "added"}


def test_a_claim_with_fixtures_is_never_resumed(project):
    source = """
        import os, pytest
        from verify import claim
        @pytest.fixture
        def unseen(): return open(os.devnull) if os.environ.get("BAD") else open(__file__)
        @claim
        def reads(unseen): return bool(unseen.read())
        @claim
        def plain(): return True
    """
    project.write("test_mine.py", source)
    assert project.pytest().returncode == 0
    done = project.pytest("--tailcheck-resume", BAD="1")
    assert ("1 failed, 1 passed" in done.stdout, "Kept 1 case" in done.stdout) == (True, True)


def test_a_drift_is_seen_in_a_renamed_file_and_a_skipped_case_is_kept(project):
    source = """
        import os, pytest
        from verify import Exact, claim
        @claim(cases={"n": [1, 2]})
        def it(n): return pytest.skip() if os.environ.get("SKIP") == str(n) else Exact(VALUE) <= 9
    """
    project.write("test_a.py", source.replace("VALUE", "1"))
    project.write("test_b.py", namesake(2))
    for skip in ("", "2"):
        project.tailcheck("run", ".", "--save-baseline=base.json", SKIP=skip)
    assert [c["estimate"] for c in project.claims("base.json")["test_a-it"]["cases"]] == [1, 1]
    (project.folder / "test_a.py").unlink()
    project.write("test_c.py", source.replace("VALUE", "1.5"))
    assert project.tailcheck("run", ".", "--baseline=base.json").returncode == 1
