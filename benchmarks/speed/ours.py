"""The runtime's way from a file to scores, as `Model.classify` takes it, with a stopwatch on each stage."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.speed.stages import Scores, Stopwatch
from runtime_py.analysis import classify
from runtime_py.graphs.host import Job, Run
from runtime_py.model.bundled import bundled_models
from runtime_py.model.model_file import ModelFile
from runtime_py.native.host import drive, use_session
from runtime_py.native.sessions import open_session
from runtime_py.native.sources import opened
from runtime_py.report.result import Result


def bundled(name: str) -> bytes:
    """The bytes of the named bundled model's file."""
    return Path(bundled_models()[name]).read_bytes()


class Ours:
    """On one thread. The graph's whole time is counted as "Network"; `waveforms` are what it was last given."""

    def __init__(self, model: bytes) -> None:
        self._file = ModelFile(model)
        use_session(self._file.graph, open_session(model, is_model=True, threads=1))
        self.waveforms: list[np.ndarray] = []

    def scores(self, path: Path, watch: Stopwatch) -> Scores:
        """The runtime's scores for the file, with each stage's time counted on `watch`."""
        card = self._file.card
        self.waveforms = []
        with ExitStack() as stack:
            with watch.stage("Decode"):
                recording = stack.enter_context(opened(path))
            with watch.stage("Resample"):
                # The recording keeps this, so that `classify` does not do it again.
                signal = recording.signal(card.sample_rate, card.level == "normalised")
                drive(signal.read(0, signal.length))
            return drive(self._watched(classify(self._file, recording), watch)).scores

    def _watched(self, job: Job[Result], watch: Stopwatch) -> Job[Result]:
        answer: Any = None
        while True:
            try:
                request = job.send(answer)
            except StopIteration as finished:
                return finished.value
            is_model = isinstance(request, Run) and request.graph.is_model
            with watch.stage("Network" if is_model else "Rest"):
                answer = yield request
            if isinstance(request, Run) and is_model:
                self.waveforms.append(np.frombuffer(request.inputs["waveform"].data, np.float32)[None])
