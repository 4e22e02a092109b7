"""Finding the chunks of a WAV or AIFF file, whose writers often get their sizes wrong."""

from typing import BinaryIO, Literal, NamedTuple

from runtime_py.audio.stored import read_at

ByteOrder = Literal["little", "big"]

_MAX_CHUNKS = 1000
SEARCH_BYTES = 2**20


class Chunk(NamedTuple):
    """Where a chunk's content starts, and its size in bytes."""

    start: int
    # As the file claims it.
    size: int


def find_chunks(
    file: BinaryIO, start: int, end: int, order: ByteOrder, needed: tuple[bytes, ...]
) -> dict[bytes, Chunk]:
    """The first chunk of each name, up to where all the `needed` ones are found."""
    found: dict[bytes, Chunk] = {}
    position = start
    for _ in range(_MAX_CHUNKS):
        header = read_at(file, position, 8) if position < end else b""
        if not is_header(header):
            break
        chunk = Chunk(position + 8, int.from_bytes(header[4:], order))
        found.setdefault(header[:4], chunk)
        if all(name in found for name in needed):
            return found
        position = position_after(file, chunk, end)
    # Some chunk's size was wrong, so look for the names themselves.
    head = read_at(file, start, SEARCH_BYTES)
    index = 0
    for name in needed:
        if name in found:
            continue
        index = head.find(name, max(index, 0))
        if 0 <= index <= len(head) - 8:
            found[name] = Chunk(start + index + 8, int.from_bytes(head[index + 4 : index + 8], order))
    return found


def is_header(header: bytes) -> bool:
    """Whether these eight bytes could be a chunk's name and size."""
    return len(header) == 8 and all(32 <= byte < 127 for byte in header[:4])


def position_after(file: BinaryIO, chunk: Chunk, end: int) -> int:
    """Where the next chunk's header should be."""
    position = min(chunk.start + chunk.size, end)
    # An odd chunk should be followed by a byte of padding, which some writers leave out.
    return position + 1 if chunk.size % 2 and not read_at(file, position, 1).isalpha() else position
