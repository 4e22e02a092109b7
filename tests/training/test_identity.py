import shutil
from dataclasses import replace

import numpy as np
import pytest

from tests.training.clinic import write_hum
from training.data.record import Interval, Record
from training.errors import TrainingError
from training.identity import data_digest


@pytest.fixture
def record(tmp_path):
    return Record(write_hum(tmp_path / "a.wav"), "own", "own/1", "", (Interval(0, 1, "wheeze"),), "wheeze")


def test_moved_data_is_the_same(record, tmp_path):
    shutil.copy(record.audio, tmp_path / "b.wav")
    assert data_digest([replace(record, audio=tmp_path / "b.wav")]) == data_digest([record])


def test_any_change_of_content_is_other_data(record):
    changed = [
        replace(record, label="normal"),
        replace(record, patient="own/2"),
        replace(record, intervals=(Interval(0, 1, "crackle"),)),
        replace(record, intervals=(Interval(0, 1.001, "wheeze"),)),
    ]
    digests = [data_digest([one]) for one in (record, *changed)]
    digests += [data_digest([record], [clip]) for clip in (np.zeros(4), np.ones(4))]
    write_hum(record.audio, seed=1)
    digests.append(data_digest([record]))
    assert len(set(digests)) == 8


def test_a_file_that_has_gone_is_named(record):
    record.audio.unlink()
    with pytest.raises(TrainingError, match=r"a\.wav can't be read"):
        data_digest([record])
