"""Users' text: reading it however it was saved, and showing it without letting it act."""

import codecs

from runtime_py.errors import TextError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DIRECTION_OVERRIDES = [*range(0x202A, 0x202F), *range(0x2066, 0x206A)]
_UNPRINTABLE = dict.fromkeys([*range(32), *range(127, 160), 0x2028, 0x2029, *_DIRECTION_OVERRIDES], "\ufffd")
# Python keeps such a byte as a lone surrogate.
_UNDECODABLE = {0xDC00 + byte: f"\\x{byte:x}" for byte in range(128, 256)}


def decode_text(data: bytes, legacy: str | None = "cp1252") -> str:
    """The text of a file, with no byte-order mark and with "\\n" for every line end.

    Bytes that are not Unicode are read in the `legacy` code page. No file says which page it is in, so pass None
    where a wrong letter would do harm, and such a file is refused.
    """
    encoding = _wide_or_marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding or legacy is None:
            line = data[: error.start].count(b"\n") + 1
            raise TextError(f"line {line} is not valid {encoding or 'utf-8'}; save the file as UTF-8 text") from None
        text = data.decode(legacy, errors="replace")
    # DOS editors end a file with Ctrl-Z, and joined files carry a mark in the middle.
    text = text.rstrip("\x1a\0").replace("\ufeff", "")
    if "\0" in text or data.startswith(b"PK\x03\x04"):
        raise TextError("this is not a text file; save it as CSV or plain text")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def printable(text: str) -> str:
    """One line that can't move a terminal's cursor, whatever a file or a label is called."""
    return with_bytes_shown(text).translate(_UNPRINTABLE)


def with_bytes_shown(text: str) -> str:
    """Text that can be encoded. A file name's undecodable byte becomes `\\xe9`, so that different names stay so."""
    return text if text.isascii() else well_formed(text.translate(_UNDECODABLE))


def well_formed(text: str) -> str:
    """Replace any lone surrogates, which can't be encoded."""
    return text if text.isascii() else text.encode("utf-16-le", "surrogatepass").decode("utf-16-le", "replace")


def _wide_or_marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Digits, commas and line ends in UTF-16 each have a zero byte, always on the same side.
    head = data.rstrip(b"\0")[:4096]
    even = head[0::2].count(0)
    odd = head[1::2].count(0)
    if len(data) % 2 == 0 and max(even, odd) > max(4 * min(even, odd), len(head) // 20):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
