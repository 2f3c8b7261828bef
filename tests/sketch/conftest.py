import numpy as np
import pytest


@pytest.fixture(params=[0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 2, 3))])
def rng(request):
    return np.random.default_rng(request.param)
