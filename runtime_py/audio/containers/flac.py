"""FLAC: blocks of metadata, and then numbered frames."""

from typing import BinaryIO

from runtime_py.audio.stored import read_at

_MOST_BLOCKS = 1000
_TAIL_BYTES = 2**17
_SYNC = b"\xff\xf8"
# The bytes that follow a frame's number, where its header gives the size or the rate in full.
_SIZE_BYTES = {6: 1, 7: 2}
_RATE_BYTES = {12: 1, 13: 2, 14: 2}


def after_metadata(file: BinaryIO, start: int, end: int) -> int:
    """Where the first frame is."""
    position = start + 4
    for _ in range(_MOST_BLOCKS):
        header = read_at(file, position, 4)
        position += 4 + int.from_bytes(header[1:], "big")
        if position >= end or header[0] & 0x80:
            break
    return position


def rate_and_samples(file: BinaryIO, end: int) -> tuple[int, int]:
    """The sample rate and the length. A file that was written to a pipe states none, but its last frame tells."""
    head = read_at(file, 0, 26)
    rate = int.from_bytes(head[18:21], "big") >> 4
    return rate, _stated_samples(file) or _last_frame(file, end)[0] * int.from_bytes(head[10:12], "big")


def stops_within_a_frame(file: BinaryIO, end: int) -> bool:
    """Whether a file that states no length is cut short, which only its last frames' checksums show."""
    if _stated_samples(file):
        return False
    frames = _last_frame(file, end)[1]
    return _crc(frames[:-128] if frames[-128:].startswith(b"TAG") else frames, 0x8005, 16) != 0


def _stated_samples(file: BinaryIO) -> int:
    return int.from_bytes(read_at(file, 21, 5), "big") & (2**36 - 1)


def _last_frame(file: BinaryIO, end: int) -> tuple[int, bytes]:
    """The number of the last frame of the usual size, and the bytes from its start to the file's end."""
    first = read_at(file, after_metadata(file, 0, end), 4).ljust(4, b"\0")
    tail = read_at(file, max(end - _TAIL_BYTES, 0), _TAIL_BYTES)
    index = len(tail)
    # Every frame but the last has the first one's size and rate.
    while (index := tail.rfind(_SYNC + first[2:3], 0, index)) >= 0:
        header = tail[index : index + 16].ljust(16, b"\0")
        # The number is coded as UTF-8 codes a character.
        ones = 8 - (header[4] ^ 0xFF).bit_length()
        stop = 4 + max(ones, 1)
        checked = header[: stop + _SIZE_BYTES.get(header[2] >> 4, 0) + _RATE_BYTES.get(header[2] & 15, 0) + 1]
        is_sound = header[3] & 15 == first[3] & 15 and all(byte >> 6 == 2 for byte in header[5:stop])
        if is_sound and _crc(checked, 0x07, 8) == 0:
            number = header[4] & (0x7F >> ones)
            for byte in header[5:stop]:
                number = number << 6 | byte & 0x3F
            return number, tail[index:]
    return 0, b""


def _crc(data: bytes, polynomial: int, bits: int) -> int:
    """It is 0 for bytes that end with their own checksum."""
    value = 0
    for byte in data:
        value ^= byte << bits - 8
        for _ in range(8):
            value = (value << 1 ^ (polynomial if value >> bits - 1 else 0)) % 2**bits
    return value
