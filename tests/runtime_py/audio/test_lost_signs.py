import numpy as np
import pytest

from tests.runtime_py.helpers import breathing, chunk, fmt, read_back, riff

SOUND = breathing(3).astype(float)


def as_wav(values, width, channels=1):
    lanes = values.astype("<i4").reshape(-1, 1).view("u1")[:, :width]
    return riff(fmt(channels=channels, bits=8 * width), chunk(b"data", lanes.tobytes()))


@pytest.mark.parametrize(("bits", "width"), [(24, 4), (20, 4), (16, 4), (18, 3), (12, 2)])
@pytest.mark.parametrize(("gain", "offset"), [(2, 0), (0.2, 0), (0.5, -0.05)])
def test_low_bits_with_zeros_above_give_exactly_their_samples(bits, width, gain, offset):
    values = np.round((gain * SOUND + offset) * 2 ** (bits - 1)).astype(int)
    samples, recording = read_back(as_wav(values % 2**bits, width))
    np.testing.assert_array_equal(samples, values / 2 ** (bits - 1))
    assert [f"read as {bits}-bit" in warning for warning in recording.warnings] == [True]


@pytest.mark.parametrize("kind", ["stereo", "int32", "uint32"])
def test_they_are_noticed_beside_a_silent_channel_and_in_an_array(kind):
    values = np.round(SOUND * 2**23).astype(int)
    stored = values % 2**24
    stereo = as_wav(np.stack([0 * stored, stored], 1), 4, channels=2)
    samples, _ = read_back(stereo) if kind == "stereo" else read_back(stored.astype(kind), sample_rate=4000)
    np.testing.assert_array_equal(samples, values / 2**23)


@pytest.mark.parametrize("gain", [1, 2.5, 30, 300])
def test_counts_from_zero_are_left_as_they_are_though_they_clip(gain):
    counts = np.clip(np.round((gain * SOUND + 1) * 2048), 0, 4095)
    np.testing.assert_array_equal(read_back(as_wav(counts, 2))[0], counts / 2**15)
