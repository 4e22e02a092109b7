import numpy as np
import pytest
import soundfile

from tests.runtime_py.awkward_files import AWKWARD, MARKED, RATE, assert_warned, ffmpeg, mark_in
from training.data.audio import decode_audio, read_audio
from training.data.durations import duration_of
from training.data.own.loader import load_own
from training.errors import TrainingError


@pytest.mark.parametrize("name", ["no-index.mp3", "piped.flac", "joined.wav", "gap.webm", "cover-cut.mp3"])
def test_training_hears_what_the_runtime_does_and_warns_once(name, tmp_path, capsys):
    case = AWKWARD[name]
    (path := tmp_path / name).write_bytes(case.make())
    samples = read_audio(path, 4000)
    assert len(samples) / 4000 == pytest.approx(case.duration_s, abs=0.15)
    assert duration_of(path) == pytest.approx(len(samples) / 4000, abs=0.001)
    assert mark_in(samples, 4000) == pytest.approx(case.mark_s, abs=0.1)
    assert_warned(capsys.readouterr().err.splitlines(), case.warning)


@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24"])
@pytest.mark.parametrize("name", ["a.wav", "a.flac"])
def test_lossless_samples_are_those_that_soundfile_reads(name, subtype, tmp_path, capsys):
    """The bundled models were trained on those."""
    soundfile.write(tmp_path / name, np.clip(9 * MARKED, -1, 1), RATE, subtype)
    expected = soundfile.read(tmp_path / name, dtype="float32")[0]
    assert np.array_equal(decode_audio(tmp_path / name)[0], expected - expected.mean())
    assert capsys.readouterr().err == ""


def test_labels_past_the_end_of_a_truncated_flac_fail_the_check(tmp_path):
    content = ffmpeg("-i marked.wav", "a.flac")
    (tmp_path / "a.flac").write_bytes(content[: len(content) // 2])
    (tmp_path / "manifest.csv").write_text("file,label,patient,start,end\na.flac,wheeze,1,4.5,5\na.flac,normal,1,0,1\n")
    with pytest.raises(TrainingError, match="line 2"):
        load_own(tmp_path)
