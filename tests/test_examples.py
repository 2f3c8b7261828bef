from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"
VERDICTS = {
    "binomial_intervals.py": {"exact_interval_covers": "pass", "default_interval_covers": "fail"},
    "hyperloglog.py": {"counts_distinct_keys": "pass"},
    "random_projection.py": {
        "lengths_are_preserved": "pass",
        "sparse_projection_of_a_sparse_vector": "fail",
    },
}


@pytest.mark.parametrize("example", sorted(path.name for path in EXAMPLES.glob("*.py")))
def test_an_example_gives_its_verdicts_and_its_controls_fail(example, project):
    assert project.tailcheck("run", EXAMPLES / example).returncode == 0
    assert project.verdicts() == VERDICTS[example]
    assert project.tailcheck("faults", EXAMPLES / example).returncode == 0
