"""Naming the files that people mistake for a recording."""

from runtime_py.errors import AudioError

_OTHER_FILES = {
    b"%PDF": "a PDF document",
    b"PK\x03\x04": "a ZIP archive or an office document",
    b"\x1f\x8b": "a gzip archive",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"GIF8": "a picture",
    b"\0\x05\x16\x07": "a macOS companion file",
    b"\xff\xfe": "text",
    b"\xfe\xff": "text",
}
_OTHER_TEXTS = {
    (b"#extm3u", b"[playlist]", b"ffconcat"): "a playlist",
    (b"<!doctype html", b"<html", b"<head"): "a web page (perhaps a download that failed)",
    (b"version https://git-lfs",): "a Git LFS pointer",
}
_PROJECTS = {".zsa": "a Littmann StethAssist", ".aup": "an Audacity", ".aup3": "an Audacity"}
_TEXT_BYTES = b"\t\n\r" + bytes(range(32, 256))


def refuse_other_files(head: bytes, name: str) -> None:
    """Raise an AudioError that says what the file is, if its first bytes or its name tell."""
    # These have no published signature, so the name has to do.
    for suffix, program in _PROJECTS.items():
        if name.lower().endswith(suffix):
            raise AudioError(f"This is {program} project file, not audio. Open it there and export it as WAV.")
    if head.startswith(b"RIFF") and len(head) < 12:
        raise AudioError("The WAV file's header is cut short. Copy or export the recording again.")
    text = head.removeprefix(b"\xef\xbb\xbf").lstrip().lower()
    found = [what for magic, what in _OTHER_FILES.items() if head.startswith(magic)]
    found += [what for openings, what in _OTHER_TEXTS.items() if text.startswith(openings)]
    if found or not head.translate(None, _TEXT_BYTES):
        raise AudioError(f"This is {found[0] if found else 'text'}, not an audio file. Choose the recording itself.")
