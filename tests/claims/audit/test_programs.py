"""Sketches in a child process, behind the line protocol."""

import gc
import multiprocessing
import pickle
import shlex
import shutil
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

from claims.audit import Command, audit
from sketch import SketchError
from sketch.keyed.adapter import AdapterError, Guarded
from sketch.keyed.command import BATCH
from tests.claims.audit.running import claims_of, first_failure, not_green, only
from verify import check

EXAMPLE = Path(__file__).parents[3] / "examples" / "count_min.js"
NODE = shutil.which("node") or shutil.which("nodejs")
needs_node = pytest.mark.skipif(not NODE, reason="needs Node.js: apt-get install nodejs")


def program(mode, *more):
    return Command([sys.executable, "-S", Path(__file__).with_name("program.py"), mode, *more])


def told(command, what):
    return command(1, 4, 1).estimate(what)


def listed(file):
    return [int(pid) for pid in file.read_text().split()] if file.exists() else []


def soon(condition):
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def all_end(file):
    pids = listed(file)
    assert pids
    return soon(lambda: all(map(has_ended, pids)))


@needs_node
def test_the_javascript_example_passes_a_case_of_every_claim():
    claims = audit(Command([NODE, EXAMPLE]), kind="count-min", timeout=60)
    # With no timeout they run in this process, and so share one start of Node.js.
    assert not not_green(each.replace(cases=each.cases[-1:], timeout=None) for each in claims)


@needs_node
@pytest.mark.slow
def test_the_javascript_example_passes():
    assert not not_green(audit(Command([NODE, EXAMPLE]), kind="count-min", timeout=60))


@needs_node
@pytest.mark.slow
def test_a_fault_in_javascript_is_caught_at_a_size(project):
    project.write("shared.js", EXAMPLE.read_text().replace("6 * row, 6", "0, 6"))
    project.write("hits.csv", "".join(f"/ü{rank},{9000 // rank}\n" for rank in range(1, 501)))
    flags = ("--kind", "count-min", "--data", "hits.csv", "--rows", 4, "--columns", 512)
    done = project.tailcheck("audit", "--command", f"{NODE} shared.js", *flags, "-j", 2)
    assert done.returncode == 1
    assert project.shell(project.claims()["not_materially_worse"]["replay"]).returncode == 1


@pytest.mark.parametrize(
    ("mode", "name"),
    [
        ("shared hash", "rows_are_independent"),
        ("drops merges", "merging_keeps_counts"),
        ("one row", "promise_is_kept"),
    ],
)
def test_a_fault_is_caught_and_the_script_shows_it(mode, name, reproduce):
    result = first_failure(claims_of(program(mode), "count-min", timeout=60)[name])
    assert result.verdict == "fail"
    assert reproduce(result.worst.snippet).startswith(("measured", "read"))


def test_a_program_may_refuse_sizes_and_lack_a_merge():
    claims = claims_of(program("choosy"), "count-min", timeout=60)
    result = check(only(claims["updates_add_up"], keys="random"))
    assert "merging_keeps_counts" not in claims
    assert result.verdict == "pass"
    assert "The adapter refuses 2 × 7: odd width" in {case.message for case in result.cases}


def test_a_sketch_lives_on_between_requests_so_a_seed_of_its_own_does_no_harm():
    claims = claims_of(program("own seed"), "count-min", seeded=False, timeout=60)
    assert check(only(claims["updates_add_up"], keys="unusual"))


@pytest.mark.parametrize(
    ("mode", "words"),
    [
        ("dies", "exited with code 1 before it answered.\nIts standard error:\nout of counters"),
        ("is killed", r"died \(Killed"),
        ("closes its output", "closed its output"),
        ("logs", "it printed 'adding keys'.*\n.*all else to standard error"),
        ("prints bytes", r"it printed '.\\x1b\[2J'"),
        ("floods", r"it printed 'x{200}\.\.\.'"),
        ("repeats itself", "Expected: the answer to request 2"),
        ("miscounts", "a list of 1 estimates"),
        ("gives null", "returned None, not a finite number"),
        ("reports", "reported an error: 'table is full'"),
        ("wrong greeting", 'Expected: a first line of {"takes"'),
    ],
)
def test_a_program_that_breaks_down_is_told_how(mode, words, tmp_path):
    def use():
        sketch = Guarded(program(mode, tmp_path / "pids"), (2, 4), 1)
        sketch.update("key", 1)
        sketch.estimate("key")

    with pytest.raises(AdapterError, match=words):
        use()
    gc.collect()
    assert all_end(tmp_path / "pids")


def test_a_program_that_died_is_started_again_for_the_next_sketch():
    command = program("dies")
    first, second = command(2, 4, 1), command(2, 4, 1)
    first.update("key", 1)
    with pytest.raises(AdapterError, match="exited"):
        first.estimate("key")
    with pytest.raises(AdapterError, match="was stopped"):
        second.estimate("key")
    assert command(2, 4, 1).estimate("key") == 0


def test_long_requests_and_much_standard_error_block_nothing():
    sketch = program("is noisy")(1, 1, 1)
    for _ in range(3):
        sketch.update("k" * 300_000, 2)
    assert sketch.estimate("k") == 6


def test_requests_are_batched_and_slots_are_used_again():
    command = program("tells")
    for _ in range(3):
        sketch, keys = command(1, 4, 1), [str(number) for number in range(BATCH + 1)]
        sketch.expect(keys)
        for key in keys:
            sketch.update(key, 1)
        assert not any(map(sketch.estimate, keys))
        del sketch
    # One request for the new size; for each sketch, one to add and two to ask; and this one.
    assert told(command, "requests") == 1 + 3 * 3 + 1
    assert told(command, "slots") == 1


def test_no_child_is_shared_with_a_fork_a_thread_or_a_copy():
    command = program("tells")
    ours = told(command, "pid")
    context = multiprocessing.get_context("fork")
    answers = context.SimpleQueue()
    fork = context.Process(target=lambda: answers.put(told(command, "pid")))
    fork.start()
    fork.join()
    assert fork.exitcode == 0
    with ThreadPoolExecutor(1) as pool:
        others = [answers.get(), pool.submit(told, command, "pid").result()]
    others.append(told(pickle.loads(pickle.dumps(command)), "pid"))
    assert len({ours, *others}) == 4
    assert told(command, "pid") == ours
    assert soon(lambda: has_ended(others[0]))


@pytest.mark.parametrize("mode", ["hangs", "no greeting"])
def test_a_silent_program_is_an_error_and_is_ended(mode, tmp_path):
    claims = claims_of(program(mode, tmp_path / "pids"), "count-min", timeout=2)
    result = check(claims["lone_key_reads_back"].replace(timeout=None))
    assert result.verdict == "error"
    assert "hangs" in result.worst.message
    assert "flush each line" in result.worst.message
    assert all_end(tmp_path / "pids")


@pytest.mark.parametrize(
    "how", [pytest.param(signal.SIGINT, marks=pytest.mark.slow), signal.SIGKILL]
)
def test_no_child_outlives_an_audit_that_is_stopped(project, how):
    pids = project.folder / "pids"
    command = shlex.join(program("hangs", pids).words)
    flags = ("--kind", "count-min", "--timeout", 600)
    running = project.start("tailcheck", "audit", "--command", command, *flags)
    assert soon(lambda: len(listed(pids)) >= 4)  # the second run is the one that hangs
    running.send_signal(how)
    project.finish(running)
    assert all_end(pids)


@pytest.mark.parametrize(
    ("command", "words"),
    [("", "empty"), ("node 'a", "Cannot read"), ([3], "Cannot read"), ("no.js", "no program")],
)
def test_a_command_that_cannot_run_is_refused(command, words):
    with pytest.raises(SketchError, match=words):
        Command(command)
