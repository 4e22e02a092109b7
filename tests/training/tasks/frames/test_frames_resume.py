import signal

import pytest
import soundfile

from tests.training.clinic import write_hum
from training.errors import TrainingError
from training.recipe import load_recipe
from training.tasks.frames.fit import fit
from training.tasks.frames.module import FramesModule


def test_a_run_goes_on_only_with_the_same_labels_times_and_audio(tmp_path, monkeypatch, capsys):
    def stopped(module, *batch):
        signal.raise_signal(signal.SIGTERM)
        return step(module, *batch)

    step = FramesModule.training_step
    recipe = load_recipe("sounds", ["network.members=1", "schedule.steps=2", "schedule.batch_size=2"])
    files = [write_hum(tmp_path / f"{patient}.wav", seed=patient, seconds=7) for patient in range(4)]
    rows = [f"{patient}.wav,{patient},{('normal', 'wheeze')[patient % 2]},1,3" for patient in range(4)]
    text = "\n".join(["path,patient,label,start,end", *rows])
    manifest = tmp_path / "manifest.csv"
    manifest.write_text(text)
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(FramesModule, "training_step", stopped)
        fit(recipe, manifest, tmp_path)
    for changed in (text.replace("wheeze", "crackle"), text.replace(",1,3", ",2,4")):
        manifest.write_text(changed)
        with pytest.raises(TrainingError, match="other data"):
            fit(recipe, manifest, tmp_path)
    manifest.write_text(text)
    kept = {file: file.read_bytes() for file in files}
    for file in files:
        samples, rate = soundfile.read(file, dtype="int16")
        soundfile.write(file, samples[::-1], rate)
    with pytest.raises(TrainingError, match="other data"):
        fit(recipe, manifest, tmp_path)
    for file, content in kept.items():
        file.write_bytes(content)
    fit(recipe, manifest, tmp_path)
    assert "going on from step 1 of 2" in capsys.readouterr().err
