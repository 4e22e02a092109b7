"""The gate's last stage: the finished file in the real runtime, on the user's files, against the author's pipeline."""

from collections.abc import Callable, Sequence

import numpy as np

from export.engine import Tensors
from export.errors import ExportError
from export.outputs.timeline import Timeline
from export.report import FileCheck
from export.trace.stages import Stages
from export.verify.gate import LABEL_AGREEMENT, absolute_errors, same_labels
from export.verify.recordings import recording_in
from export.verify.signals import Signal, fitted, shortest_samples, spread, usual_samples
from runtime_py.analysis import classify
from runtime_py.errors import ModelError
from runtime_py.model.model_file import ModelFile
from runtime_py.native.host import drive
from runtime_py.scoring.frame_runner import CHUNK_S, run_frames
from runtime_py.scoring.pooling import pooled
from runtime_py.scoring.windows import windows_over

# Long recordings are checked whole, so then fewer of them are.
_MOST_WINDOWS = 640
# As in the runtime, a window that spans less of the recording's peak is silent.
_SILENT = 1e-5
_PROGRESS_EVERY = 16


class FilesGate:
    """Holds the author's answer for each file, and judges a model file by them."""

    def __init__(
        self,
        stages: Stages,
        timeline: Timeline | None,
        files: Sequence[str],
        loaded: Sequence[np.ndarray],
        say: Callable[[str], None],
    ) -> None:
        self._stages = stages
        self._timeline = timeline
        self._expected: dict[str, np.ndarray] = {}
        windows = sum(len(windows_over(stages.card, 0, len(samples))) for samples in loaded)
        chosen = spread(len(files), max(len(files) * _MOST_WINDOWS // windows, 1))
        for done, index in enumerate(chosen):
            if done % _PROGRESS_EVERY == 0:
                say(f"Running your whole pipeline on file {done + 1} of {len(chosen)}")
            answer = self._authors_answer(files[index], loaded[index])
            if answer is not None:
                self._expected[files[index]] = answer

    def judge(self, content: bytes, tolerance: float) -> tuple[FileCheck, str | None]:
        """What was measured, and why the model file fails; None if it passes."""
        model = ModelFile(content)
        paths = []
        expected: list[Tensors] = []
        got: list[Tensors] = []
        for path, wanted in self._expected.items():
            pair = self._frames(model, path, wanted) if self._timeline else self._scores(model, path, wanted)
            if pair:
                paths.append(path)
                expected.append({"probabilities": pair[0]})
                got.append({"probabilities": pair[1]})
        if not paths:
            raise ExportError("each of the files is silent or too short to be judged: give others with --audio")
        errors = absolute_errors(expected, got)
        same = same_labels(model.card, expected, got)
        check = FileCheck(len(paths), float(errors.max()), float(same.mean()))
        if errors.max() > tolerance:
            worst = paths[int(errors.argmax())]
            return check, f"scores differ by {errors.max():.2g} on {worst} (limit {tolerance:g})"
        # A near tie can fall either way, so one changed label is always allowed.
        if (~same).sum() > max(1, (1 - LABEL_AGREEMENT) * len(same)):
            return check, f"{(~same).sum()} of {len(same)} labels differ (limit {1 - LABEL_AGREEMENT:.0%})"
        return check, None

    def _authors_answer(self, path: str, samples: np.ndarray) -> np.ndarray | None:
        card = self._stages.card
        if len(samples) < shortest_samples(card):
            return None
        if self._timeline:
            return self._timeline.run(Signal(path, samples[None]))["probabilities"][0]
        rows = []
        silence = _SILENT * np.abs(samples - samples.mean()).max()
        for start, stop in windows_over(card, 0, len(samples)):
            if np.ptp(samples[start:stop]) > silence:
                window = fitted(f"{path} at {start / card.sample_rate:.1f} s", samples[start:stop], card)
                rows.append(self._stages.run(window)["probabilities"][0])
        answered = [row.tolist() for row in rows if np.isfinite(row).all()]
        return np.array([pooled(card, answered)]) if answered else None

    def _scores(self, model: ModelFile, path: str, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
        with recording_in(path) as recording:
            if recording.is_silent or recording.duration_s < model.card.min_duration_s:
                return None
            try:
                scores = drive(classify(model, recording)).scores
            except ModelError as error:
                raise ExportError(f"the finished file fails on {path}: {error}") from error
        return wanted, np.array([[scores.get(label, np.nan) for label in model.card.labels]])

    def _frames(self, model: ModelFile, path: str, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
        """The runtime parts a recording at its silences and into chunks, so only one that stays whole compares."""
        with recording_in(path) as recording:
            values, _, sounding = drive(run_frames(model, recording, lambda _: None))
        frames = np.array(values).reshape(-1, wanted.shape[1])
        count = min(len(frames), len(wanted))
        assert self._timeline
        if len(frames) != len(wanted) or count * self._timeline.hop > CHUNK_S * model.card.sample_rate:
            # Only the first window is laid alike in both.
            count = min(count, usual_samples(self._stages.card) // self._timeline.hop // 2)
        return (wanted[:count], frames[:count]) if sounding == [(0, len(frames))] and count else None
