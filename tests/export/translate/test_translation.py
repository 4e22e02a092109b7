"""Each stand-in against the library that it stands in for."""

import functools

import cv2
import librosa
import matplotlib
import numpy as np
import pytest
import pywt
import scipy.fft
import scipy.signal
import scipy.stats
import torch
import torchaudio.functional
import torchvision
import transformers
from librosa.feature import melspectrogram
from torch import nn

from export import ExportError, compile_model
from export.translate.arrays import as_tensor
from export.translate.calls import translating
from export.translate.filters import filter_channels, transfer_response
from tests.export.networks import LABELS, QUICK, UNSEEN, Apply, Small, compiled_answer, line_of
from torch_dsp.filters import convolve
from training.frontends import librosa_mel

FRAMING = {"n_fft": 256, "hop_length": 64}
BAND = scipy.signal.butter(3, [100, 1500], "band", fs=4000)
SECTIONS = scipy.signal.butter(5, 80, "high", fs=4000, output="sos")


def mel(y):
    return librosa.power_to_db(melspectrogram(y=y, sr=4000, n_mels=33, **FRAMING), ref=np.max)


def levels(y):
    return mel(y) / 80 + 1


def denoised(y):
    bands = pywt.wavedec(y, "sym5", level=4)
    limit = np.median(np.abs(bands[-1])) / 0.6745
    return pywt.waverec([np.zeros_like(bands[0]), *(pywt.threshold(band, limit) for band in bands[1:])], "sym5")


def trimmed(y):
    y[:1500] *= 1e-4
    y[3000:] *= 1e-4
    return librosa.util.fix_length(librosa.effects.trim(y, top_db=40, frame_length=256, hop_length=64)[0], size=3000)


def through_wavelets(y, name, mode):
    bands = pywt.wavedec(y[:1001], name, mode, level=3)
    return np.concatenate([*bands, pywt.waverec([2 * bands[0], *bands[1:]], name, mode)])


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
        lambda y: scipy.signal.spectrogram(y, 4000)[2],
        lambda y: scipy.signal.spectrogram(y, 4000, "hann", 101, 50, 128, mode="magnitude", scaling="spectrum")[2],
        lambda y: scipy.signal.welch(y, 4000, nperseg=200)[1],
        lambda y: np.abs(scipy.signal.stft(y, 4000, nperseg=150)[2]),
        lambda y: np.abs(np.fft.fft(y)[:500]) + np.abs(scipy.fft.rfft(y, 998)),
        lambda y: scipy.fft.dct(mel(y), axis=0, norm="ortho")[:13],
        lambda y: np.hstack([scipy.stats.skew(mel(y), axis=1), scipy.stats.kurtosis(y), scipy.stats.zscore(y)]),
        lambda y: np.append(np.percentile(mel(y), [10, 75], axis=1), np.median(mel(y)) / np.linalg.norm(y)),
        lambda y: np.resize(np.roll(np.sort(y), 7), 5000) + np.cumsum(y)[-1],
        lambda y: librosa.feature.chroma_stft(y=y, sr=4000, n_fft=512),
        lambda y: librosa.feature.chroma_stft(S=np.abs(librosa.stft(y, **FRAMING)), sr=22050),
        lambda y: librosa.feature.chroma_stft(y=y, sr=4000, tuning=0.2, n_chroma=24, norm=2, **FRAMING),
        lambda y: librosa.feature.spectral_contrast(y=y, sr=4000, fmin=50, n_bands=4, n_fft=512),
        lambda y: librosa.pcen(melspectrogram(y=y, sr=4000, n_mels=33, **FRAMING), sr=4000, hop_length=64),
        lambda y: librosa.pcen(np.abs(librosa.stft(y, **FRAMING)) * 2**31, gain=0.8, bias=10, power=0.25),
        trimmed,
        denoised,
        *(
            functools.partial(through_wavelets, name=name, mode=mode)
            for name in ("haar", "db3", "bior2.4")
            for mode in ("symmetric", "zero", "periodization", "reflect")
        ),
        *(lambda y, way=way: cv2.resize(mel(y), (40, 64), interpolation=way) for way in range(5)),
        lambda y: cv2.resize(np.stack([mel(y), levels(y)], -1), None, fx=0.5, fy=0.7, interpolation=cv2.INTER_AREA),
        lambda y: cv2.flip(cv2.normalize(mel(y), None, 0, 255, cv2.NORM_MINMAX), 0),
        lambda y: matplotlib.colormaps["magma"](1.2 * levels(y) - 0.1)[..., :3],
        lambda y: matplotlib.colormaps["jet"]((255 * levels(y)).astype(np.uint8).T, bytes=True),
        lambda y: cv2.cvtColor(cv2.applyColorMap((255 * levels(y)).astype(np.uint8), 2), cv2.COLOR_BGR2RGB),
        lambda y: torchvision.transforms.ToTensor()(matplotlib.colormaps["jet"](levels(y), bytes=True)).numpy(),
        lambda y: transformers.ASTFeatureExtractor(max_length=30)(y, sampling_rate=16000)["input_values"][0],
        lambda y: transformers.Wav2Vec2FeatureExtractor()(y, sampling_rate=16000, return_tensors="np").input_values,
        *(
            lambda y, mask=mask: transformers.Wav2Vec2FeatureExtractor(return_attention_mask=mask)(
                [y + 0.1], sampling_rate=16000, padding="max_length", max_length=5000
            )["input_values"][0]
            for mask in (False, True)
        ),
        lambda y: transformers.WhisperFeatureExtractor(chunk_length=1)(y, sampling_rate=16000)["input_features"],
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


def everything(y):
    """The steps that need more of the exporter than arithmetic, in one function so that they are traced once."""
    coloured = matplotlib.colormaps["magma"](cv2.resize(levels(denoised(y)), (8, 8)))[..., :3]
    spectrum = melspectrogram(y=trimmed(y.copy()), sr=4000, n_mels=8, **FRAMING)
    chroma = librosa.feature.chroma_stft(y=y, sr=4000, n_fft=512)
    parts = (coloured, librosa.pcen(1e3 * spectrum), chroma, np.log(scipy.signal.spectrogram(y, 4000)[2] + 1e-10) / 20)
    return np.array([part.mean() for part in parts])


def kaldi(wave, rate):
    return torchaudio.compliance.kaldi.fbank(wave, sample_frequency=rate, num_mel_bins=4, dither=0.0).mean(0) / 5


@pytest.mark.parametrize(
    ("features", "authors"),
    [(everything, lambda y: torch.tensor(everything(y.numpy()))), (kaldi, lambda y: kaldi(y[None], 4000))],
)
def test_the_graph_of_a_function_of_arrays_or_tensors_gives_its_answer(tmp_path, features, authors):
    compile_model(Apply(lambda x: 5 * x), tmp_path / "m.onnx", labels=list("abcd"), features=features, **QUICK)
    expected = (5 * authors(torch.tensor(UNSEEN[0]))).softmax(-1)
    np.testing.assert_allclose(compiled_answer(tmp_path / "m.onnx")[0], expected, atol=2e-4)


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
        (lambda y, sr: librosa.feature.poly_features(y=y, sr=sr), None, "librosa's `poly_features` is outside"),
        (lambda y: scipy.signal.medfilt(y, 5), None, "scipy's `medfilt` is outside.*torch.from_numpy"),
        (lambda y: librosa.effects.trim(y)[0].mean(), None, "what .*trim.*fix_length"),
        (lambda y: mel(y.samples), None, "AttributeError.*is called with an array or a tensor"),
        (lambda y: y.unfold(-1, 8, 8).mean(0), None, ".*gives other features for a tensor"),
        (lambda y: np.angle(librosa.stft(y)), None, "the phase of a spectrum is outside|numpy's `angle`"),
        (lambda path: librosa.load(path)[0], None, ".*give --sample-rate 22050"),
    ],
)
def test_features_that_would_differ_are_refused_before_compiling(tmp_path, features, front_end, message):
    with pytest.raises(ExportError, match=f"{line_of(features)}({message})"):
        compile_model(Small(), tmp_path / "m.onnx", labels=LABELS, features=features, front_end=front_end, **QUICK)
