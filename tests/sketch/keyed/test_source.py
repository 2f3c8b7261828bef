import subprocess
import sys

import pytest

from sketch.keyed.source import defining, importing

BESIDE_THE_AUDIT = """
from __future__ import annotations
import math, os
from claims.audit import audit
try:
    from math import floor as down
except ImportError:
    down = None
HALF = 0.5
def unused(): return audit
def build(rows: Unknown, columns, seed): return down(math.pi + HALF)
sketch_claims = audit(build, kind="nonsense")
"""


@pytest.mark.parametrize(
    ("module", "file", "text", "name"),
    [
        ("plain", "plain.py", "def make(*size): return 3", "make"),
        ("pack", "pack/__init__.py", "class A:\n  def b(*size): return 3", "A.b"),
        ("json_", "json.py", "build = lambda *size: 3", "build"),
        ("it's-odd", "it's-odd.py", "def make(*size): return 3", "make"),
        ("test_it", "test_it.py", BESIDE_THE_AUDIT, "build"),
    ],
)
def test_the_adapter_is_found_from_another_folder(tmp_path, module, file, text, name):
    path = tmp_path / "project" / file
    path.parent.mkdir(parents=True)
    path.write_text(text)
    code = importing(module, path, name) + "\nprint(make(1, 2, 3))"
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stdout == "3\n", done.stderr


def test_an_adapter_with_no_name_is_left_for_the_reader_to_fill_in():
    assert defining(lambda rows, columns, seed: None) == "make = ...  # your adapter"
