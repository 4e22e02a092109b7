"""Each stand-in against the library that it stands in for."""

import librosa
import numpy as np
import pytest
import scipy.signal
import torch
import torchaudio.functional
from librosa.feature import melspectrogram
from torch import nn

from export import ExportError, compile_model
from export.translate.arrays import as_tensor
from export.translate.calls import translating
from export.translate.filters import convolve, filter_channels, transfer_response
from tests.export.networks import LABELS, QUICK, UNSEEN, Apply, Small, compiled_answer, line_of
from training.frontends import librosa_mel

FRAMING = {"n_fft": 256, "hop_length": 64}
BAND = scipy.signal.butter(3, [100, 1500], "band", fs=4000)
SECTIONS = scipy.signal.butter(5, 80, "high", fs=4000, output="sos")


def mel(y):
    return librosa.power_to_db(melspectrogram(y=y, sr=4000, n_mels=33, **FRAMING), ref=np.max)


def in_place(y):
    spectrum = mel(y)
    spectrum -= spectrum.mean(axis=1, keepdims=True)
    spectrum[spectrum < -5] = -5
    spectrum[:2] = 0
    return spectrum


@pytest.mark.parametrize(
    "function",
    [
        mel,
        in_place,
        lambda y: librosa.amplitude_to_db(np.abs(librosa.stft(y, n_fft=200, window="hamming")), ref=np.median),
        lambda y: np.log1p(librosa.magphase(librosa.stft(y, **FRAMING))[0]).T[::-1],
        lambda y: librosa.feature.mfcc(S=mel(y), n_mfcc=13).mean(axis=1),
        lambda y: np.vstack([mel(y), librosa.feature.delta(mel(y), order=2), librosa.feature.delta(mel(y), axis=0)]),
        lambda y: np.stack([(mel(y) - np.mean(mel(y))) / mel(y).std()] * 3, axis=-1).transpose(2, 0, 1),
        lambda y: np.pad(mel(y), ((0, 0), (0, 9)), mode="wrap")[np.newaxis, ..., ::-1].astype(np.float32),
        lambda y: np.clip(np.array([mel(y), mel(y) ** 2]), -40, None).reshape(2, -1) / np.ptp(y),
        lambda y: librosa.util.fix_length(librosa.util.normalize(librosa.effects.preemphasis(y)), size=5000),
        lambda y: np.hstack([librosa.feature.rms(y=y), librosa.feature.rms(y=y, frame_length=256, hop_length=64)]),
        lambda y: librosa.feature.spectral_centroid(y=y, sr=4000, **FRAMING),
        lambda y: librosa.feature.spectral_bandwidth(S=np.abs(librosa.stft(y, **FRAMING)), sr=4000),
        lambda y: librosa.feature.spectral_rolloff(y=y, sr=4000, roll_percent=0.6, **FRAMING),
        lambda y: librosa.feature.spectral_flatness(y=y, **FRAMING),
        lambda y: librosa.feature.rms(S=np.abs(librosa.stft(y, **FRAMING)), frame_length=256),
        lambda y: librosa.feature.zero_crossing_rate(y, frame_length=250, hop_length=100),
        lambda y: scipy.signal.lfilter(*BAND, y),
        lambda y: scipy.signal.filtfilt(*BAND, y + 0.1),
        lambda y: scipy.signal.sosfilt(SECTIONS, y),
        lambda y: scipy.signal.sosfiltfilt(SECTIONS, y[None]),
    ],
)
def test_a_translation_gives_what_the_libraries_give(function):
    expected = function(UNSEEN[0].copy())
    with translating():
        got = function(torch.tensor(UNSEEN[0]).numpy())
    assert not isinstance(got, np.ndarray)
    np.testing.assert_allclose(as_tensor(got), expected, atol=2e-4 * np.abs(expected).max())
    assert isinstance(torch.zeros(1).numpy(), np.ndarray) and melspectrogram is librosa.feature.melspectrogram


def test_filters_match_torchaudios_on_seeded_designs():
    random = np.random.default_rng(0)
    for _ in range(10):
        designs = [scipy.signal.butter(2, random.uniform(0.02, 0.9), kind) for kind in ("low", "high")]
        b, a = (torch.tensor(np.array(rows)) * 3 for rows in zip(*designs, strict=True))
        sound = torch.tensor(random.standard_normal((2, 2, random.integers(1, 500))))
        expected = torchaudio.functional.lfilter(sound, a, b, clamp=False)
        np.testing.assert_allclose(filter_channels(sound, a, b), expected, atol=1e-6)
    with pytest.raises(ExportError, match="unstable"):
        convolve(sound, transfer_response([1], [1, -1.01]))


def test_biquads_compile_and_their_response_is_never_quantized(tmp_path):
    def filtered(wave):
        wave = torchaudio.functional.highpass_biquad(30 * wave, 4000, 100)
        return torchaudio.functional.lowpass_biquad(wave, 4000, 1500)[:, 1000:1003]

    report = compile_model(Apply(filtered), tmp_path / "m.onnx", labels=LABELS, **QUICK | {"precision": "auto"})
    assert report.precision == "float32"
    expected = filtered(torch.tensor(UNSEEN)).softmax(-1)
    np.testing.assert_allclose(compiled_answer(tmp_path / "m.onnx"), expected, atol=1e-5)


def from_path(path):
    y, _ = librosa.load(path, sr=4000)
    return torch.FloatTensor(mel(y))


@pytest.mark.parametrize(
    "settings",
    [
        {"features": from_path},
        {"features": mel, "front_end": librosa_mel.build(4000, n_mels=33, ref="max", **FRAMING)},
        {"front_end": Apply(lambda waves: torch.stack([torch.from_numpy(mel(wave.numpy())) for wave in waves]))},
    ],
)
def test_a_network_over_librosa_gives_its_authors_probabilities(tmp_path, settings):
    network = nn.Sequential(Apply(lambda decibels: decibels / 40), Small()).eval()
    report = compile_model(network, tmp_path / "m.onnx", labels=LABELS, **settings, **QUICK)
    expected = network(torch.tensor(mel(UNSEEN[0]))[None]).softmax(-1).detach()
    np.testing.assert_allclose(compiled_answer(tmp_path / "m.onnx"), expected, atol=1e-4)
    assert ("The front end equals" in str(report)) == ("features" in settings)


@pytest.mark.parametrize(
    ("features", "front_end", "message"),
    [
        (mel, librosa_mel.build(4000, n_mels=33, **FRAMING), "the front end differs from `mel` by"),
        (mel, librosa_mel.build(4000, n_mels=40, **FRAMING), r"`mel` gives features \[33, 63\], and .* \[40, 63\]"),
        (lambda y, sr: librosa.pcen(np.abs(librosa.stft(y)), sr=sr), None, "librosa's `pcen` is outside"),
        (lambda y: np.angle(librosa.stft(y)), None, "the phase of a spectrum is outside|numpy's `angle`"),
        (lambda path: librosa.load(path)[0], None, ".*give --sample-rate 22050"),
    ],
)
def test_features_that_would_differ_are_refused_before_compiling(tmp_path, features, front_end, message):
    with pytest.raises(ExportError, match=f"{line_of(features)}({message})"):
        compile_model(Small(), tmp_path / "m.onnx", labels=LABELS, features=features, front_end=front_end, **QUICK)
