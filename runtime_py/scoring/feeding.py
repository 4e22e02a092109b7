"""The signal that a model is fed, as its card says."""

from runtime_py.audio.recording import Recording
from runtime_py.audio.signal import Signal
from runtime_py.graphs.host import Job
from runtime_py.model.card import Card


def signal_for(card: Card, recording: Recording, is_whole: bool = True) -> Job[tuple[Signal, float]]:
    """The signal, and what the file's full scale has become in it. Unless `is_whole`, the card's loader may cut it."""
    if card.loader:
        from runtime_py.audio.loading import load

        return (yield from load(recording, card.loader, card.sample_rate, is_whole))
    is_normalised = card.level == "normalised"
    scale = 1 / recording.peak if is_normalised and recording.peak else 1.0
    return recording.signal(card.sample_rate, is_normalised), scale
