"""Other processes change nothing but the time taken, and their deaths are reported."""

import os
import signal
import sys
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tests.verify.samplers import coin, normal
from verify import Mean, Pr, Quantile, check, claim
from verify.running import shipping, tasks, workers
from verify.running.plan import plan
from verify.running.runner import Execution, run


@pytest.fixture(autouse=True)
def _as_if_run_alone(monkeypatch):
    """A spawned worker imports every local module, and the other tests' helpers take seconds."""
    own = {__name__, coin.__module__}
    files = {name: file for name, file in shipping.local_files().items() if name in own}
    monkeypatch.setattr(shipping, "local_files", lambda: files)


@claim(cases={"p": [0.01, 0.04]})
def _several(p):
    return {"rate": Pr(coin(p)) <= 0.05, "quantile": Quantile(normal, 0.9) <= 1.35}


@pytest.mark.parametrize("jobs", [2, 5])
def test_batches_drawn_ahead_give_the_serial_result(jobs, monkeypatch):
    monkeypatch.setattr(tasks, "SLICE_SECONDS", 0.001)
    assert check(_several, jobs=jobs) == check(_several)


@pytest.mark.filterwarnings("error")
def test_spawned_workers_give_the_serial_result(monkeypatch):
    monkeypatch.setattr(workers, "START_METHOD", "spawn")
    assert check(_several, jobs=2) == check(_several)


def test_one_long_case_spreads_over_the_workers(tmp_path):
    def slow(rng, size):
        (tmp_path / str(os.getpid())).touch()
        time.sleep(0.02)
        return rng.random(size) < 0.03

    assert check(Pr(slow) <= 0.05, jobs=3)
    assert len(list(tmp_path.iterdir())) == 3


@pytest.mark.parametrize("crashes", [False, True])
def test_trouble_past_the_verdict_is_never_seen(crashes, monkeypatch):
    monkeypatch.setattr(tasks, "SLICE_SECONDS", 0.001)
    sizes = []
    serial = check(Pr(lambda rng, size: sizes.append(size) or coin(0.03)(rng, size)) <= 0.05)

    def fragile(rng, size):
        if size > max(sizes):
            os._exit(1) if crashes else 1 / 0
        return coin(0.03)(rng, size)

    assert check(Pr(fragile) <= 0.05, jobs=3).cases == serial.cases


@pytest.mark.parametrize(
    ("die", "cause"),
    [
        (lambda: os._exit(0), "exit code 0"),
        (lambda: os.kill(os.getpid(), signal.SIGKILL), "signal 9"),
    ],
)
def test_a_crash_is_an_error_for_its_case_alone(die, cause):
    crashing = claim(lambda n: n != 2 or die(), id="crashing", cases={"n": range(5)})
    result = check(crashing, jobs=2)
    assert [case.verdict for case in result.cases] == ["pass", "pass", "error", "pass", "pass"]
    assert cause in result.worst.message


def test_a_hang_is_an_error_without_waiting_for_every_case():
    hanging = claim(lambda n: time.sleep(600), id="hanging", cases={"n": range(5000)}, timeout=0.1)
    result = check(hanging)
    assert {case.verdict for case in result.cases} == {"error"}
    assert "hangs" in result.worst.message


@pytest.mark.parametrize(
    "statement",
    [Quantile(normal, 0.5) <= 0, Mean(coin(0.5), bounds=(0, 1)) <= 0.5, Pr(coin(0.5)) <= 0.5],
)
def test_memory_is_flat_in_the_samples(statement):
    def peak(samples):
        tracemalloc.start()
        assert check(statement, max_samples=samples).samples == samples
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    assert peak(10**6) < 1.5 * peak(10**5)


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_body_that_differs_each_time_is_judged_as_first_built(method, monkeypatch, tmp_path):
    monkeypatch.setattr(workers, "START_METHOD", method)

    def body():
        p = np.random.default_rng().uniform(0.1, 0.9)

        def sampler(rng, size):
            time.sleep(0.01)
            (tmp_path / str(p)).touch()
            return rng.random(size) < p

        return Pr(sampler).within(p, 0.03)

    assert check(claim(body), jobs=2)
    assert len(list(tmp_path.iterdir())) == 1


def test_counts_reach_their_own_statement_whatever_the_order_of_a_set(monkeypatch):
    monkeypatch.setattr(workers, "START_METHOD", "spawn")
    monkeypatch.delenv("PYTHONHASHSEED", raising=False)

    def body():
        def slow(p):
            return lambda rng, size: time.sleep(0.002) or rng.random(size) < p

        return {n: Pr(slow(int(n) / 10)).within(int(n) / 10, 0.04) for n in set("123456")}

    assert check(claim(body), jobs=2)


@pytest.mark.filterwarnings("ignore:.*did not use")
def test_a_generator_of_the_samplers_own_is_never_copied_to_a_second_worker(tmp_path):
    own = np.random.default_rng(0)

    def sampler(rng, size):
        (tmp_path / str(os.getpid())).touch()
        time.sleep(0.01)
        return own.random(size) < 0.03

    assert check(Pr(sampler) <= 0.05, jobs=2)
    assert len(list(tmp_path.iterdir())) == 1


RATE = 0.01


def test_a_patch_that_new_processes_would_miss_keeps_the_work_here(monkeypatch):
    monkeypatch.setattr(workers, "START_METHOD", "spawn")
    monkeypatch.setitem(globals(), "RATE", 0.3)
    with pytest.warns(UserWarning, match="stayed in one process"):
        result = check(Pr(lambda rng, size: rng.random(size) < RATE) <= 0.05, jobs=2)
    assert result.verdict == "fail"


def _with_an_assertion(rng, size):
    assert size > 0
    return rng.random(size) < 0.01


@pytest.mark.filterwarnings("error")
def test_code_that_pytest_rewrote_still_goes_to_new_processes(monkeypatch):
    monkeypatch.setattr(workers, "START_METHOD", "spawn")
    assert check(Pr(_with_an_assertion) <= 0.05, jobs=2)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
def test_importing_pandas_does_not_rule_out_a_fork(project):
    script = "import pandas; from verify.running import workers; print(workers.start_method())"
    assert project.shell(f"python -c '{script}'").stdout.strip() == "fork"


def test_a_live_thread_rules_out_a_fork(monkeypatch):
    monkeypatch.setattr(workers, "START_METHOD", None)
    with ThreadPoolExecutor(1) as pool:
        pool.submit(int).result()
        assert workers.start_method() == "spawn"


@pytest.mark.parametrize("processes", [0, 2])
def test_under_a_deadline_close_cases_do_not_starve_a_later_claim(processes):
    def endless(n):
        return Pr(lambda rng, size: time.sleep(0.05) or rng.random(size) < 0.5) <= 0.5

    close = claim(endless, cases={"n": range(4)}, max_batch=4)
    plans = [plan(close, 0), plan(claim(lambda: Pr(coin(0.3)) <= 0.05, id="later"), 0)]
    found = run(plans, Execution(processes=processes, deadline=time.time() + 4))
    assert [result.verdict for result in found.results] == ["inconclusive", "fail"]


def test_a_claim_that_stops_at_a_failure_reports_the_same_on_any_workers():
    stopping = claim(lambda n: n != 2, id="stopping", cases={"n": range(5)}, stop_at_failure=True)
    result = check(stopping)
    assert [case.verdict for case in result.cases] == ["pass"] * 2 + ["fail"] + ["inconclusive"] * 2
    assert check(stopping, jobs=3) == result


def test_a_generator_that_the_body_made_is_not_restarted_between_turns(monkeypatch):
    monkeypatch.setattr(tasks, "SLICE_SECONDS", 0)
    drawn = []

    def body(n):
        own = np.random.default_rng(n)
        return Pr(lambda rng, size: note(own.random(size))) <= 0.5

    def note(values):
        drawn.append(values[0])
        return values < 0.5

    monkeypatch.setattr(tasks, "fingerprint", lambda statements: "alike")
    jobs = plan(claim(body, cases={"n": [0, 1]}), 0).jobs
    bench = tasks.Bench(jobs, shared=True, watched=False)
    paused = bench.work(tasks.Advance(0))
    bench.work(tasks.Advance(1))
    bench.work(tasks.Advance(0, paused.progress, paused.build))
    assert len(set(drawn)) == 3
