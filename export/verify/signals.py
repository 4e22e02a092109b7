"""What the gate listens to: calibration audio cut as the runtime cuts it, and edge cases."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from export.errors import ExportError
from export.verify.synthetic_breaths import breathing
from runtime_py.model.card import Card

MOST_PIECES = 64
_SYNTHETIC_PIECES = 24
_FRAMES_PIECE_S = 8.0
_LONG_S = 60.0
# One step of 16-bit audio.
_FAINTEST = 2**-15


@dataclass(frozen=True)
class Signal:
    """One input of the gate, with a name for messages."""

    name: str
    # float32 [1, samples]
    waveform: np.ndarray
    # It tries the graph, and is nothing that the model was trained on.
    is_edge_case: bool = False


def takes_any_length(card: Card) -> bool:
    """Whether the graph's input has no fixed length."""
    return card.windows is None or card.windows.fit == "any"


def usual_samples(card: Card) -> int:
    """The length on which the model is traced and timed: a window, or a few seconds of frames."""
    seconds = card.windows.length_s if card.windows else max(_FRAMES_PIECE_S, card.min_duration_s)
    return round(seconds * card.sample_rate)


def shortest_samples(card: Card) -> int:
    """The fewest samples of a recording that the runtime would give the model."""
    least = card.frames.hop_samples if card.frames else card.sample_rate // 10
    return min(max(round(card.min_duration_s * card.sample_rate), least), usual_samples(card))


def fitted(name: str, samples: np.ndarray, card: Card) -> Signal:
    """A piece of at most a window, made as long as the graph needs."""
    length = usual_samples(card)
    if card.windows and card.windows.fit == "repeat":
        samples = np.resize(samples, length)
    elif card.windows and card.windows.fit == "zeros":
        samples = np.pad(samples, (0, length - len(samples)))
    return Signal(name, np.array(samples, dtype=np.float32)[None])


def calibration(recordings: Sequence[np.ndarray], card: Card, most: int = MOST_PIECES) -> list[Signal]:
    """Up to `most` pieces, spread evenly over the recordings and then within each."""
    length = usual_samples(card)
    shortest = shortest_samples(card)
    usable = [(number, _checked(samples, number)) for number, samples in enumerate(recordings, 1)]
    usable = [(number, samples) for number, samples in usable if len(samples) >= shortest]
    if not usable:
        raise ExportError(f"no calibration recording lasts the {shortest / card.sample_rate:g} s that the model needs")
    signals = []
    for index in spread(len(usable), most):
        number, samples = usable[index]
        if card.level == "normalised" and np.ptp(samples) > 0:
            samples = (samples - samples.mean()) / np.abs(samples - samples.mean()).max()
        count = min(max(1, most // len(usable)), -(-len(samples) // length))
        for start in np.linspace(0, max(0, len(samples) - length), count).astype(int):
            name = f"calibration recording {number} at {start / card.sample_rate:.1f} s"
            signals.append(fitted(name, samples[start : start + length], card))
    return signals


def spread(count: int, most: int) -> list[int]:
    """At most `most` evenly spaced indices below `count`."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int).tolist()


def synthetic(card: Card, count: int = _SYNTHETIC_PIECES, seed: int = 0) -> list[Signal]:
    """Seeded breath sounds, in several lengths where the graph takes them."""
    signals = []
    for index in range(count):
        random = np.random.default_rng([seed, index])
        length = usual_samples(card)
        if takes_any_length(card):
            length = int(random.integers(shortest_samples(card), length + 1))
        signals.append(fitted(f"synthetic breath sound {index + 1}", breathing(length, card.sample_rate, random), card))
    return signals


def edge_cases(card: Card) -> list[Signal]:
    """Silence, full-scale noise, the shortest recording and, where the graph takes it, a long one."""
    random = np.random.default_rng(0)
    length = usual_samples(card)
    # Repeated a whole number of times, a piece would have a spectrum of exact zeros, as no recording has.
    shortest = min(shortest_samples(card) + bool(card.windows and card.windows.fit == "repeat"), length)
    signals = [
        fitted("silence", np.zeros(length), card),
        fitted("full-scale noise", np.clip(2 * random.standard_normal(length), -1, 1), card),
        fitted("the shortest recording", breathing(shortest, card.sample_rate, random), card),
    ]
    if takes_any_length(card):
        longest = max(round(_LONG_S * card.sample_rate) if card.frames else 0, 2 * length) + 1
        signals.append(fitted("a long recording", breathing(longest, card.sample_rate, random), card))
    return [replace(signal, is_edge_case=True) for signal in signals]


def extremes(card: Card) -> list[Signal]:
    """The faintest and loudest that the runtime might feed, and the edge cases but silence: to try branches on."""
    sound = breathing(usual_samples(card), card.sample_rate, np.random.default_rng(0))
    sound /= np.abs(sound).max()
    levels = [fitted("a faint sound", _FAINTEST * sound, card), fitted("a sound past full scale", 2 * sound, card)]
    return [*levels, *edge_cases(card)[1:]]


def half_silent(card: Card) -> Signal:
    """Breathing that a gap of digital silence cuts off."""
    sound = breathing(usual_samples(card), card.sample_rate, np.random.default_rng(0))
    sound[len(sound) // 2 :] = 0
    return fitted("a recording that ends in digital silence", sound, card)


def _checked(recording: np.ndarray, number: int) -> np.ndarray:
    samples = np.asarray(recording)
    if samples.ndim != 1 or samples.dtype.kind != "f":
        given = f"{samples.dtype} {list(samples.shape)}"
        raise ExportError(f"calibration recording {number} must be one channel of floats from -1 to 1, not {given}")
    if not np.isfinite(samples).all():
        raise ExportError(f"calibration recording {number} holds samples that are not finite")
    return samples
