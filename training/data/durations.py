"""How long a recording is, without decoding it where the header says."""

from contextlib import suppress
from pathlib import Path

import soundfile

from training.data.audio import decode_audio, is_longer_than


def duration_of(path: Path) -> float:
    """A recording's length in seconds."""
    with suppress(OSError, soundfile.SoundFileError), path.open("rb") as raw, soundfile.SoundFile(raw) as file:
        if not is_longer_than(path, file.frames):
            return float(file.frames / file.samplerate)
    samples, rate = decode_audio(path)
    return len(samples) / rate
