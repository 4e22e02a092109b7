"""The way in: from a file's bytes to a `Recording` of all its parts, and of the right track."""

from collections.abc import Callable
from typing import BinaryIO

from runtime_py.audio.formats import Part, find_parts, open_tracks
from runtime_py.audio.pcm import Pcm, Track
from runtime_py.audio.recording import Recording
from runtime_py.errors import AudioError
from runtime_py.graphs.host import Job

# Called with the share of the work that is done.
Progress = Callable[[float], None]


def no_progress(share: float) -> None:
    """The `Progress` of a caller who does not ask."""


def check_numbers(**numbers: object) -> None:
    """Raises AudioError if a caller's `channel` or `track` is neither a whole number nor None."""
    for keyword, value in numbers.items():
        if value is not None and not hasattr(value, "__index__"):
            raise AudioError(f"`{keyword}` must be a whole number, counted from 1, and not {value!r}.")


def open_recording(
    file: BinaryIO,
    name: str | None = None,
    channel: int | None = None,
    progress: Progress = no_progress,
    track: int | None = None,
) -> Job[Recording]:
    """`file` must be seekable, and stay open while the recording is used. Raises AudioError.

    `channel` and `track` count from 1. Without them, the one that sounds most like a chest is taken.
    """
    parts = find_parts(file, name)
    if len(parts) > 1:
        return (yield from _open_joined(parts, channel, track, progress))
    pcm = yield from _open_part(parts[0], channel, track)
    return (yield from Recording.open(pcm, channel, progress))


def _open_part(part: Part, channel: int | None, track: int | None) -> Job[Pcm]:
    tracks = yield from open_tracks(part)
    if track is not None and not 1 <= track <= len(tracks):
        raise AudioError(f"There is no sound track {track}: the file has {len(tracks)}.")
    if track is None and len(tracks) > 1:
        return (yield from _choose_track(tracks, channel))
    return tracks[(track or 1) - 1].samples()


def _choose_track(tracks: list[Track], channel: int | None) -> Job[Pcm]:
    from runtime_py.audio.band_power import SPECTRA_RATE
    from runtime_py.audio.channels import likeliest, profile

    profiles = {}
    readable = []
    errors = {}
    for index, track in enumerate(tracks):
        try:
            recording = yield from Recording.open(track.samples(), channel)
        except AudioError as error:
            errors[index] = error
            continue
        readable.append(index)
        if not recording.is_silent:
            profiles[index] = yield from profile(recording.signal(SPECTRA_RATE), recording.peak)
    if not readable:
        raise errors[0]
    defaults = [index for index, track in enumerate(tracks) if track.is_default]
    chosen = likeliest(profiles, defaults) if profiles else readable[0]
    pcm = tracks[chosen].samples()
    pcm.warnings.append(
        f"The file has {len(tracks)} sound tracks. Track {chosen + 1} was analysed; "
        "on the command line, --track chooses another."
    )
    pcm.warnings += [f"Track {index + 1} could not be read. {error}" for index, error in errors.items()]
    return pcm


def _open_joined(parts: list[Part], channel: int | None, track: int | None, progress: Progress) -> Job[Recording]:
    from runtime_py.audio.joining import are_alike, chained, converted, joined_warning

    sounds = []
    errors = {}
    for index, part in enumerate(parts):
        try:
            sounds.append((yield from _open_part(part, channel, track)))
        except AudioError as error:
            errors[index] = error
    if not sounds:
        raise errors[0]
    sounds = [pcm for pcm in sounds if pcm.frames != 0] or sounds[:1]
    if are_alike(sounds):
        recording = yield from Recording.open(chained(sounds), channel, progress)
    else:
        recordings = []
        for pcm in sounds:
            recordings.append((yield from Recording.open(pcm, channel if pcm.channels > 1 else None)))
        recording = yield from Recording.open((yield from converted(recordings)), None, progress)
        recording.channels = max(pcm.channels for pcm in sounds)
    recording.warnings.append(joined_warning(len(parts), errors))
    return recording
