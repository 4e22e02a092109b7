"""The front ends against librosa itself, on a batch whose examples differ in level."""

import librosa
import numpy as np
import pytest
import torch

from training.errors import TrainingError
from training.model import build_part

BATCH = (np.random.default_rng(0).standard_normal((2, 9000)) * [[0.3], [0.001]]).astype(np.float32)
BATCH[0, :3000] *= 1e-4
FRAMING = {"n_fft": 400, "hop_length": 100, "win_length": 301, "window": "hamming", "pad_mode": "reflect"}
MEL = {"n_mels": 20, "fmin": 50, "fmax": 1900}


def mel(y, **settings):
    return librosa.feature.melspectrogram(y=y, **{"sr": 4000} | settings)


def with_deltas(coefficients, **settings):
    return [coefficients, *(librosa.feature.delta(coefficients, order=order, **settings) for order in (1, 2))]


@pytest.mark.parametrize(
    ("kind", "settings", "function"),
    [
        ("mel", {}, lambda y: librosa.power_to_db(mel(y))),
        (
            "mel",
            {**FRAMING, **MEL, "ref": "np.max", "top_db": 40},
            lambda y: librosa.power_to_db(mel(y, **FRAMING, **MEL), ref=np.max, top_db=40),
        ),
        (
            "mel",
            {**MEL, "htk": True, "norm": "None", "center": False, "top_db": "none", "ref": 2},
            lambda y: librosa.power_to_db(mel(y, **MEL, htk=True, norm=None, center=False), ref=2, top_db=None),
        ),
        (
            "mel",
            {"sr": 22050, "norm": 1, "scale": "log", "amin": 1e-6},
            lambda y: np.log(mel(y, sr=22050, norm=1) + 1e-6),
        ),
        ("stft", {}, lambda y: librosa.amplitude_to_db(np.abs(librosa.stft(y)))),
        ("stft", {**FRAMING, "power": 2, "scale": "none"}, lambda y: np.abs(librosa.stft(y, **FRAMING)) ** 2),
        ("mfcc", {}, lambda y: librosa.feature.mfcc(y=y, sr=4000)),
        (
            "mfcc",
            {**MEL, "n_mfcc": 13, "lifter": 22, "deltas": 2},
            lambda y: np.vstack(with_deltas(librosa.feature.mfcc(y=y, sr=4000, n_mfcc=13, lifter=22, **MEL))),
        ),
        (
            "mfcc",
            {"dct_type": 3, "deltas": 2, "stack": "channels", "width": 5, "mode": "mirror"},
            lambda y: np.stack(with_deltas(librosa.feature.mfcc(y=y, sr=4000, dct_type=3), width=5, mode="mirror")),
        ),
    ],
)
def test_each_example_gets_librosas_features(kind, settings, function):
    front_end = build_part("frontends", {"kind": f"librosa_{kind}", **settings}, sample_rate=4000)
    for got, samples in zip(front_end(torch.tensor(BATCH)), BATCH, strict=True):
        expected = function(samples)
        np.testing.assert_allclose(got, expected, atol=2e-4 * np.abs(expected).max())


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"ref": "loudest"}, "ref must be one of"),
        ({"pad_mode": "wrap"}, "pad_mode must be one of"),
        ({"win_length": 4096}, "win_length from 1 to n_fft"),
        ({"fmin": 3000}, "fmin below fmax"),
        ({"bands": 3}, "its settings: sr, n_fft"),
    ],
)
def test_a_wrong_setting_is_named(settings, message):
    with pytest.raises(TrainingError, match=message):
        build_part("frontends", {"kind": "librosa_mel", **settings}, sample_rate=4000)
