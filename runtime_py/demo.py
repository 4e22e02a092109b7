"""A synthetic recording to try Laennec on: six breaths, with a wheeze in the first three, crackles in the last four."""

import math
import struct
from array import array
from collections.abc import Iterator, Sequence

_RATE = 4000
_BREATHS = ("wheeze", "wheeze", "both", "crackle", "crackle", "crackle")
_LEAD_IN_S = 0.3
_IN_S = 1.2
_OUT_S = 1.5
_PAUSE_S = 0.5


def demo_wav(breaths: Sequence[str] = _BREATHS) -> bytes:
    """A WAV file of these breaths, each "normal", "wheeze", "crackle" or "both"; by default about 20 s.

    At 4 kHz that is few enough samples for Python to compute one by one, even in a browser.
    """
    draws = _uniform()
    cycle = round((_IN_S + _OUT_S + _PAUSE_S) * _RATE)
    flow = _swell(_IN_S, 1.0) + _swell(_OUT_S, 0.5) + [0.0] * round(_PAUSE_S * _RATE)
    lead_in = round(_LEAD_IN_S * _RATE)
    sound = _breath_noise([0.0] * lead_in + flow * len(breaths), draws)
    for index, finding in enumerate(breaths):
        start = lead_in + index * cycle
        if finding in ("wheeze", "both"):
            _add_wheeze(sound, start + round((_IN_S + 0.1) * _RATE), 380 + 40 * next(draws))
        if finding in ("crackle", "both"):
            _add_crackles(sound, start, draws)
    gain = 20_000 / max(max(sound), -min(sound))
    data = array("h", [int(gain * value) for value in sound]).tobytes()
    header = struct.pack("<4sIHHIIHH4sI", b"fmt ", 16, 1, 1, _RATE, 2 * _RATE, 2, 16, b"data", len(data))
    return b"RIFF" + struct.pack("<I", 4 + len(header) + len(data)) + b"WAVE" + header + data


def _uniform() -> Iterator[float]:
    """From -1 to 1, and the same in every Python."""
    state = 1816
    while True:
        state = state * 16807 % 2147483647
        yield state / 1073741823.5 - 1


def _swell(seconds: float, height: float) -> list[float]:
    count = round(seconds * _RATE)
    return [height * math.sin(math.pi * (index / count) ** 0.8) for index in range(count)]


def _breath_noise(flow: list[float], draws: Iterator[float]) -> list[float]:
    """Noise through a broad resonance near 170 Hz and a low-pass, as the chest wall shapes it."""
    sound = []
    low = band = smooth = smoother = 0.0
    for level, noise in zip(flow, draws, strict=False):
        low += 0.27 * band
        band += 0.27 * ((level + 0.18) * noise - low - 1.1 * band)
        smooth += 0.3 * (band - smooth)
        smoother += 0.45 * (smooth - smoother)
        sound.append(smoother + 0.0006 * noise)
    return sound


def _add_wheeze(sound: list[float], start: int, pitch_hz: float) -> None:
    """A tone with two overtones, whose pitch follows the flow."""
    phase = 0.0
    for index, level in enumerate(_swell(_OUT_S - 0.3, 1.0)):
        phase += math.tau * pitch_hz * (0.88 + 0.12 * level + 0.008 * math.sin(index / 110)) / _RATE
        sound[start + index] += (
            0.13 * level * (math.sin(phase) + 0.1 * math.sin(2 * phase) + 0.015 * math.sin(3 * phase))
        )


def _add_crackles(sound: list[float], start: int, draws: Iterator[float]) -> None:
    """Each is a few swings that widen and die away within about 15 ms, late in the breath in."""
    for _ in range(14):
        onset = start + round((0.6 + 0.36 * next(draws)) * _IN_S * _RATE)
        height = 0.9 + 0.5 * next(draws)
        length = round(52 + 14 * next(draws))
        for index in range(length):
            along = index / length
            sound[onset + index] += height * math.sin(7 * math.pi * along**0.75) * 9 * along * math.exp(-6 * along)
