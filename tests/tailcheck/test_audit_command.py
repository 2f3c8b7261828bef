import pytest

from tests.claims.audit.conftest import reproduce  # noqa: F401  (a fixture)

LIBRARY = """
    from hashlib import blake2b

    class Sketch:
        def __init__(self, rows, columns, seed):
            self.seed, self.table = seed, [[0] * columns for _ in range(rows)]

        def cells(self, key):
            for number, row in enumerate(self.table):
                digest = blake2b(f"{self.seed} {number} {self.clean(key)}".encode()).digest()
                yield row, int.from_bytes(digest[:8]) % len(row)

        def clean(self, key):
            return key

        def update(self, key, weight):
            for row, column in self.cells(key):
                row[column] += weight

        def estimate(self, key):
            return min(row[column] for row, column in self.cells(key))

    class Small(Sketch):
        def estimate(self, key):
            return super().estimate(key) % 256

    class Trimming(Sketch):
        def clean(self, key):
            return key.partition("?")[0]
"""
MIN = ("--kind", "count-min", "-j", 1)


@pytest.fixture
def library(project):
    project.write("library.py", LIBRARY)
    return project


@pytest.mark.parametrize(
    ("file", "target"),
    [("my adapter.py", "my adapter.py:make"), ("pack/adapter.py", "pack.adapter:make")],
)
def test_a_failure_comes_with_a_script_and_a_replay(library, reproduce, file, target):  # noqa: F811
    library.write(file, "from library import Small as make")
    done = library.tailcheck("audit", target, *MIN, "-k", "large", "--max-weight", 5000)
    [claim] = library.claims().values()
    assert (done.returncode, claim["verdict"], library.results()["kind"]) == (1, "fail", "audit")
    assert "counters overflow" in done.stdout
    assert "offers no merge" in done.stdout
    assert "but expected" in reproduce(claim["cases"][-1]["snippet"])
    assert "--max-weight 5000" in claim["replay"]
    assert library.shell(claim["replay"]).returncode == 1
    assert library.claims()["large_counts_fit"]["cases"][0] in claim["cases"]


def test_the_users_keys_are_audited_and_replayed(library, reproduce):  # noqa: F811
    library.write("hits.txt", "".join(f"/a?id={number};1\n" for number in range(40)))
    flags = ("--data", "hits.txt", "--delimiter", "semicolon", "--max-samples", 40)
    done = library.tailcheck("audit", "library.py:Trimming", *MIN, "-k", "told", *flags)
    [claim] = library.claims().values()
    failed = [case for case in claim["cases"] if case["verdict"] == "fail"]
    assert done.returncode == 1
    assert {case["parameters"]["keys"][:4] for case in failed} == {"own "}
    assert "measured 1.0" in reproduce(failed[0]["snippet"])
    assert library.shell(claim["replay"]).returncode == 1


def test_a_baseline_holds_when_the_adapter_moves(library):
    flags = (*MIN, "-k", "lone or large")
    assert not library.tailcheck(
        "audit", "library:Sketch", *flags, "--save-baseline", "b"
    ).returncode
    library.write("moved/new.py", LIBRARY)
    done = library.tailcheck("audit", "moved/new.py:Sketch", *flags, "--baseline", "b", "--seed", 1)
    assert done.returncode == 0
    assert library.results()["comparison"]["changes"] == []


def test_a_ready_adapter_needs_no_kind(project):
    pytest.importorskip("cmsketch")
    done = project.tailcheck("audit", "cmsketch", "-k", "lone", "-j", 1)
    assert done.returncode == 0
    assert "cmsketch 0." in done.stdout
    assert "audited over random keys" in done.stdout


def test_a_hanging_adapter_costs_one_timeout(project):
    project.write(
        "stuck.py",
        """
        import time

        def make(rows, columns, seed):
            print("called", flush=True)
            time.sleep(600)
        """,
    )
    done = project.tailcheck("audit", "stuck.py:make", *MIN, "--timeout", 3)
    assert (done.returncode, set(project.verdicts().values())) == (3, {"error"})
    assert "hangs" in done.stdout
    assert done.stdout.count("called") == 1


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["library.py:Sketch"], "--kind count-sketch or"),
        (["library.py:Skech", *MIN], "Did you mean 'Sketch'?"),
        (["library.py", *MIN], "Write FILE.py:MAKE"),
        (["missing.py:make", *MIN], "no file missing.py"),
        (["hazy", "--kind", "count-sketch"], "Leave out --kind"),
    ],
)
def test_bad_usage_exits_2(library, words, message):
    done = library.tailcheck("audit", *words)
    assert done.returncode == 2
    assert message in done.stdout


def test_two_audits_in_one_pytest_suite(library, reproduce):  # noqa: F811
    library.write(
        "test_library.py",
        """
        from claims.audit import audit
        from library import Sketch, Small as Tiny

        OFFSET = 1

        def small(rows, columns, seed):
            return Tiny(rows, columns, seed + OFFSET)

        sketch_claims = audit(Sketch, kind="count-min")
        small_claims = audit(small, kind="count-min", prefix="small")
        """,
    )
    done = library.pytest("-k", "large_counts", "--tailcheck-out", "reports/latest")
    assert done.returncode == 1
    assert library.verdicts() == {"large_counts_fit": "pass", "small_large_counts_fit": "fail"}
    snippet = library.claims()["small_large_counts_fit"]["cases"][0]["snippet"]
    assert "but expected" in reproduce(snippet)
