"""Naming the files that people mistake for a recording."""

from typing import BinaryIO

from runtime_py.audio.signatures import HEAD_BYTES
from runtime_py.audio.stored import read_at
from runtime_py.errors import AudioError

_OTHER_FILES = {
    b"%PDF": "a PDF document",
    b"PK\x03\x04": "a ZIP archive or an office document",
    b"\x1f\x8b": "a gzip archive",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"GIF8": "a picture",
    b"\0\x05\x16\x07": "a macOS companion file",
}
_OTHER_TEXTS = {
    (b"#extm3u", b"[playlist]", b"ffconcat"): "a playlist",
    (b"<!doctype html", b"<html", b"<head"): "a web page (perhaps a download that failed)",
    (b"version https://git-lfs",): "a Git LFS pointer",
}
# These may well hold a recording.
_UNREAD_FORMATS = {
    b"\xffBIOSEMI": "a BDF",
    b"NIST_1A\n": "a NIST SPHERE",
    b"MATLAB ": "a MATLAB",
    b"\x93NUMPY": "a NumPy",
    b"\x89HDF": "an HDF5",
}
_PROJECTS = {".zsa": "a Littmann StethAssist", ".aup": "an Audacity", ".aup3": "an Audacity"}
_TEXT_BYTES = b"\t\n\r\x1a" + bytes(range(32, 256))
_WIDE_MARKS = {b"\xff\xfe": "utf-16-le", b"\xfe\xff": "utf-16-be"}


def refuse_other_files(file: BinaryIO, end: int, name: str) -> None:
    """Raise an AudioError that says what a file of this size is, if its bytes or its name tell."""
    head = read_at(file, 0, HEAD_BYTES)
    # These have no published signature, so the name has to do.
    for suffix, program in _PROJECTS.items():
        if name.lower().endswith(suffix):
            raise AudioError(f"This is {program} project file, not audio. Open it there and export it as WAV.")
    if head.startswith(b"RIFF") and len(head) < 12:
        raise AudioError("The WAV file's header is cut short. Copy or export the recording again.")
    if form := _unread_format(head):
        raise AudioError(f"This is {form} file, which Laennec does not read. Export the sound from it as WAV.")
    text = head.removeprefix(b"\xef\xbb\xbf").lstrip().lower()
    found = [what for magic, what in _OTHER_FILES.items() if head.startswith(magic)]
    found += [what for openings, what in _OTHER_TEXTS.items() if text.startswith(openings)]
    # Many formats of samples begin with a header of text.
    probes = (read_at(file, end * part // 16 * 4, HEAD_BYTES) for part in range(4))
    if found or all(_is_text(probe, _WIDE_MARKS.get(head[:2])) for probe in probes):
        raise AudioError(f"This is {found[0] if found else 'text'}, not an audio file. Choose the recording itself.")


def _unread_format(head: bytes) -> str | None:
    # EDF begins with its version, and gives the size of its header at a fixed place.
    if head.startswith(b"0       ") and head[184:192].strip().isdigit():
        return "an EDF (European Data Format)"
    if head.startswith(b"DICM", 128):
        return "a DICOM"
    return next((form for magic, form in _UNREAD_FORMATS.items() if head.startswith(magic)), None)


def _is_text(data: bytes, wide_encoding: str | None) -> bool:
    """Quiet samples with no header may have no control codes either, but they have no lines or words."""
    if wide_encoding:
        data = data.decode(wide_encoding, "ignore").replace("\0", "").encode()
    has_breaks = len(data) < HEAD_BYTES // 2 or any(mark in data for mark in b"\n\r\t ,")
    return has_breaks and not data.translate(None, _TEXT_BYTES)
