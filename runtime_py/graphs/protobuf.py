"""Just enough of the protocol buffer wire format to read a model's card and to write small graphs."""

from collections.abc import Iterator

_VARINT = 0
_FIXED64 = 1
_BYTES = 2
_FIXED32 = 5


def field(number: int, value: int | str | bytes) -> bytes:
    """One encoded field: a whole number, a string, or an inner message's bytes."""
    if isinstance(value, int):
        return _varint(number << 3 | _VARINT) + _varint(value % 2**64)
    content = value.encode() if isinstance(value, str) else value
    return _varint(number << 3 | _BYTES) + _varint(len(content)) + content


def parts(message: memoryview, number: int) -> Iterator[memoryview]:
    """Each string or inner message in the field of this number. Raises ValueError for a damaged message."""
    position = 0
    while position < len(message):
        key, position = _read_varint(message, position)
        # Other readers drop the bits past 32, and would see another field here.
        if key >> 32:
            raise ValueError("a field's number is too large")
        kind = key & 7
        if kind == _VARINT:
            _, position = _read_varint(message, position)
            continue
        if kind == _BYTES:
            size, position = _read_varint(message, position)
        elif kind in (_FIXED32, _FIXED64):
            size = 4 if kind == _FIXED32 else 8
        else:
            raise ValueError("unknown wire type")
        if position + size > len(message):
            raise ValueError("a field runs past the end")
        if kind == _BYTES and key >> 3 == number:
            yield message[position : position + size]
        position += size


def _varint(value: int) -> bytes:
    encoded = bytearray()
    while value > 127:
        encoded.append(value & 127 | 128)
        value >>= 7
    encoded.append(value)
    return bytes(encoded)


def _read_varint(message: memoryview, position: int) -> tuple[int, int]:
    value = 0
    for index, byte in enumerate(message[position : position + 10]):
        value |= (byte & 127) << 7 * index
        if byte < 128:
            return value, position + index + 1
    raise ValueError("a number runs past the end")
