from dataclasses import replace

import numpy as np
import pytest
import soundfile

from benchmarks import ablation
from benchmarks.accuracy.finer import finer_kinds
from benchmarks.accuracy.lengths import calibration_by_length
from runtime_py.scoring.judgement import Judgement, Segment
from training.checkpoint import load_checkpoint
from training.data.record import Interval, Record
from training.recipe import load_recipe, with_changes
from training.tasks.frames.committee import fold_entries


def test_every_ablation_changes_a_setting_that_the_recipe_has():
    recipe = with_changes(load_recipe("sounds"), ablation._SHORT)
    for changes in ablation._CHANGES.values():
        for dotted, value in changes.items():
            section, key = dotted.split(".")
            assert recipe[section][key] != value
    assert not recipe["data"]["test"]
    assert {"augment.voices": load_recipe("sounds")["augment"]["voices"]} in ablation._CHANGES.values()


def test_calibration_is_measured_apart_for_short_and_long_breaths(tmp_path):
    soundfile.write(tmp_path / "a.wav", np.zeros(16_000), 4000)
    record = Record(
        tmp_path / "a.wav", "icbhi", "1", "", (Interval(0, 1, "normal"), Interval(1, 4, "wheeze")), "wheeze"
    )
    scores = {"wheeze": 0.75, "crackle": 0.0}
    judgement = Judgement("wheeze", scores, (Segment(0, 1, "wheeze", scores), Segment(1, 4, "wheeze", scores)))
    assert [(row["length"], row["wheeze"]) for row in calibration_by_length([(record, judgement)])] == [
        ("any", 0.25),
        ("under 2 s", 0.75),
        ("2 s or more", 0.25),
        ("any", 0.25),
        ("under 12 s", 0.25),
    ]


@pytest.mark.parametrize("follows_pitch", [True, False])
def test_finer_kinds_are_told_apart_only_when_they_sound_apart(tmp_path, follows_pitch):
    records, seconds = [], np.arange(12_000) / 4000
    for patient in range(32):
        is_low = patient // 4 % 2
        tone = np.sin(2 * np.pi * (200 if is_low else 700) * seconds) * (abs(seconds - 1.5) < 0.5)
        audio = tmp_path / f"{patient}.wav"
        soundfile.write(audio, (np.random.default_rng(patient).normal(size=12_000) + tone) / 8, 4000)
        kind = "rhonchi" if (is_low if follows_pitch else patient // 16) else "wheeze"
        records.append(Record(audio, "sprsound", str(patient), "", (Interval(1, 2, "wheeze", kind),)))
    checkpoint = replace(load_checkpoint("sounds"), patients=fold_entries([records[fold::4] for fold in range(4)]))
    figures = finer_kinds(checkpoint, records)
    assert list(figures) == ["rhonchi"]
    assert (figures["rhonchi"]["auroc"]["value"] > 0.9) == follows_pitch
