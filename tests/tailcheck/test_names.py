"""A user's own `claims`, `sketch` and `verify` beside ours."""

import os

import pytest

from tailcheck.names import HOME

CLAIM = """
    from claims.rates import RATE
    from sketch import WIDTH
    from verify import claim

    @claim(on_data=lambda counts: {"total": [counts.total]}, controls={"more": {"total": 9}})
    def theirs(total=7): return RATE + WIDTH == total
"""


def write(project, folder, package):
    project.write(f"{folder}/claims/rates.py", "RATE = 3")
    if package:
        project.write(f"{folder}/claims/__init__.py", "")
    project.write(f"{folder}/sketch.py", "WIDTH = 4")
    project.write("tests/test_mine.py", CLAIM)
    project.write("counts.csv", "key,count\na,3\nb,4\n")


@pytest.mark.slow
def test_their_editable_install_comes_after_ours_on_the_path_and_still_works(project):
    write(project, "src", package=True)
    path = {"PYTHONPATH": os.pathsep.join([str(HOME), str(project.folder / "src")])}
    assert project.pytest("--tailcheck-data=counts.csv", **path).returncode == 0
    assert project.tailcheck("run", "-k", "median_cubed", **path).returncode == 0


@pytest.mark.parametrize("package", [True, False])
def test_the_command_line_leaves_their_local_modules_in_sight(project, package):
    project.fresh = package
    write(project, ".", package)
    done = project.shell("""
        tailcheck run tests --data counts.csv
        python -m tailcheck faults tests
    """)
    assert done.returncode == 0, done.stdout


def test_an_adapter_imports_their_sketch(project):
    project.write("sketch.py", "def make(rows, columns, seed): raise KeyError('theirs')")
    project.write("adapter.py", "from sketch import make")
    done = project.tailcheck("audit", "adapter.py:make", "--kind", "count-min")
    assert "KeyError: 'theirs'" in done.stdout


@pytest.mark.parametrize("command", [("pytest",), ("tailcheck", "run", "test_mine.py")])
@pytest.mark.parametrize(
    ("file", "source"),
    [("verify.py", "from verify import claim, theirs"), ("sketch.py", "from sketch import faults")],
)
def test_a_clash_that_cannot_be_survived_names_the_file(project, command, file, source):
    project.write(file, "theirs = 1")
    project.write("test_mine.py", source)
    done = project.shell(f"python -m {' '.join(command)}")
    assert done.returncode == 2
    assert f"{file} has the name of tailcheck's package" in done.stdout
