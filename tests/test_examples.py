import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from verify import Claim, check

EXAMPLES = Path(__file__).parents[1] / "examples"
VERDICTS = {
    "binomial_intervals.py": {"exact_interval_covers": "pass", "default_interval_covers": "fail"},
    "costly_pass_rate.py": {"finds_the_minimum": "pass"},
    "hyperloglog.py": {"counts_distinct_keys": "pass"},
    "mcmc_kernel.py": {"target_is_stationary": "pass"},
    "numpy_samplers.py": {
        "gamma_has_its_law": "pass",
        "share_is_independent_of_sum": "pass",
        "shuffle_is_uniform": "pass",
    },
    "permutation_test.py": {"p_values_are_calibrated": "pass"},
    "private_count.py": {"one_person_barely_matters": "pass"},
    "random_projection.py": {
        "lengths_are_preserved": "pass",
        "sparse_projection_of_a_sparse_vector": "fail",
    },
}
FROM_THE_EXAMPLES_EXTRA = {
    "binomial_intervals.py": "statsmodels",
    "mcmc_kernel.py": "emcee",
    "random_projection.py": "sklearn",
}


@pytest.mark.parametrize(
    "example", sorted({path.name for path in EXAMPLES.glob("*.py")} - {"dirichlet.py"})
)
def test_an_example_gives_its_verdicts_and_its_controls_fail(example):
    if example in FROM_THE_EXAMPLES_EXTRA:
        pytest.importorskip(FROM_THE_EXAMPLES_EXTRA[example], reason="needs the `examples` extra")
    declared = runpy.run_path(str(EXAMPLES / example)).values()
    claims = [each for each in declared if isinstance(each, Claim)]
    assert {each.id: check(each).verdict for each in claims} == VERDICTS[example]
    controls = [each.control(name) for each in claims for name in each.controls]
    assert {check(control).verdict for control in controls} == {"fail"}


@pytest.mark.slow
@pytest.mark.parametrize("example", VERDICTS)
def test_an_example_runs_as_its_docstring_says(example, project):
    assert project.tailcheck("run", EXAMPLES / example).returncode == 0
    assert project.verdicts() == VERDICTS[example]
    assert project.tailcheck("faults", EXAMPLES / example).returncode == 0


def test_the_dirichlet_example_fails_just_if_numpy_has_the_fault(project):
    # Both coordinates have too many zeros in NumPy 2.0, and only the last in 2.4.
    zeros = (np.random.default_rng(0).dirichlet([0.0025] * 2, 20_000) == 0).mean(axis=0)
    first, last = zeros > stats.beta.cdf(np.finfo(float).tiny, 0.0025, 0.0025) + 0.02
    done = project.tailcheck("run", EXAMPLES / "dirichlet.py")
    assert project.verdicts() == {
        "first_coordinate_is_beta": "fail" if first else "pass",
        "last_coordinate_is_beta": "fail" if last else "pass",
    }
    assert ("0, up to rounding, came" in done.stdout) == (first or last)
