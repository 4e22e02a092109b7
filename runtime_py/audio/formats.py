"""Telling by its content what a file is, and handing it to the reader or the decoder for that."""

from typing import BinaryIO

from runtime_py.audio.pcm import CUT_SHORT, Pcm
from runtime_py.audio.stored import read_at
from runtime_py.audio.wav import is_wav, read_wav
from runtime_py.errors import AudioError
from runtime_py.graphs.host import Decode, Job

NOT_AUDIO = "This is not an audio file that Laennec knows. Export the recording as WAV."

_COMPRESSED = {
    b"fLaC": "FLAC",
    b"OggS": "Ogg",
    b"\x1aE\xdf\xa3": "WebM",
    b"#!AMR": "AMR",
    b"caff": "CAF",
    b".snd": "AU",
    b"riff": "Wave64",
    b"wvpk": "WavPack",
    b"0&\xb2u": "WMA",
}
_LONGEST_OGG_PAGE = 65_307


def open_pcm(file: BinaryIO, name: str | None) -> Job[Pcm]:
    """The samples of a seekable file. Its `name` only helps to say what a file is that is not audio."""
    file.seek(0, 2)
    end = file.tell()
    if end == 0:
        raise AudioError("The file is empty (0 bytes). Copy or export the recording again.")
    start = min(_id3_size(read_at(file, 0, 10)), end)
    head = read_at(file, start, 512)
    kind: str | None
    if is_wav(head):
        pcm = read_wav(file, start, end)
        kind = "compressed WAV"
    elif _is_aiff(head):
        from runtime_py.audio.aiff import read_aiff

        pcm = read_aiff(file, start, end)
        kind = "compressed AIFF"
    else:
        pcm = None
        kind = _compressed_kind(head) or ("MP3" if start else None)
    if pcm:
        return pcm
    if kind is None:
        from runtime_py.audio.not_audio import refuse_other_files

        refuse_other_files(head, name or "")
    cut_short = kind == "Ogg" and _ogg_is_cut_short(file, end)
    file.seek(0)
    decoded = yield Decode(file, kind)
    if cut_short:
        decoded.warnings.append(CUT_SHORT)
    return decoded


def begins_as_audio(head: bytes) -> bool:
    """Whether a file's first bytes are those of a format that can be read."""
    return is_wav(head) or _is_aiff(head) or bool(_id3_size(head[:10]) or _compressed_kind(head))


def _is_aiff(head: bytes) -> bool:
    return head[:4] == b"FORM" and head[8:12] in (b"AIFF", b"AIFC")


def _id3_size(head: bytes) -> int:
    if len(head) < 10 or not head.startswith(b"ID3") or head[3] > 4:
        return 0
    return 10 + sum((byte & 127) << 7 * place for place, byte in enumerate(reversed(head[6:])))


def _compressed_kind(head: bytes) -> str | None:
    if head[4:8] == b"ftyp":
        # Phones keep their photographs in the same container.
        return None if head[8:12] in (b"heic", b"heix", b"mif1", b"avif") else "M4A"
    if b"\xff\xe2" <= head[:2] <= b"\xff\xfd":
        return "MP3" if head[1] & 6 else "AAC"
    return next((kind for magic, kind in _COMPRESSED.items() if head.startswith(magic)), None)


def _ogg_is_cut_short(file: BinaryIO, end: int) -> bool:
    """Ogg states no length, but its last page says how long that page is."""
    tail = read_at(file, max(end - _LONGEST_OGG_PAGE, 0), _LONGEST_OGG_PAGE)
    page = tail[max(tail.rfind(b"OggS\0"), 0) :]
    return len(page) < 27 or len(page) < 27 + page[26] + sum(page[27 : 27 + page[26]])
