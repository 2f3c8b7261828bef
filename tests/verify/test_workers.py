"""Other processes change nothing but the time taken, and their deaths are reported."""

import os
import signal
import time
import tracemalloc

import pytest

from tests.verify.samplers import coin, normal
from verify import Mean, Pr, Quantile, check, claim
from verify.running import tasks, workers


@claim(cases={"p": [0.01, 0.04]})
def _several(p):
    return {"rate": Pr(coin(p)) <= 0.05, "quantile": Quantile(normal, 0.9) <= 1.35}


@pytest.mark.parametrize("jobs", [2, 5])
def test_batches_drawn_ahead_give_the_serial_result(jobs, monkeypatch):
    monkeypatch.setattr(tasks, "SLICE_SECONDS", 0.001)
    assert check(_several, jobs=jobs) == check(_several)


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
