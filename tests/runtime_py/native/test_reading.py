"""The native way of reading gives what the core's graphs give."""

from contextlib import contextmanager, nullcontext
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from runtime_py import AudioError
from runtime_py.audio.pcm import FULL_SCALE, LONG_BLOCK_SAMPLES, Pcm
from runtime_py.audio.resample import POLYPHASE
from runtime_py.audio.survey import STATISTICS, survey
from runtime_py.graphs.host import Tensor
from runtime_py.native import host
from runtime_py.native.reading import as_array
from tests.runtime_py.helpers import breathing, chunk, float_wav, fmt, read_back, riff

RATE = 44_100
SOUND = breathing(7, RATE)
LOUD = np.sin(np.pi * np.arange(len(SOUND)) / RATE) ** 2 > 0.3


@contextmanager
def by_the_core():
    assert set(host._QUICKER) == {STATISTICS, POLYPHASE}
    with mock.patch.dict(host._QUICKER, clear=True):
        yield


def stored(samples, dtype):
    if dtype.startswith("float"):
        return samples.astype(dtype).tobytes()
    bits = int(dtype[3:])
    counts = np.round(samples.astype(float) * 2 ** (bits - 1)).clip(-(2 ** (bits - 1)), 2 ** (bits - 1) - 1)
    return counts.astype("<i4").reshape(-1, 1).view(np.uint8)[:, : bits // 8].tobytes()


def wav(samples, dtype):
    layout = fmt(RATE, samples[0].size, int(dtype[-2:]), tag=3 if dtype.startswith("float") else 1)
    return riff(layout, chunk(b"data", stored(samples, dtype)))


def surveyed(pcm):
    return host.drive(survey(pcm, lambda share: None))


@settings(derandomize=True, database=None, deadline=None, max_examples=120)
@given(
    dtype=st.sampled_from(list(FULL_SCALE)),
    channels=st.integers(1, 3),
    rate=st.sampled_from([2000, 11_025, RATE]),
    blocks=st.lists(st.integers(1, 3000) | st.sampled_from([40, 882, 1024, 70_000]), min_size=1, max_size=3),
    gain=st.sampled_from([0, 1e-4, 0.2, 5]),
    offset=st.sampled_from([0, 0.01, -0.7]),
)
def test_the_survey_is_the_cores(dtype, channels, rate, blocks, gain, offset):
    random = np.random.default_rng(sum(blocks))
    data = [stored((gain * random.normal(size=(count, channels)) + offset).clip(-1, 1), dtype) for count in blocks]
    pcm = Pcm(rate, channels, dtype, lambda: iter(data))
    ours = surveyed(pcm)
    with by_the_core():
        cores = surveyed(pcm)
    assert (ours.frames, ours.swings) == (cores.frames, cores.swings)
    for level, expected in zip(ours.levels, cores.levels, strict=True):
        assert (level.low, level.high) == (expected.low, expected.high)
        assert level.mean == pytest.approx(expected.mean, rel=2e-7, abs=1e-5 * (level.high - level.low))
        assert level.clipped_share == pytest.approx(expected.clipped_share, abs=1e-6)
    for block, expected in zip(ours.blocks(), cores.blocks(), strict=True):
        np.testing.assert_array_equal(as_array(block), as_array(expected), strict=True)


@pytest.mark.parametrize("dtype", ["int16", "int24", "float32"])
@pytest.mark.parametrize(
    ("samples", "warning"),
    [
        (SOUND, None),
        (SOUND + 0.5, None),
        (0 * SOUND, None),
        (np.clip(20 * SOUND, -1, 1), "Heavy clipping"),
        (np.minimum(SOUND, 0.05), "Heavy clipping"),
        (SOUND * LOUD, "muted"),
        (np.stack([0 * SOUND, SOUND * LOUD], 1), "muted"),
    ],
)
def test_damage_is_told_as_the_core_tells_it(samples, warning, dtype):
    data = wav(samples, dtype)
    ours, recording = read_back(data, 4000)
    with by_the_core():
        cores, expected = read_back(data, 4000)
    assert [warning in one for one in recording.warnings] == [True] * bool(warning)
    for name in ("warnings", "is_silent", "channel"):
        assert getattr(recording, name) == getattr(expected, name)
    np.testing.assert_allclose(ours, cores, atol=1e-6)


@pytest.mark.parametrize(("rate", "new_rate"), [(RATE, 4000), (48_000, 4000), (4000, 22_050), (44_101, 4000)])
def test_the_resampling_is_the_cores(rate, new_rate):
    data = float_wav(np.random.default_rng(rate).normal(0, 0.1, 30_000), rate)
    ours, _ = read_back(data, new_rate)
    with by_the_core():
        cores, _ = read_back(data, new_rate)
    np.testing.assert_array_equal(ours, cores)


@pytest.mark.parametrize("way", [nullcontext, by_the_core])
@pytest.mark.parametrize("offset", [0, 0.3])
def test_one_click_in_a_long_block_does_not_blur_the_mean(way, offset):
    samples = (offset + 1e-4 * np.resize(SOUND, LONG_BLOCK_SAMPLES)).astype(np.float32)
    samples[9] = -0.7
    with way():
        [level] = surveyed(Pcm(RATE, 1, "float32", lambda: iter([samples]))).levels
    assert level.mean == pytest.approx(samples.mean(dtype=np.float64), abs=1e-6)


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("place", [0, 500, 999])
def test_both_refuse_what_is_not_a_number_wherever_it_lies(value, place):
    data = float_wav(np.where(np.arange(1000) == place, value, SOUND[:1000]), RATE)
    with pytest.raises(AudioError, match="not numbers"):
        read_back(data)
    with by_the_core(), pytest.raises(AudioError, match="not numbers"):
        read_back(data)


@pytest.mark.parametrize("count", [1, 2, 1001, 2**15 + 1, 70_000])
def test_three_bytes_become_the_top_of_four(count):
    values = np.random.default_rng(count).integers(-(2**23), 2**23, count)
    data = stored(values / 2**23, "int24")
    np.testing.assert_array_equal(as_array(Tensor("int24", (count,), data)), values << 8)
