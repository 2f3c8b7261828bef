import subprocess
import sys

import pytest

# A None in sys.modules makes the import fail, as it would where tailcheck is not installed.
WITHOUT_TAILCHECK = (
    "import sys; sys.modules.update(dict.fromkeys(['tailcheck', 'claims', 'verify', 'sketch']))\n"
)


@pytest.fixture
def reproduce(tmp_path):
    """Runs a failure's script in an empty folder, and returns what it printed as it failed."""

    def run(snippet):
        folder = tmp_path / "elsewhere"
        folder.mkdir(exist_ok=True)
        (folder / "again.py").write_text(WITHOUT_TAILCHECK + snippet, encoding="utf-8")
        done = subprocess.run(
            [sys.executable, "again.py"], cwd=folder, capture_output=True, text=True
        )
        assert done.stderr.splitlines()[-1:] == ["AssertionError"], done.stderr + snippet
        return done.stdout

    return run
