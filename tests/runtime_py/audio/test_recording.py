import numpy as np
import pytest
import scipy.signal

from runtime_py import AudioError
from runtime_py.audio.band_power import BREATH_BAND, band_power
from runtime_py.audio.pcm import planar_pcm
from runtime_py.audio.recording import Recording
from runtime_py.audio.timeline import Gap
from runtime_py.native.host import drive
from runtime_py.native.sources import opened
from tests.runtime_py.helpers import breathing, float_wav, read_back, tone

SOUND = breathing(8, 8000)
HISS = np.random.default_rng(1).uniform(-0.9, 0.9, len(SOUND)).astype(np.float32)
OTHER_CHANNELS = {
    "the same": SOUND,
    "opposite phase": -SOUND,
    "silent": 0 * SOUND,
    "constant": 0 * SOUND + 0.7,
    "crosstalk": 0.01 * np.roll(SOUND, 9) + 1e-4 * HISS,
    "faint hiss": 1e-3 * HISS,
    "loud hiss": HISS,
    "loud rumble": 0.1 * scipy.signal.lfilter([1], [1, -0.95], HISS),
    "hum": 0.6 * tone(50, 8, 8000) + 0.3 * tone(150, 8, 8000),
    "one click": (np.arange(len(SOUND)) == 9000) + 1e-3 * HISS,
}


def normalised(samples):
    with opened(float_wav(samples, 8000)) as recording:
        signal = recording.signal(4000)
        return np.array(drive(signal.read(0, signal.length)))


@pytest.mark.parametrize("place", [0, 1])
@pytest.mark.parametrize("other", OTHER_CHANNELS)
def test_the_stethoscopes_channel_is_found(other, place):
    channels = [OTHER_CHANNELS[other]]
    channels.insert(place, SOUND)
    np.testing.assert_allclose(np.abs(normalised(np.stack(channels, 1))), np.abs(normalised(SOUND)), atol=1e-5)


def test_the_user_is_told_of_a_real_choice_and_can_make_it():
    assert read_back(float_wav(np.stack([SOUND, -0.5 * SOUND], 1), 8000))[1].warnings == []
    data = float_wav(np.stack([HISS, 0 * SOUND, SOUND], 1), 8000)
    assert read_back(data)[1].warnings == ["The channels hold different sounds. Channel 3 was analysed."]
    np.testing.assert_array_equal(read_back(data, channel=1)[0], HISS)
    with pytest.raises(AudioError, match="no channel 4: the recording has 3"):
        read_back(data, channel=4)


@pytest.mark.parametrize(("gain", "offset"), [(1e-20, 0), (1e20, 0), (32768, 0), (1, 0.5), (0.01, -0.9), (1, 100)])
def test_gain_and_offset_are_taken_out(gain, offset):
    np.testing.assert_allclose(normalised(gain * SOUND + offset), normalised(SOUND), atol=3e-4)


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
def test_samples_that_are_not_numbers_are_named(value):
    with pytest.raises(AudioError, match="not numbers"):
        read_back(float_wav(np.where(np.arange(len(SOUND)) == 5001, value, SOUND)))


@pytest.mark.parametrize(
    ("samples", "warned"),
    [
        (SOUND, False),
        (2.5 * SOUND, False),
        (np.clip(20 * SOUND, -1, 1), True),
        (np.clip(SOUND, -0.05, 0.05), True),
        (np.minimum(SOUND, 0.05), True),
        (np.clip(20 * SOUND, -1, 1) + 0.01 * HISS, True),
    ],
)
def test_heavy_clipping_is_told(samples, warned):
    assert ["clipping" in warning for warning in read_back(float_wav(samples))[1].warnings] == [True] * warned


LOUD = np.sin(np.pi * np.arange(len(SOUND)) / 16_000) ** 2 > 0.3


@pytest.mark.parametrize(
    ("samples", "warned"),
    [
        (SOUND * LOUD, True),
        (SOUND * LOUD + 0.1, True),
        (SOUND * np.maximum(LOUD, 0.02), True),
        (np.round(3000 * SOUND * LOUD + HISS).astype(np.int16), True),
        (np.stack([0 * SOUND, SOUND * LOUD], 1), True),
        (np.pad(SOUND, 16_000), False),
        (np.concatenate([SOUND, 0 * SOUND, SOUND]), False),
        (np.where(LOUD, SOUND, 1), False),
    ],
)
def test_muted_quiet_stretches_are_told(samples, warned):
    assert any("noise gate" in warning for warning in read_back(samples, sample_rate=8000)[1].warnings) == warned


@pytest.mark.parametrize("kind", ["uint16", "uint32", "uint64", "int32", "int64"])
def test_a_converters_counts_give_the_same_sound_in_any_type(frames_model, kind):
    counts = np.round(2048 + 4000 * SOUND)
    expected = frames_model.classify(counts, sample_rate=8000)
    result = frames_model.classify(counts.astype(kind), sample_rate=8000)
    assert (result.scores, result.warnings) == (pytest.approx(expected.scores, abs=1e-4), ())


def test_too_few_levels_are_told():
    [warning] = read_back((50 * SOUND).astype(np.int16), sample_rate=8000)[1].warnings
    assert "so quiet, for its bit depth" in warning


def test_a_low_rate_is_told():
    assert "only 2,000 Hz" in read_back(float_wav(SOUND, 2000))[1].warnings[0]


def test_a_browsers_planes_are_read_as_channels():
    left, right = np.zeros(200_000, np.float32), breathing(50)
    signal = drive(Recording.open(planar_pcm(4000, [left.tobytes(), right]))).signal(4000, normalised=False)
    np.testing.assert_array_equal(drive(signal.read(0, signal.length)), right)


def test_a_browsers_planes_get_silence_for_their_gaps():
    sound = breathing(3)
    recording = drive(Recording.open(planar_pcm(4000, [sound], [Gap(0, 0.5), Gap(1.5, 21.5)])))
    signal = recording.signal(4000, normalised=False)
    expected = np.concatenate([np.zeros(2000), sound[:4000], np.zeros(80_000), sound[4000:]])
    np.testing.assert_array_equal(drive(signal.read(0, signal.length)), expected)


def test_the_breath_band_holds_the_power_of_what_lies_in_it():
    sound = tone(400, 40) * (np.arange(160_000) >= 140_000) + tone(30, 40) + tone(1500, 40)
    with opened(sound, 4000) as recording:
        power = np.array(drive(band_power(recording.signal(4000, normalised=False), BREATH_BAND)))
    assert len(power) == 4000
    assert power[5:3497].max() < 1e-3
    np.testing.assert_allclose(power[3503:-5], 0.5, rtol=0.01)
