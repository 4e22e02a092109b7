"""A second peer: the checkpoint as `torch.onnx.export` gives it, with soundfile and soxr to read the audio."""

from pathlib import Path

import numpy as np
import onnxruntime
import soundfile
import soxr
import torch

from benchmarks.speed.peer import Peer
from benchmarks.speed.stages import Stopwatch
from export.trace.tracing import quiet


class ExportedPeer(Peer):
    """On one thread. The graph's whole time is counted as "Network". Each shape of input gets an export of its own."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._sessions: dict[tuple[int, ...], onnxruntime.InferenceSession] = {}

    def _sound(self, path: Path, watch: Stopwatch) -> np.ndarray:
        with watch.stage("Decode"):
            sound, rate = soundfile.read(path, dtype="float32")
        with watch.stage("Resample"):
            sound = soxr.resample(sound, rate, self._card.sample_rate)
            sound -= sound.mean()
            return sound / np.abs(sound).max()

    def _logits(self, segments: list[np.ndarray], watch: Stopwatch) -> torch.Tensor:
        waveforms = np.stack(segments)
        if waveforms.shape not in self._sessions:
            self._sessions[waveforms.shape] = self._exported(waveforms)
        with watch.stage("Network"):
            return torch.from_numpy(self._sessions[waveforms.shape].run(None, {"waveform": waveforms})[0])

    def _exported(self, waveforms: np.ndarray) -> onnxruntime.InferenceSession:
        with torch.inference_mode(False), quiet():
            program = torch.onnx.export(self._model, (torch.tensor(waveforms),), verbose=False)
        assert program is not None
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        return onnxruntime.InferenceSession(program.model_proto.SerializeToString(), options)
