"""Samples of one byte each: plain, mu-law and A-law."""

from functools import cache


@cache
def byte_tables(kind: str) -> tuple[bytes, bytes]:
    """The low and the high byte of the 16-bit sample that each one-byte code stands for."""
    values = [_expand(kind, code) for code in range(256)]
    return bytes(value & 255 for value in values), bytes(value >> 8 & 255 for value in values)


def _expand(kind: str, code: int) -> int:
    if kind == "signed":
        return code << 8
    if kind == "unsigned":
        return (code - 128) << 8
    # ITU-T G.711: a sign, three bits of exponent and four of mantissa, some of them inverted.
    bits = code ^ (0xFF if kind == "mu-law" else 0x55)
    exponent = bits >> 4 & 7
    mantissa = bits & 15
    if kind == "mu-law":
        magnitude = ((8 * mantissa + 132) << exponent) - 132
    elif exponent:
        magnitude = (16 * mantissa + 264) << (exponent - 1)
    else:
        magnitude = 16 * mantissa + 8
    return magnitude if code & 128 else -magnitude
