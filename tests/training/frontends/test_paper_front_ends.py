"""The front ends of RDLINet, the dense CNN and the parallel-pooling CNN."""

import librosa
import numpy as np
import pytest
import scipy.signal
import torch
from matplotlib import colormaps, mlab

from training.frontends._band import Band, DifferencingFilter, peak_normalised, unpadded_length
from training.frontends.cycle_picture import CyclePicture, stretch
from training.frontends.mel_picture import MelPicture, remove_baseline
from training.frontends.mfcc_chroma_mel import ROWS, MfccChromaMel

RATE = 4000
BAND = {"sample_rate": RATE, "low_hz": 175, "high_hz": 1800}
# Each with the samples of sound, and of padding, that it is given.
SEGMENTS = [(MelPicture, 20_000, 0), (MfccChromaMel, 9_001, 14_999), (CyclePicture, 9_001, 14_999)]


def breath(samples, seed=0):
    """Swelling noise that falls with frequency, and a gliding wheeze."""
    time = np.arange(samples) / RATE
    noise = scipy.signal.lfilter([1], [1, -0.9], np.random.default_rng(seed).normal(size=samples))
    sound = noise * (1.1 + np.sin(2.5 * time)) + np.sin(2 * np.pi * (400 + 20 * time) * time)
    return torch.tensor(0.02 * sound[None], dtype=torch.float32)


def padded(waveform, zeros):
    return torch.nn.functional.pad(waveform, (0, zeros))


def filtered(front_end, waveform):
    return peak_normalised(front_end.band(waveform))[0].numpy()


def levels(power):
    return 1 + librosa.power_to_db(power, ref=np.max, top_db=60) / 60


@pytest.mark.parametrize("samples", [20_000, 28_000, 9_001])
def test_baseline_removal_is_the_papers_dft_filter(samples):
    waveform = torch.cat([breath(samples), breath(samples, 1)]) + torch.linspace(0.5, -0.2, samples)
    spectrum = np.fft.rfft(waveform.double().numpy())
    spectrum[:, : int(np.ceil(samples / RATE)) + 1] = 0
    np.testing.assert_allclose(remove_baseline(waveform, RATE, 1), np.fft.irfft(spectrum, samples), atol=1e-5)


def test_mel_picture_matches_librosa_and_matplotlib():
    front_end, waveform = MelPicture(**BAND), breath(20_000)
    scale = {"n_mels": 64, "fmin": 175, "fmax": 1800, "htk": True}
    frames = {"n_fft": 1024, "hop_length": 512, "window": "hamming", "center": False}
    sound = filtered(front_end, remove_baseline(waveform, RATE, 1))
    expected = levels(librosa.feature.melspectrogram(y=sound, sr=RATE, norm=None, **scale, **frames))
    np.testing.assert_allclose(front_end.levels(waveform)[0], expected, atol=1e-4)
    picture = front_end(waveform)[0].permute(1, 2, 0)
    assert picture.shape == (64, 38, 3)
    np.testing.assert_allclose(picture, colormaps["jet"](expected)[..., :3], atol=0.02)
    np.testing.assert_allclose(front_end.row_hz, librosa.mel_frequencies(**scale | {"n_mels": 66})[1:-1])


def test_mfcc_chroma_and_mel_match_librosa():
    front_end, waveform = MfccChromaMel(**BAND), breath(24_000)
    mfcc, chroma, mel = front_end(waveform)[0].split(ROWS)
    assert [part.shape for part in (mfcc, chroma, mel)] == [(20, 259), (12, 259), (128, 259)]
    power = np.abs(librosa.stft(filtered(front_end, waveform), n_fft=1024, hop_length=93, win_length=372)) ** 2
    expected = levels(librosa.feature.melspectrogram(S=power, sr=RATE, fmin=175, fmax=1800))
    np.testing.assert_allclose(mel, expected, atol=1e-4)
    np.testing.assert_allclose(mfcc, librosa.feature.mfcc(S=expected), atol=1e-4)
    # The end frames are silenced, and so lie under our floor for scaling.
    np.testing.assert_allclose(
        chroma[:, 2:-2], librosa.feature.chroma_stft(S=power, sr=RATE, tuning=0)[:, 2:-2], atol=1e-4
    )


def test_cycle_picture_matches_matplotlib():
    front_end, waveform = CyclePicture(**BAND), breath(3 * 64 * 56)
    power, hz, _ = mlab.specgram(
        np.pad(filtered(front_end, waveform), 32), 64, RATE, window=scipy.signal.get_window("hamming", 64), noverlap=8
    )
    expected = levels(power[(hz >= 175) & (hz <= 1800), : 3 * 64].reshape(-1, 64, 3).mean(2) / power.max())
    waveform = padded(waveform, 5_000)
    np.testing.assert_allclose(front_end.costly(waveform)[0], expected, atol=1e-4)
    np.testing.assert_allclose(
        front_end(waveform)[0].permute(1, 2, 0), colormaps["viridis"](expected)[..., :3], atol=0.015
    )


@pytest.mark.parametrize("frames", [1, 7, 64, 200])
def test_stretching_keeps_the_mean_and_ignores_the_padding(frames):
    values = torch.rand(1, 3, 200, generator=torch.Generator().manual_seed(frames))
    stretched = stretch(values, torch.tensor([[float(frames)]]), 64)
    np.testing.assert_allclose(stretched.mean(2), values[..., :frames].mean(2), rtol=1e-4)


def test_only_trailing_zeros_count_as_padding():
    assert unpadded_length(torch.tensor([[0, 1.0, 0, -1, 0], [0, 0, 0, 0, 0]])).tolist() == [[4], [0]]


@pytest.mark.parametrize(("kind", "samples", "zeros"), SEGMENTS)
@pytest.mark.parametrize("change", ["quiet", "loud", "rumble", "near 2 kHz", "16 bits"])
def test_features_ignore_what_differs_between_copies_of_a_recording(kind, samples, zeros, change):
    waveform, phase = breath(samples), 2 * torch.pi * torch.arange(samples) / RATE
    changed = {
        "quiet": waveform * 1e-3,
        "loud": waveform * 30_000,
        "rumble": waveform + 0.3 + 0.3 * (31 * phase).cos() + 0.1 * (120 * phase).cos(),
        "near 2 kHz": waveform + 0.05 * (1900 * phase).cos(),
        "16 bits": (waveform * 32_768).round() / 32_768,
    }[change]
    front_end = kind(**BAND)
    difference = (front_end(padded(changed, zeros)) - front_end(padded(waveform, zeros))).abs()
    assert difference.mean() < 1e-3
    assert difference.max() < 0.05


@pytest.mark.parametrize(("kind", "samples", "zeros"), SEGMENTS)
def test_a_segment_does_not_depend_on_its_batch_and_silence_is_finite(kind, samples, zeros):
    front_end = kind(**BAND)
    batch = torch.cat([torch.zeros(1, samples + zeros), padded(breath(samples), zeros), breath(samples + zeros, 1) * 9])
    together = front_end(batch)
    assert together.isfinite().all()
    np.testing.assert_allclose(together, torch.cat([front_end(row[None]) for row in batch]), atol=1e-3)


def test_a_band_past_half_the_sample_rate_is_refused():
    with pytest.raises(ValueError, match="between 0 and 2000 Hz"):
        Band(RATE, 175, 2500)


def test_differencing_gives_the_same_band_with_less_rounding():
    waveform = breath(8_000) / 100 + 0.9 * (torch.arange(8_000) * 0.02).sin()
    exact = Band(**BAND).double()(waveform.double())
    plain, differenced = (Band(**BAND)(waveform), Band(**BAND, kind=DifferencingFilter)(waveform))
    assert (differenced - exact).std() < (plain - exact).std() / 5
