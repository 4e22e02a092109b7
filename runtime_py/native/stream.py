"""The library's live recording: fed samples as they come."""

import tempfile
from typing import Any, BinaryIO

import numpy as np

from runtime_py.audio.stored import Coding, Layout
from runtime_py.errors import AudioError, LaennecError
from runtime_py.live import LiveRecording, check_can_stream
from runtime_py.model.model_file import ModelFile
from runtime_py.native.host import drive
from runtime_py.native.samples import samples_pcm
from runtime_py.report.result import Result

_MEMORY_BYTES = 2**22


def open_store() -> BinaryIO:
    """A file for a live recording's samples. Past a few megabytes it moves to the disk, where it has no name."""
    store: Any = tempfile.SpooledTemporaryFile(_MEMORY_BYTES)  # noqa: SIM115
    return store


class Stream:
    """One recording, from `Model.stream`. Use it from one thread at a time."""

    def __init__(self, model: ModelFile, sample_rate: int, channels: int, warnings: tuple[str, ...]) -> None:
        check_can_stream(model.card)
        if not hasattr(channels, "__index__"):
            raise AudioError(f"`channels` must be a whole number, and not {channels!r}.")
        self._layout = Layout(samples_pcm([0.0], sample_rate).sample_rate, channels, Coding.packed("float", 4))
        self._store = open_store()
        self._recording = LiveRecording(model, self._store, self._layout)
        self._warnings = warnings
        self._step: float | None = None
        self._final: Result | None = None

    @property
    def clear_breaths(self) -> int:
        """How many whole breaths of the newest provisional result had nothing over them."""
        return self._recording.clear_breaths

    def feed(self, samples: Any) -> Result | None:
        """Add the next samples, as floats or integers, and give the newest provisional result, or None as yet.

        Several channels go in an array of [samples, channels]. Raises AudioError, and then adds none of the samples.
        """
        if self._final is not None:
            raise LaennecError("This stream is finished. Begin another with model.stream().")
        pcm = samples_pcm(samples, self._layout.sample_rate, self._layout.channels)
        blocks = list(pcm.blocks())
        if not all(np.isfinite(block).all() for block in blocks):
            raise AudioError("The samples hold values that are not numbers (NaN or infinity).")
        if blocks and self._step not in (None, pcm.step):
            raise AudioError("Give every block of samples the same type, since each type has its own full scale.")
        if blocks:
            self._step = self._recording.step = pcm.step
        return drive(self._recording.feed(b"".join(blocks)))

    def finish(self) -> Result:
        """End the recording, and give what `classify` gives for all its samples. Raises AudioError if it has none."""
        if self._final is None:
            self._final = drive(self._recording.finish(warnings=self._warnings))
            self._store.close()
        return self._final
