"""Samples that lie in a file one after another, turned by bulk byte operations into a type that a graph takes."""

from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

from runtime_py.audio.pcm import SAMPLE_BYTES, Pcm, block_samples

_FEW_PROBES = 8
_MANY_PROBES = 32
_PROBE_FRAMES = 256
# Fewer frames than this do not show the order of their bytes.
TELLING_FRAMES = _FEW_PROBES * _PROBE_FRAMES
# Fewer values of a byte than this may be a test tone, or a sound so faint that its order does not matter.
_VARIED = 32
# A faint sound's high byte takes at most this share of the values that its low byte does.
_FAINT = 0.25
_EVERY_BYTE = bytes(range(256))


class Coding(NamedTuple):
    """How one sample is stored."""

    # "signed", "unsigned", "float", "mu-law" or "a-law".
    kind: str
    # The bytes that one sample takes up.
    width: int
    # Where in those bytes the sample lies, from its least significant byte to its most.
    lanes: tuple[int, ...]

    @classmethod
    def packed(cls, kind: str, width: int, big_endian: bool = False) -> "Coding":
        """The coding of a sample that fills all of its `width` bytes."""
        return cls(kind, width, tuple(range(width))[:: -1 if big_endian else 1])

    @property
    def dtype(self) -> str:
        """The type in which a graph is given such samples."""
        if self.kind == "float":
            return f"float{8 * self.width}"
        if self.width == 3 and self.lanes == (0, 1, 2):
            return "int24"
        return "int16" if len(self.lanes) <= 2 else "int32"

    @property
    def step(self) -> float:
        """The smallest change that a sample can hold, as a share of full scale; 0 for floats."""
        if self.kind == "float":
            return 0.0
        return 2.0**-12 if self.kind.endswith("law") else 2.0 ** (1 - 8 * len(self.lanes))


class Layout(NamedTuple):
    """How interleaved samples are stored."""

    sample_rate: int
    channels: int
    coding: Coding

    @property
    def frame_bytes(self) -> int:
        """The bytes that one sample of every channel takes up."""
        return self.channels * self.coding.width


def stored_pcm(
    file: BinaryIO, start: int, size: int, layout: Layout, warnings: list[str], may_be_swapped: bool = True
) -> Pcm:
    """The samples in `size` bytes of the file from `start`, read only when they are asked for."""
    sample_rate, channels, coding = layout
    frame_bytes = layout.frame_bytes
    frames = size // frame_bytes
    if may_be_swapped and (true := in_true_order(file, start, size, layout)) != layout:
        from runtime_py.audio.byte_order import SWAPPED

        coding = true.coding
        warnings = [*warnings, SWAPPED]

    def blocks() -> Iterator[bytes | bytearray]:
        end = start + frames * frame_bytes
        stride = block_samples(frames * channels) // channels * frame_bytes
        for position in range(start, end, stride):
            wanted = min(stride, end - position)
            data = read_at(file, position, wanted)
            if len(data) < wanted:
                raise OSError("it shrank while it was being read")
            yield _convert(data, coding)

    return Pcm(sample_rate, channels, coding.dtype, blocks, frames, coding.step, warnings)


def in_true_order(file: BinaryIO, start: int, size: int, layout: Layout) -> Layout:
    """The layout, with each sample's bytes turned round if those in this stretch of the file show that they are."""
    coding = layout.coding
    if _has_swapped_bytes(file, start, size // layout.frame_bytes, layout.channels, coding):
        return layout._replace(coding=coding._replace(lanes=coding.lanes[::-1]))
    return layout


def read_at(file: BinaryIO, position: int, size: int) -> bytes:
    """Up to `size` bytes from `position`."""
    file.seek(position)
    return file.read(size)


def _has_swapped_bytes(file: BinaryIO, start: int, frames: int, channels: int, coding: Coding) -> bool:
    frame_bytes = channels * coding.width
    if coding.width == 1 or frames < TELLING_FRAMES:
        return False
    # A sound's low bytes take more values than its high ones, which a few probes show for nearly every file.
    for count in (_FEW_PROBES, min(_MANY_PROBES, frames // _PROBE_FRAMES)):
        positions = (start + frames * probe // count * frame_bytes for probe in range(count))
        probes = [read_at(file, position, _PROBE_FRAMES * frame_bytes) for position in positions]
        data = b"".join(probes)
        variety = [values for lane in coding.lanes if (values := _variety(data[lane :: coding.width])) > 1]
        if variety and variety[0] > variety[-1]:
            return False
    if len(variety) < 2 or variety[-1] < _VARIED:
        return False
    from runtime_py.audio.byte_order import is_swapped

    def samples(probe: bytes, channel: int) -> list[bytes]:
        lanes = [probe[channel * coding.width + lane :: frame_bytes] for lane in coding.lanes]
        return [bytes(sample) for sample in zip(*lanes, strict=False)]

    live = max(range(channels), key=lambda channel: len(set(samples(data, channel))))
    is_faint = variety[0] <= _FAINT * variety[-1]
    return is_swapped([samples(probe, live) for probe in probes], coding.kind == "float", is_faint)


def _variety(data: bytes) -> int:
    """How many different values the bytes take."""
    return len(_EVERY_BYTE) - len(_EVERY_BYTE.translate(None, data))


def _convert(data: bytes, coding: Coding) -> bytes | bytearray:
    width = SAMPLE_BYTES[coding.dtype]
    if coding.width == width and coding.lanes == tuple(range(width)):
        return data
    lanes: list[bytes] | list[bytearray]
    if coding.width == 1:
        from runtime_py.audio.one_byte import byte_tables

        lanes = [data.translate(table) for table in byte_tables(coding.kind)]
    else:
        # A bytearray is assigned from without being copied first.
        source = bytearray(data)
        lanes = [source[lane :: coding.width] for lane in coding.lanes[-width:]]
    # Filling from the top keeps the sign, and full scale stays full scale.
    converted = bytearray(len(data) // coding.width * width)
    for place, lane in enumerate(lanes, width - len(lanes)):
        converted[place::width] = lane
    return converted
