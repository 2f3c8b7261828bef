from random import Random

import pytest

from sketch.keyed import keys
from sketch.keyed.source import standalone

EVERY = keys.FAMILIES | keys.FEW


@pytest.mark.parametrize("count", [1, 16, 128, 2048])
@pytest.mark.parametrize("name", EVERY)
def test_a_family_gives_as_many_distinct_encodable_keys_as_asked(name, count):
    rng = Random(count)
    for _ in range(max(8, 1000 // count)):
        drawn = EVERY[name](rng, count)
        assert len(drawn) == len({key.encode() for key in drawn}) == count


@pytest.mark.parametrize("name", keys.FAMILIES)
def test_a_family_is_large_enough_for_a_hash_with_no_seed(name):
    rng = Random(0)
    assert len({keys.FAMILIES[name](rng, 2)[0] for _ in range(2000)}) >= 1998


@pytest.mark.parametrize("name", EVERY)
def test_a_familys_source_stands_alone(name):
    family, space = EVERY[name], {}
    exec(standalone(family), space)
    assert space[family.__name__](Random(1), 16) == family(Random(1), 16)


def test_many_keys_of_the_users_are_thinned_evenly():
    own = keys.OwnKeys.of(f"{number:06}" for number in range(250_000))
    assert own.available == 250_000
    assert len(own.keys) <= keys.MAX_OWN_KEYS
    assert own.keys[:2] + own.keys[-1:] == ("000000", "000003", "249999")
