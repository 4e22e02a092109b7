"""The part of a model that doesn't learn, computed once for each example and kept on disk."""

import hashlib
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from training.errors import TrainingError
from training.identity import file_digests
from training.model import SETTING_FAULTS
from training.precision import has_bfloat16
from training.progress import Progress
from training.recipe import Recipe
from training.tasks.windows.cache import KEY_BYTES, RowStore, folder_for
from training.tasks.windows.examples import Example
from training.tasks.windows.settings import Settings
from training.tasks.windows.stages import Stages
from training.tasks.windows.waveforms import Waveforms

_BATCH = 16


class Features:
    """The cached output of a recipe's front end, and of its frozen backbone if it has one."""

    def __init__(self, stages: Stages, recipe: Recipe, settings: Settings) -> None:
        self._stages = stages
        self._audio: dict[Path, str] = {}
        self.waveforms = Waveforms(settings, recipe["sample_rate"])
        self._bfloat16 = stages.has_frozen and settings.schedule.inference_precision == "auto" and has_bfloat16()
        ignored = () if stages.has_frozen else getattr(stages.model.front_end, "finish_settings", ())
        front_end = {key: value for key, value in recipe["front_end"].items() if key not in ignored}
        self.probe = _probed(stages, settings.data.length_s, recipe["sample_rate"])
        folder = folder_for("features", (front_end, stages.has_frozen, self._bfloat16), self.probe.numpy())
        self._store = RowStore(folder, tuple(self.probe.shape[1:]))

    def keys(self, examples: Sequence[Example]) -> list[bytes]:
        """Each example's key in the cache, which changes whenever its waveform would."""
        self._audio |= file_digests({example.record.audio for example in examples} - self._audio.keys())
        texts = (f"{self._audio[example.record.audio]} {self.waveforms.describe(example)}" for example in examples)
        return [hashlib.sha256(text.encode(errors="backslashreplace")).digest()[:KEY_BYTES] for text in texts]

    def locate(self, examples: Sequence[Example]) -> np.ndarray:
        """Row numbers for `read`, after computing what is missing."""
        return self._store.locate(self.keys(examples), lambda missing: self._compute(examples, missing))

    def read(self, numbers: np.ndarray) -> Tensor:
        """The features in these rows from `locate`, as one float16 batch."""
        return torch.from_numpy(self._store.read(numbers))

    def _compute(self, examples: Sequence[Example], missing: list[int]) -> Iterator[tuple[list[int], np.ndarray]]:
        missing.sort(key=lambda position: str(examples[position].record.audio))
        progress = Progress("features", len(missing))
        for first in range(0, len(missing), _BATCH):
            positions = missing[first : first + _BATCH]
            waveforms = [torch.from_numpy(self.waveforms.read(examples[position])) for position in positions]
            with torch.no_grad():
                rows = self._stages.once(waveforms, self._bfloat16).half()
            for position, row in zip(positions, rows, strict=True):
                if not row.isfinite().all():
                    audio = examples[position].record.audio
                    raise TrainingError(f"the features of {audio} are not finite, or too large for half precision")
            yield positions, rows.numpy()
            progress.advance(len(positions))


def probe_signal(length_s: float, sample_rate: int) -> Tensor:
    """A rising tone in noise that swells, so that every band and level has a say."""
    time = np.linspace(0, 1, round(length_s * sample_rate))
    tone = np.sin(np.pi * len(time) / 4 * time**2)
    return torch.from_numpy(0.2 * tone + 0.1 * time**3 * np.random.default_rng(0).standard_normal(len(time))).float()


def _probed(stages: Stages, length_s: float, sample_rate: int) -> Tensor:
    fault = f"the recipe's [front_end] settings don't work on {length_s:g} s at {sample_rate} Hz"
    try:
        with torch.no_grad():
            probe = stages.once([probe_signal(length_s, sample_rate)])
    except SETTING_FAULTS as error:
        raise TrainingError(f"{fault}: {error}") from error
    if not probe.isfinite().all():
        raise TrainingError(f"{fault}: the features are not finite")
    return probe
