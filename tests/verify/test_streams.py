import pickle
from dataclasses import replace

import numpy as np
import pytest

from tests.verify.samplers import coin
from verify import Pr, check
from verify.running.schedule import Budget
from verify.running.streams import Streams, bit_generators, for_body

BUDGET = Budget(stream=(0, "claim", "case"), error_rate=1e-9, max_samples=10**6, max_batch=4096)


def test_a_call_has_its_stream_whatever_was_asked_for_before():
    in_order, jumping = Streams(BUDGET, 2), Streams(BUDGET, 2)
    first = {(s, n): in_order.call(s, n)[0].random() for n in range(40) for s in (0, 1)}
    assert len(set(first.values())) == 80
    for key in [(1, 30), (1, 31), (0, 31), (1, 31), (1, 3), (1, 39)]:
        assert jumping.call(*key)[0].random() == first[key]


@pytest.mark.parametrize("count", [1, 2, 300])
def test_generators_made_together_are_those_that_numpy_makes_one_by_one(count):
    entropies = np.random.default_rng(count).integers(2**32, size=(count, 8), dtype="<u4")
    made = bit_generators([words.tobytes() for words in entropies])
    for ours, words in zip(made, entropies, strict=True):
        theirs = np.random.PCG64(np.random.SeedSequence(words))
        assert ours.state == pickle.loads(pickle.dumps(ours)).state == theirs.state
        assert ours.spawn(1)[0].state == theirs.spawn(1)[0].state
        assert (ours.seed_seq.generate_state(3) == theirs.seed_seq.generate_state(3)).all()


def test_no_two_uses_in_a_case_share_numpys_short_seed():
    judging, screening = Streams(BUDGET, 1), Streams(replace(BUDGET, thorough=False), 1)
    # Hashes of 30 bits would collide about five times among so many.
    words = [judging.for_maps(number).word for number in range(100_000)]
    words += [each.call(0, n)[2].word for each in (judging, screening) for n in range(100)]
    words.append(for_body(BUDGET).word)
    assert len(set(words)) == len(words)
    assert max(words) < 2**32


def test_a_seed_gives_the_draws_that_it_gave_in_the_first_release():
    case = check(Pr(coin(0.1)) <= 0.05, seed=0).worst
    assert (case.samples, round(case.estimate * case.samples)) == (1307, 126)
