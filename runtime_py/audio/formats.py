"""Telling by its content what a file is, and handing it to the reader or the decoder for that."""

from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

from runtime_py.audio.pcm import Track
from runtime_py.audio.signatures import HEAD_BYTES, after_tags, kind_of
from runtime_py.audio.stored import read_at
from runtime_py.audio.wav import read_wav
from runtime_py.errors import AudioError
from runtime_py.graphs.host import Decode, Job

NOT_AUDIO = "This is not an audio file that Laennec knows. Export the recording as WAV."
# A file that can't be decoded may be a WAV file already.
EXPORT_IT = "Export it as uncompressed WAV (16-bit PCM)."
MAX_PARTS = 1000


class Part(NamedTuple):
    """One of the files that were joined end to end to make this one. Nearly always it is the only one."""

    file: BinaryIO
    kind: str | None
    warnings: tuple[str, ...] = ()


def find_parts(file: BinaryIO, name: str | None) -> list[Part]:
    """A seekable file's parts. Its `name` only helps to say what a file is that is not audio. Raises AudioError."""
    end = file.seek(0, 2)
    if end == 0:
        raise AudioError("The file is empty (0 bytes). Copy or export the recording again.")
    head = read_at(file, 0, HEAD_BYTES)
    kind = kind_of(head)
    if kind == "WAV" and int.from_bytes(head[4:8], "little") + 8 == end:
        return [Part(file, kind)]
    if kind is None and not after_tags(file, 0):
        from runtime_py.audio.not_audio import refuse_other_files

        refuse_other_files(file, end, name or "")
    return list(_joined_parts(file, end))


def open_tracks(part: Part) -> Job[list[Track]]:
    """Each sound track of a part, of which there is at least one. Raises AudioError."""
    end = part.file.seek(0, 2)
    kind = part.kind
    pcm = None
    if kind == "WAV":
        pcm = read_wav(part.file, 0, end)
        kind = "compressed WAV"
    elif kind == "AIFF":
        from runtime_py.audio.aiff import read_aiff

        pcm = read_aiff(part.file, 0, end)
        kind = "compressed AIFF"
    tracks: list[Track] = [Track(pcm)] if pcm else (yield Decode(part.file, kind))
    for track in tracks:
        if track.pcm:
            track.pcm.warnings += part.warnings
    return tracks


def _joined_parts(file: BinaryIO, end: int) -> Iterator[Part]:
    from runtime_py.audio.boundaries import read_part
    from runtime_py.audio.view import view_of

    whole = view_of(file, [(0, end)])
    position = 0
    for _ in range(MAX_PARTS):
        kind, pieces, warnings, position = read_part(whole, position, end)
        yield Part(view_of(whole, pieces), kind, warnings)
        if position >= end:
            return
    raise AudioError(f"The file is more than {MAX_PARTS:,} files joined end to end. Convert it to one WAV file.")
