"""This tree against release e7ef475, in one run: python benchmarks/against_release.py [ROUNDS]

A round takes about two minutes. Run it in a clone, on an idle machine.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from statistics import mean, median
from typing import NamedTuple

RELEASE = "e7ef475"
HERE = Path(__file__).resolve().parents[1]

CHECKER = """
import sys, time
from verify import Pr, check, claim

def rarely(p, limit):
    return Pr(lambda rng, size: rng.random(size) < p) <= limit

def many():
    return claim(rarely, cases=[{"p": number / 4000, "limit": 0.05} for number in range(100)])

for line in sys.stdin:
    subjects = eval(line)
    start = time.process_time()
    for seed, subject in subjects.items():
        assert check(subject(), seed=seed).verdict in ("pass", "fail")
    print((time.process_time() - start) / len(subjects), flush=True)
"""

PAIRS = [(0.01, 0.05), (0.03, 0.05), (0.1, 0.05), (0.001, 0.002)]
CHECKS = {f"check, {p} <= {limit}": (f"rarely({p}, {limit})", 20) for p, limit in PAIRS}
CHECKS["check, 100 cases"] = ("many()", 1)
"""What to check, and on how many seeds in a turn."""

TURNS = 5  # in a round


class Run(NamedTuple):
    cpu: float  # with that of its workers
    wall: float
    output: str


def run(tree: Path, *arguments: str) -> Run:
    """Run Python in an empty folder, with the packages of `tree`. It must succeed."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        with subprocess.Popen(
            [sys.executable, *arguments],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(tree)},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        ) as process:
            output = process.stdout.read() if process.stdout else ""
            _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - start
    if status:
        sys.exit(f"{' '.join(arguments)} failed under {tree}:\n{output}")
    return Run(usage.ru_utime + usage.ru_stime, wall, output)


@contextmanager
def unpacked_release() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=HERE)
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
        yield Path(folder).resolve()


def prepare(tree: Path) -> None:
    """Compile the tree, and see that it is imported in the place of an installed copy."""
    packages = ["claims", "sketch", "tailcheck", "verify"]
    run(tree, "-m", "compileall", "-q", *(str(tree / name) for name in packages))
    for name in packages:
        found = run(tree, "-c", f"import {name}; print({name}.__file__)").output.strip()
        if not Path(found).is_relative_to(tree):
            sys.exit(f"{name} comes from {found}, and should come from {tree}.")


def compare(name: str, release: Path, *arguments: str, rounds: int, at_once: int) -> None:
    """Print the median times of a command under both trees, which take turns to go first."""
    runs: dict[Path, list[Run]] = {release: [], HERE: []}
    with ThreadPoolExecutor(at_once) as threads:
        for turn in range(rounds):
            trees = (HERE, release) if turn % 2 else (release, HERE)
            for tree, done in zip(
                trees, threads.map(lambda tree: run(tree, *arguments), trees), strict=True
            ):
                runs[tree].append(done)
    for clock in ("cpu", "wall"):
        old, new = ([getattr(each, clock) for each in runs[tree]] for tree in (release, HERE))
        ratios = [ours / theirs for ours, theirs in zip(new, old, strict=True)]
        print(
            f"{name}, {clock:4}  release {median(old):5.1f} s  now {median(new):5.1f} s  "
            f"ratio {median(ratios):.2f}, from {min(ratios):.2f} to {max(ratios):.2f}",
            flush=True,
        )


def compare_checks(release: Path, rounds: int) -> None:
    """Print the mean CPU time of cheap checks. The trees take turns, as speed drifts."""
    checkers = [
        subprocess.Popen(
            [sys.executable, "-c", CHECKER],
            cwd=tree,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        for tree in (release, HERE)
    ]

    def milliseconds(checker: subprocess.Popen[str], subject: str, seeds: range) -> float:
        assert checker.stdin
        assert checker.stdout
        print(f"dict.fromkeys({seeds}, lambda: {subject})", file=checker.stdin, flush=True)
        return 1000 * float(checker.stdout.readline())

    for name, (subject, seeds) in CHECKS.items():
        _, *times = (  # the first turn warms up
            [milliseconds(each, subject, range(first, first + seeds)) for each in checkers]
            for first in range(0, seeds * (TURNS * rounds + 1), seeds)
        )
        old, new = map(mean, zip(*times, strict=True))
        print(f"{name:22} release {old:6.1f} ms  now {new:6.1f} ms  ratio {new / old:.2f}")
    for checker in checkers:
        checker.communicate()


def main(rounds: int = 1) -> None:
    with unpacked_release() as release:
        for tree in (release, HERE):
            prepare(tree)
        compare_checks(release, rounds)
        # On one core each, the trees run side by side, and so meet the same drift in speed.
        for jobs, at_once in (("1", 2), ("2", 1)):
            name, command = f"the paper's suite, -j {jobs}", ("-m", "tailcheck", "run", "-j", jobs)
            compare(name, release, *command, rounds=rounds, at_once=at_once)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
