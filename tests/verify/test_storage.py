import errno
import json
import os

import numpy as np
import pytest

from tests.verify.samplers import normal
from verify import Quantile, Results, Tail, UsageError, check, files, load_results
from verify.storage import save_results


def test_results_come_back_whole_through_strict_json(tmp_path):
    unbounded = check(Quantile(normal, 0.999) <= 3, max_samples=10)
    assert unbounded.worst.interval[1] is None
    results = Results(seed=2**70, claims=(unbounded, check(Tail(normal, [1, 2]) <= [np.inf, 0.1])))
    save_results(results, tmp_path / "results.json")
    json.loads((tmp_path / "results.json").read_text(), parse_constant=pytest.fail)
    assert load_results(tmp_path / "results.json") == results


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "corrupt"),
        (b'{"format": 1, "seed": 0, "claims": [', "corrupt"),
        (b"\xff\x00\xfe", "corrupt"),
        (b"[]", 'no "format"'),
        (b"[" * 10**5, "corrupt"),
        (b'{"format": 1, "seed": NaN, "claims": []}', "not a finite number"),
        (b'{"format": 1, "seed": 0, "claims": [{"id": "a", "verdict": "ok"}]}', r"claims\[0\]"),
        (b'{"format": 2}', "newer"),
    ],
    ids=range(8),
)
def test_an_unusable_file_gets_its_cause(tmp_path, content, message):
    (tmp_path / "baseline.json").write_bytes(content)
    with pytest.raises(UsageError, match=message):
        load_results(tmp_path / "baseline.json")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_resaved_on_windows_opens(tmp_path, encoding):
    (tmp_path / "b.json").write_text('{"format": 1,\r\n"seed": 3, "claims": []}', encoding)
    assert load_results(tmp_path / "b.json").seed == 3


def test_a_full_disk_replaces_nothing(tmp_path, monkeypatch):
    paths = [tmp_path / "a", tmp_path / "b"]
    files.write_atomically(dict.fromkeys(paths, "old"))
    room = [None]

    def fsync(descriptor):
        if not room:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        room.pop()

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(UsageError, match="No space left"):
        files.write_atomically(dict.fromkeys(paths, "new"))
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old", "b": "old"}
