import contextlib
import functools
import gc
import itertools
import json
import os
import re
import signal
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

from tests.warm import stand_ins

# The workers are the parallelism. This has to be said before NumPy loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")

# The README installs without compiling, which is quicker, as little of it is ever imported.
# What is imported must then be cached, or each worker that a test starts would compile it again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False

from verify.running import workers  # noqa: E402

# Once a test has read Parquet, Arrow's threads would send every later test down the slow way.
# The tests of how workers start choose for themselves.
if sys.platform == "linux":
    workers.START_METHOD = "fork"

# A background job inherits an ignored Ctrl-C, and would pass that on to the commands under test.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)


# All that a command under test inherits. Variables for CI, colour, width, warnings, buffering,
# bytecode and hashing would each change what it prints or does.
INHERITED = re.compile(
    "HOME|PATH|TMPDIR|PYTHON(PATH|HOME)|(DY)?LD_LIBRARY_PATH|OPENBLAS_(CORETYPE|L2_SIZE)"
)
TERMINAL = re.compile("COLUMNS|LINES|(COLOR)?TERM|(FORCE|NO)_COLOR|TTY_.*")

_servers = contextlib.ExitStack()


def pytest_addoption(parser):
    text = "start every command under test as a new interpreter, and none from tests/warm"
    parser.addoption("--fresh", action="store_true", help=text)


def pytest_configure(config):
    Project.may_be_warm = sys.platform == "linux" and not config.getoption("fresh")
    config.add_cleanup(_servers.close)


def pytest_collection_finish():
    gc.freeze()  # or each full collection, here and in every fork, walks all the libraries


@pytest.fixture(scope="session", autouse=True)
def _no_terminal():
    with pytest.MonkeyPatch.context() as patch:
        for name in list(filter(TERMINAL.fullmatch, os.environ)):
            patch.delenv(name)
        yield


def user_environment():
    inherited = {name: value for name, value in os.environ.items() if INHERITED.fullmatch(name)}
    path = f"{Path(sys.executable).parent}{os.pathsep}{inherited['PATH']}"
    # pytest-randomly shuffles every run that does not turn it off, and the others slow each.
    off = "-p no:randomly -p no:pytest_cov -p no:rerunfailures -p no:timeout -p no:hypothesispytest"
    fixed = {"LANG": "C.UTF-8", "PYTEST_ADDOPTS": off, "PYTEST_XDIST_AUTO_NUM_WORKERS": "2"}
    return {**inherited, **fixed, "PATH": path}


@functools.cache
def _warm_folders():
    """Two in turn, so that a command shares no hash seed or address with the one before it."""
    return itertools.cycle([_servers.enter_context(stand_ins(user_environment())) for _ in "ab"])


class Project:
    """A user's folder, outside the checkout, in which commands run as real processes.

    `start` gives a new interpreter, as does everything once `fresh` is set. Other commands are
    forked from one that has the libraries loaded.
    """

    may_be_warm = False

    def __init__(self, folder):
        self.folder, self.fresh = folder, False

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text), encoding="utf-8")
        return path

    def environment(self, **variables):
        environment = user_environment()
        if self.may_be_warm and not self.fresh:
            environment["PATH"] = f"{next(_warm_folders())}{os.pathsep}{environment['PATH']}"
        return {**environment, **variables}

    def _open(self, words, environment):
        return subprocess.Popen(
            list(map(str, words)),
            cwd=self.folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            start_new_session=True,
        )

    def _wait(self, process):
        try:
            output, _ = process.communicate(timeout=1800)
        finally:
            process.kill()
        return subprocess.CompletedProcess(process.args, process.returncode, output)

    def start(self, *words, **variables):
        return self._open([sys.executable, "-m", *words], {**user_environment(), **variables})

    def finish(self, process):
        done = self._wait(process)
        assert "Traceback" not in done.stdout, done.stdout
        assert "INTERNALERROR" not in done.stdout, done.stdout
        return done

    def run(self, *words, **variables):
        return self.finish(self._open(["python", "-m", *words], self.environment(**variables)))

    def tailcheck(self, *words, **variables):
        return self.run("tailcheck", *words, **variables)

    def pytest(self, *words, **variables):
        return self.run("pytest", "-p", "no:cacheprovider", *words, **variables)

    def shell(self, script, **variables):
        return self._wait(self._open(["bash", "-ec", script], self.environment(**variables)))

    def results(self, path="reports/latest/results.json"):
        return json.loads((self.folder / path).read_bytes(), parse_constant=pytest.fail)

    def claims(self, path="reports/latest/results.json"):
        return {claim["id"]: claim for claim in self.results(path)["claims"]}

    def verdicts(self):
        return {name: claim["verdict"] for name, claim in self.claims().items()}


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)
