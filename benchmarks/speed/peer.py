"""The pipeline that a researcher would write around a bundled checkpoint: librosa and friends, then PyTorch.

It does the runtime's job, so that the scores can be compared, and it shares the runtime's plain Python for finding
breaths and pooling frames. It checks nothing about the audio.
"""

from functools import cache
from pathlib import Path

import librosa
import numpy as np
import torch

from benchmarks.speed.peer_front_ends import FrontEnd, library_front_end
from benchmarks.speed.stages import Scores, Stopwatch
from runtime_py.scoring.breath_dtw import find_breaths
from runtime_py.scoring.calibration import calibrated
from runtime_py.scoring.frames import judge_frames
from training.checkpoint import BUNDLED, load_checkpoint

_BATCH = 16


class Peer:
    """Where no library version of the recipe's front end is written, it is run in PyTorch."""

    def __init__(self, name: str) -> None:
        checkpoint = load_checkpoint(BUNDLED / f"{name}.safetensors")
        self._card = checkpoint.card
        self._model = checkpoint.model
        windows = self._card.windows
        self._length = round(windows.length_s * self._card.sample_rate) if windows else 0
        written = library_front_end(checkpoint.recipe["front_end"], self._card.sample_rate, self._length)
        self.uses_libraries = bool(written)
        self._front_end: FrontEnd = written or self._front_end_in_pytorch

    @torch.inference_mode()
    def scores(self, path: Path, watch: Stopwatch) -> Scores:
        """The peer's scores for the file, with each stage's time counted on `watch`."""
        card = self._card
        sound = self._sound(path, watch)
        if card.frames:
            probabilities = self._logits([sound], watch).sigmoid().flatten().tolist()
            return judge_frames(card, probabilities, len(sound) / card.sample_rate).scores
        segments = self._breaths(sound) or self._windows(sound)
        logits = [self._logits(segments[first : first + _BATCH], watch) for first in range(0, len(segments), _BATCH)]
        return dict(zip(card.labels, calibrated(card, torch.cat(logits).softmax(1).mean(0).tolist()), strict=True))

    def _sound(self, path: Path, watch: Stopwatch) -> np.ndarray:
        with watch.stage("Decode"):
            sound, rate = librosa.load(path, sr=None)
        with watch.stage("Resample"):
            sound = librosa.resample(sound, orig_sr=rate, target_sr=self._card.sample_rate)
            return librosa.util.normalize(sound - sound.mean())

    def _logits(self, segments: list[np.ndarray], watch: Stopwatch) -> torch.Tensor:
        with watch.stage("Front end"):
            features = torch.from_numpy(np.stack([self._front_end(one) for one in segments]).astype(np.float32, "C"))
        with watch.stage("Network"):
            return self._model.network(features)

    def _front_end_in_pytorch(self, segment: np.ndarray) -> np.ndarray:
        padded = librosa.util.fix_length(segment, size=self._length or len(segment))
        return self._model.front_end(torch.from_numpy(padded)[None])[0].numpy()

    def _breaths(self, sound: np.ndarray) -> list[np.ndarray]:
        assert self._card.windows
        limits = self._card.windows.breaths_s
        if not limits:
            return []
        rate = self._card.sample_rate
        # Windows of 50 ms, centred on each 10 ms.
        size = rate // 20
        hop = rate // 100
        frames = librosa.util.frame(np.pad(sound, (size - hop) // 2, "reflect"), frame_length=size, hop_length=hop)
        power = np.square(_breath_band(rate, size) @ np.ascontiguousarray(frames)).sum(0)
        breaths = find_breaths(power.tolist(), rate / hop, *limits)
        return [sound[round(start * rate) : round(end * rate)][: self._length] for start, end in breaths]

    def _windows(self, sound: np.ndarray) -> list[np.ndarray]:
        assert self._card.windows
        hop = round(self._card.windows.hop_s * self._card.sample_rate)
        windows = list(librosa.util.frame(sound, frame_length=self._length, hop_length=hop, axis=0))
        left_over = (len(sound) - self._length) % hop
        if left_over > hop // 7:
            windows.append(sound[-self._length :])
        return windows


@cache
def _breath_band(rate: int, size: int) -> np.ndarray:
    """The runtime's own frequencies and window, since a slightly different envelope can move a breath by a step."""
    time = np.arange(size) + 0.5
    waves = np.exp(2j * np.pi * np.outer(np.arange(90, 1000, 20), time) / rate) * np.sin(np.pi * time / size) ** 2
    return np.concatenate([waves.real, waves.imag]).astype(np.float32)
