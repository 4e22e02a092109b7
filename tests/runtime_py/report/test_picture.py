import numpy as np
import pytest

from runtime_py.analysis import classify
from runtime_py.model.model_file import ModelFile
from runtime_py.native.host import drive
from runtime_py.native.sources import opened
from runtime_py.report.picture import Saliency, make_picture
from tests.runtime_py.helpers import WINDOWS_CARD, model_bytes, tone


def grid(picture, data):
    return np.frombuffer(data, np.uint8).reshape(picture.rows, picture.columns)


@pytest.mark.parametrize("seconds", [1.0, 33.33])
def test_a_tone_is_drawn_at_its_time_pitch_and_level(seconds):
    sound = np.concatenate([tone(400, seconds, 8000), 0.1 * tone(1200, seconds, 8000)])
    with opened(sound, 8000) as recording:
        picture = drive(make_picture(recording))
    image = grid(picture, picture.spectrogram)
    assert picture.columns <= 2000
    assert picture.duration_s == pytest.approx(2 * seconds, abs=0.05)
    before, after = image[:, picture.columns // 2 - 5], image[:, picture.columns // 2 + 5]
    assert [(column.argmax() + 0.5) * picture.top_hz / picture.rows for column in (before, after)] == pytest.approx(
        [400, 1200], abs=16
    )
    # 20 dB is a third of the range; the very loudest points are let saturate.
    assert before.max() == 255
    assert 170 <= after.max() <= 190


def test_saliency_lies_where_the_model_found_it():
    # The test model's upper row is the sound's high part, and its lower row the low part.
    sound = np.concatenate([tone(20, 3), tone(1900, 3)])
    with opened(sound, 4000) as recording:
        saliency = Saliency.of(WINDOWS_CARD, recording)
        drive(classify(ModelFile(model_bytes(WINDOWS_CARD)), recording, saliency=saliency))
        picture = drive(make_picture(recording, saliency))
    image = grid(picture, picture.saliency)
    low, high = 250 * 128 // 2000, 750 * 128 // 2000
    assert min(image[low, 100], image[high, 500]) > 240
    assert max(image[high, 100], image[low, 500]) < 30
    assert not image[65:].any()
