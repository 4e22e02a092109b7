"""Compressed audio, through the FFmpeg libraries in PyAV."""

import os
from collections.abc import Iterator
from contextlib import closing
from typing import Any, BinaryIO

import av

from runtime_py.audio.formats import NOT_AUDIO
from runtime_py.audio.pcm import BLOCK_SAMPLES, CUT_SHORT, DECODED_STEP, Pcm, check_layout, check_length
from runtime_py.audio.stored import read_at
from runtime_py.errors import AudioError

# Only containers that hold their own audio, and no protocol at all: nothing in a file can make FFmpeg open another.
_OPTIONS = {
    "format_whitelist": "aac,ac3,aiff,amr,asf,au,avi,caf,flac,matroska,mov,mp3,ogg,w64,wav,wv",
    "protocol_whitelist": "none",
}
_DAMAGED = "Part of the file is damaged and could not be decoded. The rest was analysed, so times may be early."
# Encoders pad and trim, so the stated length is only near the real one.
_LENGTH_SLACK_S = 0.3


class _Reader:
    """The file without its name, from whose extension FFmpeg would guess, and with a position for this pass alone."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._position = 0
        self._size = file.seek(0, os.SEEK_END)

    def read(self, size: int) -> bytes:
        data = read_at(self._file, self._position, size) if self._position < self._size else b""
        self._position += len(data)
        return data

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        position = offset + {os.SEEK_CUR: self._position, os.SEEK_END: self._size}.get(whence, 0)
        if position < 0:
            return -1
        self._position = position
        return position

    def tell(self) -> int:
        return self._position


def decode(file: BinaryIO, kind: str | None) -> Pcm:
    """Each pass decodes the file afresh, so that memory stays flat and no audio is written to disk."""
    with closing(_frames(file, kind, [])) as frames:
        first = next(frames)
    rate = first.sample_rate
    channels = first.layout.nb_channels
    check_layout(rate, channels)
    warnings: list[str] = []

    def blocks() -> Iterator[bytearray]:
        block = bytearray()
        for frame in _as_float(_frames(file, kind, warnings), first):
            block += memoryview(frame.planes[0])[: 4 * channels * frame.samples]
            if len(block) >= 4 * BLOCK_SAMPLES:
                yield block
                block = bytearray()
        yield block

    step = 2.0 ** (1 - first.format.bits) if first.format.bits <= 16 else DECODED_STEP
    return Pcm(rate, channels, "float32", blocks, step=step, warnings=warnings)


def _frames(file: BinaryIO, kind: str | None, warnings: list[str]) -> Any:
    """At least one decoded frame, or an AudioError."""
    unreadable = f"The {kind} file is damaged, cut short, or in a codec that can't be decoded. Export it again as WAV."
    stated_s = seconds = 0.0
    length_is_stated = kind not in ("MP3", "AAC", None) or _has_mp3_index(file)
    faults = 0
    try:
        with av.open(_Reader(file), "r", container_options=_OPTIONS, metadata_errors="replace") as container:
            if not container.streams.audio:
                raise AudioError("The file holds no audio track." if kind else NOT_AUDIO)
            stream = container.streams.audio[0]
            if stream.duration and stream.time_base:
                stated_s = float(stream.duration * stream.time_base)
            elif len(container.streams) == 1 and container.duration:
                stated_s = container.duration / av.time_base
            if length_is_stated:
                check_length(stated_s, 1)
            for packet in container.demux(stream):
                try:
                    frames = packet.decode()
                except av.FFmpegError:
                    faults += 1
                    continue
                for frame in frames:
                    seconds += frame.samples / frame.sample_rate
                    yield frame
    except (av.FFmpegError, ValueError, IndexError, ZeroDivisionError):
        faults += 1
    # Almost any bytes hold something that passes for a frame or two of MP3.
    if not seconds or (kind is None and faults):
        raise AudioError(unreadable if kind else NOT_AUDIO)
    # Being cut short spoils the last packet at most.
    if length_is_stated and faults <= 1 and seconds < stated_s - _LENGTH_SLACK_S:
        warnings.append(CUT_SHORT)
    elif faults:
        warnings.append(_DAMAGED)


def _as_float(frames: Iterator[av.AudioFrame], first: av.AudioFrame) -> Iterator[av.AudioFrame]:
    """Interleaved float32 in the first frame's rate and layout, which joined files may change midway."""
    converter = None
    setup = None
    try:
        for frame in frames:
            if setup != (setup := (frame.format.name, frame.layout.name, frame.sample_rate)):
                yield from converter.resample(None) if converter else ()
                converter = av.AudioResampler("flt", first.layout, first.sample_rate)
            assert converter
            frame.pts = None
            yield from converter.resample(frame)
        yield from converter.resample(None) if converter else ()
    except (av.FFmpegError, ValueError) as error:
        raise AudioError("The file's audio is damaged and can't be decoded. Export it again as WAV.") from error


def _has_mp3_index(file: BinaryIO) -> bool:
    """Without one, FFmpeg only estimates an MP3's length from its size."""
    head = read_at(file, 0, 2**16)
    return any(mark + b"\0\0\0" in head for mark in (b"Xing", b"Info"))
