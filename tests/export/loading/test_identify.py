"""Loaders as authors write them, against what the runtime does with the card that was found for each."""

import librosa
import numpy as np
import pytest
import scipy.io.wavfile
import scipy.signal
import soundfile
import soxr
import torch
import torchaudio.functional

import runtime_py.native.sources
from export import ExportError
from export.loading.authors import AuthorsLoader
from export.loading.identify import identify
from export.loading.resamplers import STAGED_SOXR, USUAL
from export.verify.recordings import read_as
from export.verify.synthetic_breaths import breathing
from runtime_py.audio.loading import load
from runtime_py.model.loader import Loader
from runtime_py.native.host import drive
from tests.export.networks import line_of

RATE = 16000
TORCHAUDIO, SOXR, SCIPY = USUAL.values()


def by_torchaudio(samples, rate, new_rate=RATE, **settings):
    return torchaudio.functional.resample(torch.tensor(samples), rate, new_rate, **settings).numpy()


def by_soxr(samples, rate, new_rate=RATE):
    return librosa.resample(samples, orig_sr=rate, target_sr=new_rate)


def by_scipy(samples, rate, new_rate=RATE):
    return scipy.signal.resample_poly(samples, new_rate, rate)


def mono(path):
    samples, rate = soundfile.read(path, dtype="float32", always_2d=True)
    return samples.mean(1), rate


def written(path, rate, seconds=2.3, channels=2):
    sound = [breathing(round(seconds * rate), rate, np.random.default_rng(seed)) for seed in range(channels)]
    soundfile.write(path, 0.3 * np.transpose(sound) / np.abs(sound).max() + 0.01, rate, "PCM_16")
    return str(path)


def error(got, expected):
    assert len(got) == len(expected)
    return np.linalg.norm(got - expected) / np.linalg.norm(expected)


@pytest.mark.parametrize(
    ("rate", "new_rate"), [(4000, 16000), (44100, 4000), (4000, 22050), (48000, 16000), (10000, 8000), (4001, 8000)]
)
@pytest.mark.parametrize(("sinc", "library"), [(TORCHAUDIO, by_torchaudio), (SOXR, by_soxr), (SCIPY, by_scipy)])
def test_each_usual_resampler_is_reproduced_on_white_noise(tmp_path, sinc, library, rate, new_rate):
    noise = np.random.default_rng(rate).uniform(-0.5, 0.5, 17_001 if rate == 4000 else 5003).astype(np.float32)
    soundfile.write(tmp_path / "a.wav", noise, rate, "FLOAT")
    is_staged = library is by_soxr and new_rate != RATE
    got = read_as(str(tmp_path / "a.wav"), Loader(filter=STAGED_SOXR if is_staged else sinc), new_rate, 10**6)
    expected = library(noise, rate, new_rate)
    if (rate, new_rate) == (4000, 16000):
        assert error(got, expected) < 1e-6
    # The first few samples of soxr's stages differ from one filter's.
    start = 10 * max(new_rate // rate, 1) if is_staged else 0
    assert error(got[start:], expected[start:]) < (2e-3 if rate == 4001 else 1e-3 if is_staged else 5e-4)


def int16_first_channel(path):
    rate, samples = scipy.io.wavfile.read(path)
    return by_scipy((samples[:, 0] if samples.ndim > 1 else samples).astype(float), rate)


def standardised_first(path):
    samples, rate = mono(path)
    return by_torchaudio((samples - samples.mean()) / samples.std(), rate)[None]


def cut_then_scaled(path):
    samples = librosa.util.fix_length(librosa.load(path, sr=RATE, duration=1)[0], size=RATE)
    return samples / np.abs(samples).max()


def to_range(path):
    samples = soxr.resample(*mono(path), RATE)
    return 2 * (samples - samples.min()) / np.ptp(samples) - 1


def only_its_own_files(path):
    assert "breath" in path
    return by_torchaudio(*mono(path))


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (lambda path: librosa.load(path, sr=RATE), "the channels' mean; soxr's resampler, as in librosa"),
        (int16_first_channel, "the first channel; SciPy's polyphase resampler; times 32768"),
        (standardised_first, "taken away; scaled to its standard deviation; torchaudio's resampler"),
        (cut_then_scaled, "only the first 1 s; soxr's resampler, as in librosa; scaled to its peak"),
        (to_range, "scaled to its range; times 2; plus -1"),
        (lambda path, rate: by_torchaudio(*mono(path), rate, lowpass_filter_width=16, rolloff=0.9), "was fitted"),
        (only_its_own_files, "the channels' mean; torchaudio's resampler"),
    ],
)
def test_a_loaders_steps_are_found_and_give_its_samples_on_another_file(tmp_path, function, expected):
    authors = AuthorsLoader(function, RATE)
    file = written(tmp_path / "breath.wav", 4000)
    found = identify(authors, [file], [authors(file)], 1.0)
    assert expected in found.describe() and found.is_matched
    assert found.fit == ("zeros" if function is cut_then_scaled else None)
    other = written(tmp_path / "other breath.wav", 11025, 1.5003)
    assert error(read_as(other, found.loader, RATE, 10**6), authors(other)) < 1e-3


def test_the_resampler_is_found_though_the_users_files_need_none(tmp_path):
    file = written(tmp_path / "a.wav", 4000, channels=1)
    for function, sinc in ((lambda path: by_scipy(*mono(path), 4000), SCIPY), (lambda path: mono(path)[0], None)):
        authors = AuthorsLoader(function, 4000)
        assert identify(authors, [file], [authors(file)], 1.0).loader == Loader("mean", filter=sinc)


def test_a_channel_that_the_user_names_is_taken_whatever_the_loader_mixes(tmp_path):
    file = written(tmp_path / "a.wav", 4000)
    with runtime_py.native.sources.opened(file, channel=2) as recording:
        signal, _ = drive(load(recording, Loader("mean"), 4000))
        assert error(np.array(drive(signal.read(0, 10**6))), soundfile.read(file)[0][:, 1]) < 1e-6


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda path: mono(path), "at 4000 Hz, and the model takes 16000: give --sample-rate 4000"),
        (lambda path: soundfile.read(path)[0], r"an array \[9200, 2\]"),
        (lambda path: None, "a NoneType"),
        (lambda path: 1 / 0, "ZeroDivisionError.*fails on"),
        (lambda path: np.full(9, np.nan), "not finite"),
    ],
)
def test_a_loader_that_gives_no_channel_of_samples_is_refused_at_its_line(tmp_path, function, message):
    with pytest.raises(ExportError, match=f"{line_of(function)}.*{message}"):
        AuthorsLoader(function, RATE)(written(tmp_path / "a.wav", 4000))
