"""Ctrl-C, kill -9 and --max-time, and going on afterwards."""

import os
import signal
import time

import psutil
import pytest

from tests.tailcheck.suites import GATED

RUN = ("run", "gated.py", "-j", 2)


def wait_until(condition):
    for _ in range(1200):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("it never happened")


def is_running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize("how", ["ctrl-c", "terminate", "kill -9"])
def test_a_stopped_run_resumes_to_the_uninterrupted_results(project, how):
    project.write("gated.py", GATED)
    process = project.start("tailcheck", *RUN, BLOCK="1")
    blocked = [project.folder / f"started-{n}" for n in (3, 4)]
    wait_until(lambda: all(path.exists() and path.read_text() for path in blocked))
    if how == "ctrl-c":
        os.killpg(process.pid, signal.SIGINT)
    else:
        process.send_signal(signal.SIGKILL if how == "kill -9" else signal.SIGTERM)
    code = project.finish(process).returncode
    wait_until(lambda: not any(is_running(int(path.read_text())) for path in blocked))
    if how != "kill -9":
        assert (code, project.results()["partial"]) == (130, True)
        verdicts = [case["verdict"] for case in project.claims()["gated"]["cases"]]
        assert verdicts == ["pass"] * 3 + ["inconclusive"] * 3
    journal = project.folder / "reports/latest/.progress"
    journal.write_text(journal.read_text() + journal.read_text().splitlines()[-1][:80])  # torn
    (project.folder / "started-0").unlink()
    assert project.tailcheck(*RUN, "--resume").returncode == 0
    assert not (project.folder / "started-0").exists()
    project.tailcheck(*RUN, "--out", "whole")
    assert project.results() == project.results("whole/results.json")


def test_resume_refuses_another_run(project):
    project.write("gated.py", GATED)
    project.tailcheck(*RUN)
    for change, aspect in [(["--seed", 1], "seeds"), (["--set", "gated.limit=0.3"], "constants")]:
        done = project.tailcheck(*RUN, "--resume", *change)
        assert (done.returncode, f"different {aspect}" in done.stdout) == (2, True)
    project.write("gated.py", GATED.replace("0.1", "0.9"))
    assert "different source code" in project.tailcheck(*RUN, "--resume").stdout


def test_max_time_leaves_the_rest_inconclusive_and_saves_no_baseline(project):
    project.write("gated.py", GATED)
    done = project.tailcheck(*RUN, "--max-time", 1, "--save-baseline", "base.json", BLOCK="1")
    assert (done.returncode, project.verdicts()) == (3, {"gated": "inconclusive"})
    assert not (project.folder / "base.json").exists()
