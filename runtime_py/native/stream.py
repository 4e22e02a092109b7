"""The library's live recording: fed samples as they come."""

from typing import Any, BinaryIO, cast

import numpy as np

from runtime_py.audio.pcm import Pcm
from runtime_py.audio.stored import Coding, Layout
from runtime_py.errors import AudioError, LaennecError
from runtime_py.live import LiveRecording, check_can_stream
from runtime_py.model.model_file import ModelFile
from runtime_py.native.host import drive
from runtime_py.native.samples import are_counts, sample_array, samples_pcm
from runtime_py.native.store import Store, ended_early
from runtime_py.report.result import Result

_CODINGS = {"float32": Coding.packed("float", 4), "int32": Coding.packed("signed", 4)}


class Stream:
    """One recording, from `Model.stream`. Use it from one thread at a time."""

    def __init__(self, model: ModelFile, sample_rate: int, channels: int, warnings: tuple[str, ...]) -> None:
        check_can_stream(model.card)
        if not hasattr(channels, "__index__"):
            raise AudioError(f"`channels` must be a whole number, and not {channels!r}.")
        self._model = model
        self._layout = Layout(samples_pcm([0.0], sample_rate).sample_rate, channels, _CODINGS["float32"])
        self._store = Store()
        self._recording = LiveRecording(model, cast(BinaryIO, self._store), self._layout)
        self._warnings = warnings
        # The first samples settle how all are read.
        self._are_counts: bool | None = None
        self._frames_fed = 0
        self._final: Result | None = None

    @property
    def clear_breaths(self) -> int:
        """How many whole breaths of the newest provisional result had nothing over them."""
        return self._recording.clear_breaths

    def feed(self, samples: Any) -> Result | None:
        """Add the next samples, as floats or integers, and give the newest provisional result, or None as yet.

        Several channels go in an array of [samples, channels]. Raises AudioError for samples that can't be read, and
        then adds none of them. It is also raised once the recording is too long, or the temporary folder is full.
        Then no more is added, and `finish` gives the result of what was kept, with a warning.
        """
        if self._final is not None:
            raise LaennecError("This stream is finished. Begin another with model.stream().")
        values = sample_array(samples)
        pcm = samples_pcm(values, self._layout.sample_rate, self._layout.channels, self._are_counts)
        blocks = list(pcm.blocks())
        if not all(np.isfinite(block).all() for block in blocks):
            raise AudioError("The samples hold values that are not numbers (NaN or infinity).")
        if blocks and self._are_counts is None:
            self._begin(pcm)
            self._are_counts = are_counts(values)
        elif blocks and (pcm.step, _CODINGS[pcm.dtype]) != (self._recording.step, self._layout.coding):
            raise AudioError("Give every block of samples the same type, since each type has its own full scale.")
        self._frames_fed += sum(map(len, blocks))
        self._store.append(b"".join(blocks), self._layout)
        return drive(self._recording.feed(b""))

    def finish(self) -> Result:
        """End the recording, and give what `classify` gives for all its samples. Raises AudioError if it has none."""
        if self._final is None:
            warnings = self._warnings
            if cause := self._store.ending:
                kept_s = self._recording.duration_s
                warnings += (ended_early(kept_s, cause, self._frames_fed / self._layout.sample_rate - kept_s),)
            self._final = drive(self._recording.finish(warnings=warnings))
            self._store.close()
        return self._final

    def _begin(self, pcm: Pcm) -> None:
        self._layout = self._layout._replace(coding=_CODINGS[pcm.dtype])
        self._recording = LiveRecording(self._model, cast(BinaryIO, self._store), self._layout)
        self._recording.step = pcm.step
