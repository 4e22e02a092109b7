"""`--live`: following a WAV stream on standard input."""

import json
import sys
from collections.abc import Generator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import BinaryIO, cast

from runtime_py.audio.stored import Layout
from runtime_py.audio.view import view_of
from runtime_py.audio.wav_stream import WavStream
from runtime_py.cli.listening import Listener
from runtime_py.errors import AudioError, LaennecError, ModelError
from runtime_py.live import LiveRecording, check_can_stream
from runtime_py.native.host import drive
from runtime_py.native.model import Model
from runtime_py.native.store import Store, ended_early
from runtime_py.report.news import News
from runtime_py.report.result import Result
from runtime_py.text import printable

_NAME = "-"
_CHANGED = "The stream's format has changed. It is still recorded, but nothing more is shown until it ends."


def follow(model: Model, form: str | None, channel: int | None, plot: str | None) -> Generator[Result, None, None]:
    """Print what is heard as it comes, and yield the result of all that was captured, however the recording ends."""
    check_can_stream(model.card)
    with Store() as store, Listener() as listener:
        capture = _Capture(model, store, form, channel)
        try:
            capture.listen(listener)
            result = capture.result(listener, plot)
        except AudioError as error:
            result = Result.failed(_NAME, model.card, str(error), model.sha256)
        yield result


class _Capture:
    """The live lines and the final result both come from the samples in the store."""

    def __init__(self, model: Model, store: Store, form: str | None, channel: int | None) -> None:
        self._model = model
        self._store = store
        self._file = cast(BinaryIO, store)
        self._form = form
        self._channel = channel
        self._stream = WavStream()
        self._layout: Layout | None = None
        self._recording: LiveRecording | None = None
        self._news = News()
        # How much of the store has been read without a fault, and how much of it is in the first header's format.
        self._sound_bytes = 0
        self._first_format_bytes: int | None = None

    def listen(self, listener: Listener) -> None:
        """Returns when no more can be captured. Raises AudioError only if nothing was."""
        try:
            for data in listener.chunks():
                self._keep(data)
                self._tell()
            self._keep(b"", is_last=True)
        except AudioError as error:
            if not (self._store.ending or self._sound_bytes):
                raise
            listener.stop(self._store.ending or self._drop_the_unread(error))

    def result(self, listener: Listener, plot: str | None) -> Result:
        """Raises AudioError if nothing can be read."""
        if self._stream.header is None:
            return self._model.classify(self._stream.rest(), name=_NAME)
        try:
            return self._classify(listener, plot)
        except AudioError as error:
            if not 0 < self._sound_bytes < self._store.size:
                raise
            listener.stop(self._drop_the_unread(error))
            return self._classify(listener, plot)

    def _drop_the_unread(self, error: AudioError) -> str:
        self._store.shorten(self._sound_bytes)
        reason = str(error).partition(". ")[0].rstrip(".")
        return f"what followed could not be read ({reason[0].lower()}{reason[1:]})"

    def _classify(self, listener: Listener, plot: str | None) -> Result:
        assert self._stream.header
        file = view_of(self._file, [self._stream.header.without_sizes(), (0, self._store.size)])
        warnings = self._stream.warnings(listener.was_stopped)
        if listener.cause:
            layout = self._stream.header.layout(self._file, self._store.size)
            is_timed = self._first_format_bytes is None or self._store.size <= self._first_format_bytes
            kept_s = self._store.size // layout.frame_bytes / layout.sample_rate if is_timed else None
            warnings.append(ended_early(kept_s, listener.cause))
        classify = partial(self._model.classify, file, channel=self._channel, name=_NAME)
        try:
            return classify(plot=plot, warnings=warnings)
        except LaennecError as error:
            if plot is None or isinstance(error, AudioError | ModelError):
                raise
            # A file could be classified again, but a stream is gone.
            return classify(warnings=[*warnings, str(error)])

    def _keep(self, data: bytes, is_last: bool = False) -> None:
        stream = self._stream
        if samples := stream.feed(data, is_last):
            assert stream.header
            self._store.append(samples, self._layout or stream.header.layout(self._file, self._store.size))
        if stream.has_changed:
            if self._first_format_bytes is None:
                self._tell()
                self._sound_bytes = self._first_format_bytes = self._store.size
                _remark(_CHANGED)
            self._store.append(stream.rest())

    def _tell(self) -> None:
        if self._stream.header is None or self._first_format_bytes is not None:
            return
        result = self._provisional()
        if result is None:
            return
        assert self._recording
        self._sound_bytes = self._store.size
        if self._form == "jsonl":
            print(json.dumps(replace(result, file=_NAME).to_dict()), flush=True)
        elif self._form is None:
            for line in self._news.lines(result, self._recording.clear_breaths):
                print(printable(line), flush=True)

    def _provisional(self) -> Result | None:
        if self._recording and not self._recording.is_due:
            return None
        # Only the samples show their padding and their bytes' order, and the first of them may be silence.
        layout = self._stream.layout(self._file)
        if layout and layout != self._layout:
            if self._layout is None:
                _remark("Listening. These findings are provisional; Ctrl-C ends the recording.")
            self._layout = layout
            self._recording = LiveRecording(self._model._file, self._file, layout, channel=self._channel)
        return drive(self._recording.feed(b"")) if self._recording else None


def _remark(line: str) -> None:
    """The terminal may have closed, while the results go to a file."""
    with suppress(OSError):
        print(line, file=sys.stderr, flush=True)
