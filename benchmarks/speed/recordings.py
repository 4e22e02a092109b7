"""The recordings that are timed. Single ones are 44.1 kHz, 24-bit WAV files, as most of ICBHI's are."""

import os
import wave
from pathlib import Path

import numpy as np

from runtime_py.demo import demo_wav
from runtime_py.examination.sites import SITES
from runtime_py.native.host import drive
from runtime_py.native.sources import opened

RATE = 44_100
SECONDS = 20
_WIDTH = 3
_ORIGINAL = "107_2b3_Al_mc_AKGC417L.wav"
_EXAMINATION = {
    "front-right-upper": ["wheeze"] * 5,
    "front-left-upper": ["wheeze"] * 5,
    "back-right-lower": ["crackle"] * 5,
    "back-left-lower": ["wheeze", "wheeze", "both", "crackle", "crackle", "crackle"],
}


def data_folder() -> str | None:
    """$LAENNEC_DATA, or None where it is unset or empty."""
    return os.environ.get("LAENNEC_DATA") or None


def choose_recording(data: Path | None, scratch: Path) -> tuple[Path, str]:
    """ICBHI's recording where `data` holds it as published, and else a synthetic one; and a sentence on which."""
    form = f"{SECONDS} s at {RATE / 1000:g} kHz, {8 * _WIDTH}-bit"
    if found := next(filter(_is_original, sorted(data.rglob(_ORIGINAL)) if data else ()), None):
        return found.resolve(), f"The recording is ICBHI's `{_ORIGINAL}`: {form}."
    return write_recording(scratch / "synthetic.wav", SECONDS), f"The recording is synthetic: {form}."


def write_recording(path: Path, seconds: float, source: Path | None = None) -> Path:
    """`source`, or the synthetic example, repeated or cut to that length."""
    if source:
        with wave.open(str(source)) as original:
            piece = original.readframes(original.getnframes())
    else:
        with opened(demo_wav()) as recording:
            signal = recording.signal(RATE)
            samples = np.array(drive(signal.read(0, signal.length)))
        piece = (samples * 2**22).astype("<i4").view(np.uint8).reshape(-1, 4)[:, :_WIDTH].tobytes()
    frames = round(seconds * RATE)
    with wave.open(str(path), "wb") as file:
        file.setparams((1, _WIDTH, RATE, frames, "NONE", ""))
        for start in range(0, frames * _WIDTH, len(piece)):
            file.writeframesraw(piece[: frames * _WIDTH - start])
    return path


def write_examination(folder: Path) -> list[Path]:
    """Twelve synthetic recordings named after their sites: four with wheezes or crackles, and the rest normal."""
    paths = []
    for site in list(SITES)[:12]:
        paths.append(folder / f"synthetic-{site}.wav")
        paths[-1].write_bytes(demo_wav(_EXAMINATION.get(site, ["normal"] * 5)))
    return paths


def _is_original(path: Path) -> bool:
    try:
        with wave.open(str(path)) as file:
            return file.getparams()[:4] == (1, _WIDTH, RATE, SECONDS * RATE)
    except (wave.Error, EOFError):
        return False
