"""WAV in its RIFF, RIFX, RF64 and BW64 forms. Where the header and the bytes disagree, the bytes are believed."""

import io
import math
import struct
from typing import BinaryIO, NamedTuple

from runtime_py.audio.chunks import SEARCH_BYTES, ByteOrder, Chunk, find_chunks
from runtime_py.audio.pcm import Pcm, check_layout
from runtime_py.audio.signatures import kind_of
from runtime_py.audio.stored import Coding, Layout, read_at, stored_pcm
from runtime_py.errors import AudioError

_PCM = 1
_FLOAT = 3
_A_LAW = 6
_MU_LAW = 7
_EXTENSIBLE = 0xFFFE
_UNCOMPRESSED = (_PCM, _FLOAT, _A_LAW, _MU_LAW)
_PIPE_WAV = "Pipe in uncompressed WAV, as `arecord`, `sox -t wav` and `ffmpeg -f wav` write it."


class _Format(NamedTuple):
    tag: int
    channels: int
    sample_rate: int
    byte_rate: int
    block_align: int
    bits: int


class StreamHeader(NamedTuple):
    """All that comes before a WAV stream's samples, and the `size` in bytes that it states for them."""

    content: bytes
    size: int
    format: _Format
    order: ByteOrder

    @property
    def frame_bytes(self) -> int:
        """The bytes of one frame; a divisor of them where only the samples can show whether they are padded."""
        return math.gcd(self.format.channels * ((self.format.bits + 7) // 8), self.format.block_align) or 1

    def is_like(self, other: "StreamHeader") -> bool:
        """Whether the samples after both are stored in the same way."""
        return (self.format, self.order) == (other.format, other.order)

    def layout(self, samples: BinaryIO, size: int) -> Layout:
        """How the first `size` bytes of a file of these samples are stored."""
        return Layout(self.format.sample_rate, self.format.channels, _coding(samples, self.format, 0, size, self.order))

    def without_sizes(self) -> bytes:
        """The same header for any number of samples."""
        return self.content[:4] + bytes(4) + self.content[8:-4] + bytes(4)


def read_wav(file: BinaryIO, start: int, end: int) -> Pcm | None:
    """The samples of the WAV file between these bytes; None when they are compressed, for the host to decode."""
    order, chunks = _order_and_chunks(file, start, end)
    header = _read_format(file, chunks.get(b"fmt "), order)
    if b"data" not in chunks:
        raise AudioError("The WAV file has a header but no audio data: it is damaged or was cut short.")
    if header.tag not in _UNCOMPRESSED:
        return None
    data = _data_chunk(file, chunks, order)
    coding = _coding(file, header, data.start, end, order)
    size = data.size
    warnings = list[str]()
    if data.start + data.size != end:
        from runtime_py.audio.sizes import true_size

        size, warnings = true_size(file, data, end, header.sample_rate * header.channels, coding, order)
    return stored_pcm(file, data.start, size, Layout(header.sample_rate, header.channels, coding), warnings)


def stream_header(data: bytes) -> StreamHeader | None:
    """The header that these bytes of a WAV stream begin with; None until it has all come.

    Raises AudioError for any other kind of stream.
    """
    if len(data) < 12:
        return None
    if kind_of(data[:12]) != "WAV":
        raise AudioError(f"The stream does not begin as WAV does. {_PIPE_WAV}")
    file = io.BytesIO(data)
    order, chunks = _order_and_chunks(file, 0, len(data))
    if b"data" not in chunks:
        if len(data) > SEARCH_BYTES:
            raise AudioError(f"The stream has a WAV header but no audio data. {_PIPE_WAV}")
        return None
    header = _read_format(file, chunks.get(b"fmt "), order)
    if header.tag not in _UNCOMPRESSED:
        raise AudioError(f"The stream's samples are compressed. {_PIPE_WAV}")
    start, size = _data_chunk(file, chunks, order)
    if chunks[b"fmt "].start > start:
        raise AudioError(f"The stream gives its format only after its samples. {_PIPE_WAV}")
    _coding(file, header, start, start, order)
    return StreamHeader(data[:start], size, header, order)


def _data_chunk(file: BinaryIO, chunks: dict[bytes, Chunk], order: ByteOrder) -> Chunk:
    data = chunks[b"data"]
    if b"ds64" in chunks and data.size == 0xFFFFFFFF:
        return Chunk(data.start, int.from_bytes(read_at(file, chunks[b"ds64"].start + 8, 8), order))
    return data


def _order_and_chunks(file: BinaryIO, start: int, end: int) -> tuple[ByteOrder, dict[bytes, Chunk]]:
    order: ByteOrder = "big" if read_at(file, start, 4) == b"RIFX" else "little"
    return order, find_chunks(file, start + 12, end, order, (b"fmt ", b"data"))


def _read_format(file: BinaryIO, chunk: Chunk | None, order: ByteOrder) -> _Format:
    body = read_at(file, chunk.start, min(chunk.size, 40)) if chunk else b""
    if len(body) < 14:
        raise AudioError("The WAV file's header is damaged or cut short: it does not give the audio's format.")
    header = _Format(*struct.unpack_from("<HHIIHH" if order == "little" else ">HHIIHH", body + bytes(2)))
    check_layout(header.sample_rate, header.channels)
    if header.tag != _EXTENSIBLE:
        return header
    return header._replace(tag=int.from_bytes(body[24:28], order) & 0xFFFF if len(body) >= 28 else _PCM)


def _coding(file: BinaryIO, header: _Format, start: int, end: int, order: ByteOrder) -> Coding:
    if header.tag in (_A_LAW, _MU_LAW):
        return Coding.packed("a-law" if header.tag == _A_LAW else "mu-law", 1)
    slot = header.block_align // header.channels
    width = (header.bits + 7) // 8 or slot
    if width not in ((4, 8) if header.tag == _FLOAT else range(1, 9)):
        raise AudioError(f"The WAV file's header is damaged: it claims {header.bits} bits a sample.")
    if header.tag == _FLOAT or width == 1:
        return Coding.packed("float" if header.tag == _FLOAT else "unsigned", width, order == "big")
    packed = Coding.packed("signed", width, order == "big")
    if not width < slot <= 8:
        return packed
    # Either each sample is padded to a wider slot, or the block size is simply wrong. Padding shows in the bytes.
    slots = (end - start) // slot
    probe = b"".join(read_at(file, start + slots * part // 8 * slot, min(slots // 8, 512) * slot) for part in range(6))
    lanes = Coding.packed("signed", slot, order == "big").lanes
    if probe.strip(b"\0") or header.byte_rate == header.sample_rate * header.block_align:
        if not any(probe[lane::slot].strip(b"\0") for lane in lanes[:-width]):
            return Coding("signed", slot, lanes[-width:])
        if not any(probe[lane::slot].strip(b"\0\xff") for lane in lanes[width:]):
            return Coding("signed", slot, lanes[:width])
    return packed
