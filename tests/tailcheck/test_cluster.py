"""A real Dask scheduler and worker processes, all on 127.0.0.1."""

import json
import os
import signal
import socket

import pytest

from tests.conftest import Project
from tests.tailcheck.test_interruption import wait_until

distributed = pytest.importorskip("distributed", reason="needs the `test-all` extra")

LONG = """
    import os, pathlib, time
    from hypothesis import strategies as st
    from helper import RATE
    from verify import Pr, claim

    MARKS = pathlib.Path.cwd() / "marks"

    @claim(on_data=lambda counts: {"x": [counts.values]})
    def long(x=None):
        def sampler(rng, size):
            (MARKS / str(os.getpid())).touch()
            time.sleep(0.03)
            return rng.random(size) < RATE * x.sum()
        return Pr(sampler) <= 0.05

    @claim(given={"n": st.integers(0, 9) | st.integers(20, 29)})
    def searched(n):
        return n < 5
"""


class LocalCluster:
    def __init__(self, folder):
        self.home, self.processes, self.workers = Project(folder), [], []
        file = folder / "scheduler.json"
        self.start("scheduler", "--port", 0, "--scheduler-file", file)
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def start(self, *words, **variables):
        local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
        quiet = {"DASK_LOGGING__DISTRIBUTED": "critical", **variables}
        self.processes.append(self.home.start("dask", *words, *local, **quiet))
        return self.processes[-1]

    def add_workers(self, count, **variables):
        options = ("--nthreads", 1, "--no-nanny")
        self.workers += [
            self.start("worker", self.address, *options, **variables) for _ in range(count)
        ]
        with distributed.Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(len(self.workers), timeout=60)


@pytest.fixture
def cluster(tmp_path_factory):
    started = LocalCluster(tmp_path_factory.mktemp("cluster"))
    yield started
    for process in started.processes:
        process.kill()
        process.communicate()


@pytest.mark.slow
def test_a_cluster_gives_the_local_numbers_though_a_worker_is_killed(project, cluster):
    project.write("mine.py", LONG)
    project.write("helper.py", "RATE = 0.01")
    project.write("counts.txt", "1\n3\n")
    marks = project.folder / "marks"
    marks.mkdir()
    cluster.add_workers(2)
    command = ("run", "mine.py", "--data", "counts.txt")
    process = project.start("tailcheck", *command, "--scheduler", cluster.address)
    wait_until(lambda: len(list(marks.iterdir())) == 2)  # one case has reached both workers
    assert {int(mark.name) for mark in marks.iterdir()} == {w.pid for w in cluster.workers}
    os.kill(cluster.workers[0].pid, signal.SIGKILL)
    done = project.finish(process)
    assert done.returncode == 0, done.stdout
    project.tailcheck(*command, "--out", "local")
    assert project.results() == project.results("local/results.json")

    project.tailcheck("run", "mine.py", "-k", "searched", "--scheduler", cluster.address)
    assert project.claims()["searched"]["cases"][0]["parameters"] == {"n": 5}


def test_another_version_on_a_worker_is_refused(project, cluster):
    cluster.home.write(
        "old/tailcheck-0.0.1.dist-info/METADATA", "Name: tailcheck\nVersion: 0.0.1\n"
    )
    cluster.add_workers(1, PYTHONPATH=str(cluster.home.folder / "old"))
    project.write("mine.py", "from verify import claim\n@claim\ndef it(): return True")
    done = project.tailcheck("run", "mine.py", "--scheduler", cluster.address)
    assert (done.returncode, "tailcheck version 0.0.1" in done.stdout) == (2, True), done.stdout


@pytest.mark.slow
def test_an_unreachable_scheduler_is_a_clear_error(project):
    project.write("mine.py", "from verify import claim\n@claim\ndef it(): return True")
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held, and not listening
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        done = project.tailcheck("run", "mine.py", "--scheduler", address)
    assert (done.returncode, "Cannot reach" in done.stdout) == (2, True), done.stdout


def test_a_cluster_runs_todays_code_or_says_why_not(project, cluster):
    cached = "import functools\n@functools.cache\ndef value(): return {}"
    mine = """
        import bare.inner, shared
        from verify import claim
        @claim
        def it(): return shared.value() + bare.inner.VALUE == 3
    """
    cluster.home.write("shared.py", cached.format(0))
    cluster.home.write("lazy.py", "VALUE = 0")
    cluster.home.write("old/psutil-0.1.dist-info/METADATA", "Name: psutil\nVersion: 0.1\n")
    folders = cluster.home.folder, cluster.home.folder / "old", os.environ.get("PYTHONPATH", "")
    cluster.add_workers(1, PYTHONPATH=os.pathsep.join(map(str, folders)))
    project.write("shared.py", cached.format(1))
    project.write("bare/inner.py", "VALUE = 2")
    project.write("lazy.py", "VALUE = 1")
    project.write("mine.py", mine)
    run = "run", "mine.py", "--scheduler", cluster.address
    assert project.tailcheck(*run).returncode == 0
    for module, cause in [("lazy", "another copy"), ("psutil", "psutil version 0.1")]:
        project.write(
            "mine.py", f"{mine}\n        @claim\n        def late():\n            import {module}"
        )
        done = project.tailcheck(*run)
        assert (done.returncode, cause in done.stdout) == (2, True), done.stdout
    setting = "os.environ['MODE'] = 'bad'\n@claim\ndef it(): return 'MODE' not in os.environ"
    project.write("mine.py", f"import os\nfrom verify import claim\n{setting}")
    done = project.tailcheck(*run)
    assert (done.returncode, "the environment variable MODE" in done.stdout) == (1, True)
