"""`--live`: following a WAV stream on standard input."""

import io
import json
import os
import sys
from collections.abc import Generator
from contextlib import suppress
from dataclasses import replace
from typing import BinaryIO

from runtime_py.audio.wav import stream_layout
from runtime_py.errors import AudioError
from runtime_py.live import LiveRecording, check_can_stream
from runtime_py.native.host import drive
from runtime_py.native.model import Model
from runtime_py.native.stream import open_store
from runtime_py.report.news import News
from runtime_py.report.result import Result
from runtime_py.text import printable

_NAME = "-"
# A pipe gives what it has, up to this.
_READ_BYTES = 2**16


def follow(model: Model, form: str | None, channel: int | None, plot: str | None) -> Generator[Result, None, None]:
    """Print what is heard as it comes, and yield the final result at the end of the input or on Ctrl-C."""
    check_can_stream(model.card)
    with open_store() as store:
        try:
            with suppress(KeyboardInterrupt):
                _listen(model, store, form, channel)
            result = model.classify(store, channel=channel, plot=plot, name=_NAME)
        except AudioError as error:
            result = Result.failed(_NAME, model.card, str(error))
    yield result


def _listen(model: Model, store: BinaryIO, form: str | None, channel: int | None) -> None:
    while not (found := stream_layout(store)):
        if not (data := os.read(sys.stdin.fileno(), _READ_BYTES)):
            return
        store.seek(0, io.SEEK_END)
        store.write(data)
    layout, start = found
    recording = LiveRecording(model._file, store, layout, start, channel)
    print("Listening. These findings are provisional; Ctrl-C ends the recording.", file=sys.stderr, flush=True)
    news = News()
    told = None
    data = b""
    while True:
        result = drive(recording.feed(data))
        if result is not None and result is not told:
            told = result
            if form == "jsonl":
                print(json.dumps(replace(result, file=_NAME).to_dict()), flush=True)
            elif form is None:
                for line in news.lines(result, recording.clear_breaths):
                    print(printable(line), flush=True)
        if not (data := os.read(sys.stdin.fileno(), _READ_BYTES)):
            return
