"""Whether answers survive another copy of the same sound, and whether other sounds are refused."""

import io
import shutil
import subprocess
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import av
import numpy as np

import runtime_py
from training.data.audio import read_audio
from training.data.file_discovery import AUDIO, find_files
from training.data.public.other_sounds import other_sounds
from training.data.record import Record
from training.progress import Progress, say
from training.tasks.frames.settings import SAMPLE_RATE
from training.tasks.frames.splits import not_lung_clips

# Container, encoder and bits a second, as phones and messengers use them.
_CODECS = {"aac": ("ipod", "aac", 96_000), "mp3": ("mp3", "libmp3lame", 128_000), "opus": ("ogg", "libopus", 48_000)}
_CODEC_RATE = 48_000
_CODEC_RECORDINGS = 100
_LONGEST_SHIFT_S = 0.06
_VOICES = ("en", "en+f3", "de", "es+f2", "fr+m3", "hi", "it+f4", "pt+m7", "pl+f1", "sv")
_SPOKEN = (
    "Please sit up straight. Take a deep breath through your mouth, hold it for a moment, and let it all out again."
)


def unfiltered(model: runtime_py.Model, data: Path, icbhi: Sequence[Record]) -> dict[str, dict[str, int]]:
    """How many cycles get the same label from the filtered copy and from the original, where `data` has both."""
    originals = {path.stem: path for path, _ in find_files(data / "icbhi-unfiltered", ".*" + AUDIO)}
    same = []
    for record in icbhi:
        if original := originals.get(record.audio.stem):
            cycles = [(one.start_s, one.end_s) for one in record.intervals]
            ours, theirs = (model.classify(path, intervals=cycles).segments for path in (record.audio, original))
            same += [one.label == other.label for one, other in zip(ours, theirs, strict=True)]
    return {"unfiltered": {"same": sum(same), "of": len(same)}} if same else {}


def after_codecs(model: runtime_py.Model, records: Sequence[Record]) -> dict[str, dict[str, int]]:
    """How many of a sample of the records keep their label through each codec."""
    chosen = records[:: max(1, len(records) // _CODEC_RECORDINGS)][:_CODEC_RECORDINGS]
    same = dict.fromkeys(_CODECS, 0)
    progress = Progress("codecs", len(chosen))
    for record in chosen:
        # Half the volume, as when a file is converted with care: at full scale a codec's ripple would clip.
        label = model.classify(record.audio).label
        samples = read_audio(record.audio, _CODEC_RATE) / 2
        for name, settings in _CODECS.items():
            same[name] += model.classify(_encoded(samples, *settings)).label == label
        progress.advance()
    return {name: {"same": count, "of": len(chosen)} for name, count in same.items()}


def after_changes(model: runtime_py.Model, recordings: Sequence[np.ndarray]) -> dict[str, dict[str, int]]:
    """How many of the recordings keep their label when they start up to 60 ms later, or pass through a noise gate."""
    random = np.random.default_rng(0)
    same = dict.fromkeys(("shifted", "shifted_rate", "gated"), 0)
    progress = Progress("shifts and gates", len(recordings))
    for samples in recordings:
        copies = (samples, samples[random.integers(1, round(_LONGEST_SHIFT_S * SAMPLE_RATE)) :], _gated(samples))
        plain, shifted, gated = (model.classify(copy, sample_rate=SAMPLE_RATE) for copy in copies)
        same["shifted"] += shifted.label == plain.label
        same["shifted_rate"] += (shifted.breaths_per_minute is None) == (plain.breaths_per_minute is None)
        same["gated"] += gated.label == plain.label
        progress.advance()
    return {name: {"same": count, "of": len(recordings)} for name, count in same.items()}


def _gated(samples: np.ndarray) -> np.ndarray:
    """With the quietest third muted, 25 ms at a time."""
    blocks = samples[: len(samples) // 100 * 100].reshape(-1, 100)
    level = blocks.std(1, keepdims=True)
    return (blocks * (level >= np.quantile(level, 1 / 3))).ravel()


def refusals(
    model: runtime_py.Model, data: Path, trained_kinds: Sequence[str], short_clips: Sequence[np.ndarray]
) -> dict[str, dict[str, int]]:
    """For each kind of audio that should get no all-clear, how many get no answer, a finding, and an all-clear."""
    sounds: dict[str, list[Any]] = {
        kind: list(paths) for kind, paths in not_lung_clips(data).items() if kind not in trained_kinds
    }
    sounds["speech"] = list(_speech())
    sounds["heart-only"] = [path for path, _ in find_files(data / "manikin" / "heart", ".*" + AUDIO)]
    sounds["real-hearts"] = other_sounds(data, "heart", held_out=True)
    labels = {kind: [model.classify(clip).label for clip in clips] for kind, clips in sounds.items()}
    labels["short-clips"] = [model.classify(clip, sample_rate=SAMPLE_RATE).label for clip in short_clips]
    return {
        kind: {"refused": given.count(None), "all_clear": given.count("normal"), "of": len(given)}
        for kind, given in labels.items()
        if given
    }


def _speech() -> Iterator[bytes]:
    if not (program := shutil.which("espeak-ng")):
        say("espeak-ng is not installed, so speech is not tried")
        return
    for voice in _VOICES:
        yield subprocess.run([program, "-v", voice, "--stdout", _SPOKEN], capture_output=True, check=True).stdout


def _encoded(samples: np.ndarray, container: str, encoder: str, bit_rate: int) -> bytes:
    buffer = io.BytesIO()
    with av.open(buffer, "w", format=container) as file:
        stream: Any = file.add_stream(encoder, rate=_CODEC_RATE, layout="mono")
        stream.bit_rate = bit_rate
        frame = av.AudioFrame.from_ndarray(samples[None], format="flt", layout="mono")
        frame.sample_rate = _CODEC_RATE
        file.mux([*stream.encode(frame), *stream.encode(None)])
    return buffer.getvalue()
