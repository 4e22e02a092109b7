"""A network that listens above the recordings' Nyquist frequency, where only its resampler's traces are."""

import numpy as np
import pytest
import scipy.signal
import soundfile
import torch
import torchaudio.functional
from torch import nn

import runtime_py
from export import ExportError, compile_model
from export.verify.synthetic_breaths import breathing
from tests.export.networks import Apply, Bands, line_of

SETTINGS = {"labels": ["calm", "noisy"], "sample_rate": 16000, "window_s": 1.0, "hop_s": 1.0}


def load(path):
    samples, rate = soundfile.read(path, dtype="float32", always_2d=True)
    return torchaudio.functional.resample(torch.tensor(samples.mean(1)), rate, 16000)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recordings")
    for seed in range(4):
        random = np.random.default_rng(seed)
        sound = np.transpose([breathing(12_000, 4000, random) for _ in range(2)])
        soundfile.write(folder / f"{seed}.wav", 0.5 * sound / np.abs(sound).max(), 4000)
    return sorted(folder.iterdir())


@pytest.fixture(scope="module")
def network(files):
    level = nn.Sequential(Bands(), Apply(lambda bands: bands[:, 9:16].mean((1, 2))[:, None]))
    usual = float(level(torch.stack([load(file)[:16000] for file in files])).mean())
    return nn.Sequential(level, Apply(lambda heard: 8 * (heard - usual)))


def test_the_file_gives_the_authors_pooled_scores_from_the_files(tmp_path, network, files):
    report = compile_model(network, tmp_path / "m.onnx", loader=load, pool="max", audio=files[:3], **SETTINGS)
    model = runtime_py.load(tmp_path / "m.onnx")
    windows = network(load(files[3]).reshape(3, -1)).sigmoid()
    assert windows.max() - windows.mean() > 0.01
    expected = {"calm": 1 - float(windows.max()), "noisy": float(windows.max())}
    assert model.classify(files[3]).scores == pytest.approx(expected, abs=1e-3)
    assert (model.card.format, report.from_files.files, report.warnings) == (3, 3, ())
    assert "the channels' mean; torchaudio's resampler" in str(report) and "Not checked: " in str(report)


def test_without_a_loader_the_report_says_that_the_resampler_matters(tmp_path, network, files):
    report = compile_model(network, tmp_path / "m.onnx", audio=files, **SETTINGS)
    (warning,) = report.warnings
    assert "labels change" in warning and "--loader" in warning and warning in str(report)
    assert (runtime_py.load(tmp_path / "m.onnx").card.format, report.from_files) == (1, None)


def test_a_loader_with_a_step_that_the_runtime_lacks_is_refused(tmp_path, network, files):
    filtered = lambda path: scipy.signal.lfilter([1, -0.97], 1, load(path))  # noqa: E731
    with pytest.raises(ExportError, match=f"{line_of(filtered)}from your files.*such as a filter, to --features"):
        compile_model(network, tmp_path / "m.onnx", loader=filtered, audio=files, **SETTINGS)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("settings", "message"), [({"loader": load}, "name some.* with --audio"), ({"pool": "top:2"}, "no pool 'top:2'")]
)
def test_a_wrong_call_is_refused(tmp_path, network, settings, message):
    with pytest.raises(ExportError, match=message):
        compile_model(network, tmp_path / "m.onnx", **settings, **SETTINGS)


def test_a_frames_model_is_compared_frame_by_frame_and_is_never_cut(tmp_path, files):
    network = nn.Sequential(Bands(), Apply(lambda bands: 5 * bands[:, 10:12] + 4))
    settings = SETTINGS | {"kind": "frames", "audio": files[:2]}
    report = compile_model(network, tmp_path / "m.onnx", loader=lambda path: load(path)[:32000], **settings)
    card = runtime_py.load(tmp_path / "m.onnx").card
    assert (card.format, card.loader.steps, report.from_files.files) == (3, ("resample",), 2)
    assert report.from_files.largest_error < 0.005
