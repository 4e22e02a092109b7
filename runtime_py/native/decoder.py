"""Compressed audio, through the FFmpeg libraries in PyAV."""

import os
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from typing import Any, BinaryIO

import av

from runtime_py.audio.containers import amr
from runtime_py.audio.formats import EXPORT_IT, NOT_AUDIO
from runtime_py.audio.pcm import (
    BLOCK_SAMPLES,
    CUT_SHORT,
    DAMAGED,
    DECODED_STEP,
    NO_TRACK,
    Pcm,
    Track,
    check_length,
    check_tracks,
)
from runtime_py.audio.stored import read_at
from runtime_py.audio.timeline import LENGTH_SLACK_S, Clock, Gap, clock_origin, lost_time
from runtime_py.errors import AudioError

# Only containers that hold their own audio, and no protocol at all: nothing in a file can make FFmpeg open another.
_OPTIONS = {
    "format_whitelist": "aac,ac3,aiff,amr,asf,au,avi,caf,eac3,flac,flv,matroska,mov,mp3,mpeg,mpegts,ogg,w64,wav,wv",
    "protocol_whitelist": "none",
}
# FFmpeg only estimates these formats' length from their size.
_NO_STATED_LENGTH = ("MP3", "AAC", "AC-3", "AMR", "MPEG", None)
_DEFAULT_DISPOSITION = 1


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


class _Pass:
    """One reading of one track, from its start."""

    def __init__(self, file: BinaryIO, kind: str | None, index: int) -> None:
        self._file = file
        self._kind = kind
        self._index = index
        self.clock = Clock(0.0)
        # For each sound track of the file, once it is open, whether it is a default.
        self.defaults: list[bool] = []
        self.warnings: list[str] = []
        self._stated_s = 0.0
        self._last_s = 0.0
        self._faults = 0
        # Where an AMR file keeps time but no sound, and how much of that has not been given as silence yet.
        self.pauses: list[Gap] = []
        self._owed_s = 0.0

    def frames(self) -> Any:
        """At least one decoded frame, each with the seconds of silence that go before it. Raises AudioError.

        Silence at the very end comes with None for a frame.
        """
        try:
            with av.open(_Reader(self._file), "r", container_options=_OPTIONS, metadata_errors="replace") as container:
                stream = self._open_stream(container)
                is_amr = stream.codec_context.name in amr.SOUND_BYTES
                for packet in container.demux(stream):
                    yield from self._amr_frames(packet) if is_amr else self._frames(packet)
        except (av.FFmpegError, ValueError, IndexError, ZeroDivisionError):
            self._faults += 1
        if self.pauses and self._owed_s > self.clock.elapsed_s - amr.FRAME_S / 2 and not self._faults:
            raise AudioError(amr.ONLY_PAUSES)
        # Almost any bytes hold something that passes for a frame or two of MP3.
        if self.clock.elapsed_s - self._owed_s < 1e-6 or (self._kind is None and self._faults):
            raise self._unreadable()
        if self._owed_s:
            yield None, self._owed_s
        self._warn(max(self.clock.elapsed_s, self._last_s))

    def _frames(self, packet: Any) -> Iterator[tuple[av.AudioFrame, float]]:
        for frame in self._decoded(packet.decode):
            length_s = frame.samples / frame.sample_rate
            time_s = frame.time
            self._last_s = (time_s or 0.0) + length_s
            yield frame, self.clock.advance(time_s, length_s)

    def _amr_frames(self, packet: Any) -> Iterator[tuple[av.AudioFrame, float]]:
        """FFmpeg's own decoder fails on a pause, and would drop its time with the rest of its packet."""
        codec = packet.stream.codec_context
        time_s = None if packet.pts is None else float(packet.pts * packet.time_base)
        for data, holds in amr.frames_in(bytes(packet), codec.name):
            if holds == "part":
                self.warnings.append(CUT_SHORT)
                return
            self._owed_s += self.clock.advance(time_s, amr.FRAME_S)
            time_s = None
            self._faults += holds == "damage"
            frames = self._decoded(partial(codec.decode, av.Packet(data))) if holds == "sound" else []
            for frame in frames:
                yield frame, self._owed_s
                self._owed_s = 0.0
            if not frames:
                self._add_pause()

    def _add_pause(self) -> None:
        start_s = self.clock.elapsed_s - amr.FRAME_S
        if self.pauses and self.pauses[-1].end_s > start_s - amr.FRAME_S / 2:
            start_s = self.pauses.pop().start_s
        self.pauses.append(Gap(start_s, self.clock.elapsed_s))
        self._owed_s += amr.FRAME_S

    def _decoded(self, decode: Callable[[], list[Any]]) -> list[Any]:
        try:
            return decode()
        except av.FFmpegError:
            self._faults += 1
            return []

    def _open_stream(self, container: Any) -> Any:
        streams = container.streams.audio
        if not streams:
            raise AudioError(NO_TRACK if self._kind else NOT_AUDIO)
        self.defaults = [_is_default(container, stream) for stream in streams] if len(streams) > 1 else [True]
        stream = streams[self._index]
        # Before version 18.1, PyAV crashes the process on decoding a stream for which it has no codec.
        if stream.codec_context is None:
            raise self._unreadable()
        if self._kind not in _NO_STATED_LENGTH:
            if stream.duration and stream.time_base:
                self._stated_s = float(stream.duration * stream.time_base)
            elif len(container.streams) == 1 and container.duration:
                self._stated_s = container.duration / av.time_base
        earliest_s = (container.start_time or 0) / av.time_base
        check_length(self._stated_s - max(earliest_s, 0), 1)
        self.clock = Clock(clock_origin(earliest_s) if self._kind in ("M4A", "WebM") else earliest_s)
        return stream

    def _warn(self, reached_s: float) -> None:
        self.warnings += self.clock.warnings()
        if self.pauses:
            self.warnings.append(amr.pauses_warning(sum(end_s - start_s for start_s, end_s in self.pauses), reached_s))
        # Being cut short spoils the last packet at most.
        if self._faults <= 1 and reached_s < self._stated_s - LENGTH_SLACK_S:
            # AVI marks a gap by empty packets, which FFmpeg drops.
            self.warnings.append(lost_time(reached_s, self._stated_s) if self._kind == "AVI" else CUT_SHORT)
        elif self._faults:
            self.warnings.append(DAMAGED)

    def _unreadable(self) -> AudioError:
        if self._kind is None:
            return AudioError(NOT_AUDIO)
        return AudioError(
            f"The {self._kind} file is damaged, cut short, or in a codec that can't be decoded. {EXPORT_IT}"
        )


def decode(file: BinaryIO, kind: str | None) -> list[Track]:
    """The file's sound tracks. Each is decoded afresh whenever it is read, so that memory stays flat."""
    first = _Pass(file, kind, 0)
    tracks = [_open_track(file, kind, 0, first)]
    check_tracks(len(first.defaults))
    tracks += [_open_track(file, kind, index, _Pass(file, kind, index)) for index in range(1, len(first.defaults))]
    return tracks


def _open_track(file: BinaryIO, kind: str | None, index: int, trial: _Pass) -> Track:
    def blocks() -> Iterator[bytearray]:
        reading = _Pass(file, kind, index)
        block = bytearray()
        for data in _as_float(reading.frames(), first):
            block += data
            if len(block) >= 4 * BLOCK_SAMPLES:
                yield block
                block = bytearray()
        pcm.warnings += reading.warnings
        pcm.gaps = sorted(reading.clock.gaps + reading.pauses)
        pcm.can_rule_out = not reading.pauses
        yield block

    try:
        with closing(trial.frames()) as frames:
            first, _ = next(frames)
        step = 2.0 ** (1 - first.format.bits) if first.format.bits <= 16 else DECODED_STEP
        pcm = Pcm(first.sample_rate, first.layout.nb_channels, "float32", blocks, step=step)
    except AudioError as error:
        return Track(None, problem=str(error))
    return Track(pcm, trial.defaults[index])


def _is_default(container: Any, stream: Any) -> bool:
    if hasattr(stream, "disposition"):
        return bool(stream.disposition.value & _DEFAULT_DISPOSITION)
    # Older versions of PyAV show only FFmpeg's own choice, which is a default track if there is one.
    return bool(stream.index == container.streams.best("audio").index)


def _as_float(
    frames: Iterator[tuple[av.AudioFrame | None, float]], first: av.AudioFrame
) -> Iterator[bytes | memoryview]:
    """Interleaved float32 in the first frame's rate and layout, which a stream may change midway."""
    frame_bytes = 4 * first.layout.nb_channels
    converter: av.AudioResampler | None = None
    setup = None

    def convert(frame: av.AudioFrame | None) -> Iterator[memoryview]:
        for done in converter.resample(frame) if converter else ():
            yield memoryview(done.planes[0])[: frame_bytes * done.samples]

    try:
        for frame, silence_s in frames:
            if silence_s:
                yield from _silence(round(silence_s * first.sample_rate), frame_bytes)
            if frame is None:
                continue
            frame_setup = (frame.format.name, frame.layout.name, frame.sample_rate)
            if frame_setup != setup:
                yield from convert(None)
                converter = av.AudioResampler("flt", first.layout, first.sample_rate)
                setup = frame_setup
            frame.pts = None
            yield from convert(frame)
        yield from convert(None)
    except (av.FFmpegError, ValueError) as error:
        raise AudioError(f"The file's audio is damaged and can't be decoded. {EXPORT_IT}") from error


def _silence(frames: int, frame_bytes: int) -> Iterator[bytes]:
    stride = 4 * BLOCK_SAMPLES // frame_bytes
    return (bytes(min(stride, frames - start) * frame_bytes) for start in range(0, frames, stride))
