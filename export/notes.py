"""The report's closing notes: whatever the compiler did or found that the user would not take for granted."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from export.audio import Audio
from export.engine import Tensors
from export.outputs.timeline import Timeline
from export.verify.gate import Gate, verdict
from runtime_py.model.card import Card


def notes_on(gate: Gate, shipped: Sequence[Tensors], timeline: Timeline | None) -> Iterator[str]:
    """One sentence or two for each. `shipped` is what the finished graph gave on the gate's signals."""
    stages = gate.stages
    if stages.takes_channel:
        yield "The network wants an axis of channels, so it is given one after the batch's."
    if stages.calls_numpy:
        yield "Its calls to numpy, SciPy or librosa were translated, and checked against what those libraries give."
    if timeline:
        yield f"A frame is {timeline.hop} samples. A longer recording is scored window by window, inside the graph."
    if (windows := stages.card.windows) and windows.pool != "mean" and not (windows.thresholds or windows.pools_second):
        yield "Each label is pooled over its own strongest windows, so a recording's scores need not sum to 1."
    if stages.reading.tracks:
        yield "The label for no sound gets no track: a recording in which nothing is heard is called normal."
    for place in sorted({read.place or "the model" for read in stages.script.guarded().values()}):
        yield f"The branch in {place} went one way on every sound. A window that would go the other way gets no answer."
    if gate.unanswered:
        yield f"The model has no answer for {gate.unanswered[-1].name}. Such a window is left unscored."
    if gate.differs_on_silence:
        yield "The graph differs from PyTorch on pure silence, which the runtime never gives it."
    if gate.fails_on_silence:
        yield "Your code fails on pure silence, so the graph was not checked on that."
    if gate.harmless:
        yield f"The graph's {gate.harmless}, which moves no probability."
    if gate.allowances:
        widest_first = sorted(gate.allowances, key=lambda index: -gate.allowances[index]["probabilities"])
        names = [gate.signals[index].name for index in widest_first]
        others = f" and {len(names) - 1} more" if len(names) > 1 else ""
        yield f"On {names[0]}{others}, PyTorch's own float32 strays from its float64, so the gate allows for that."
    if stages.rounding_tolerance:
        whole = verdict(stages.card, gate.pytorch, shipped)
        yield (
            "The model magnifies rounding, so the table compares the network on the graph's own features. "
            f"From the waveform, the largest error is {whole.largest_error:.2g} "
            f"and {whole.label_agreement:.1%} of labels are the same."
        )


def notes_on_loader(audio: Audio | None, card: Card) -> Iterator[str]:
    """What the author's loader was found to do, which the finished `card` now says."""
    if not (audio and audio.authors and audio.identified and card.loader):
        return
    found = replace(audio.identified, loader=card.loader)
    yield f"The runtime reads a file as `{audio.authors.name}` does: {found.describe()}."
    if "cut" in card.loader.steps:
        yield "To have all of a longer recording judged, window by window, take the cut out of the loader."
    if not found.is_matched:
        yield f"The loader does more than that: its samples differ by {found.error:.2g}, which moved no score too far."


def unchecked(audio: Audio | None, is_users: bool) -> Iterator[str]:
    """What the gate could not try, for a user's network or for one of the trainer's."""
    if audio is None:
        yield "real recordings. Give some with --audio."
    if audio and audio.identified:
        if not audio.identified.resampler:
            yield "files at other rates. The loader was not seen to resample, so they get Laennec's own resampler."
        if audio.identified.loader.channels == "chosen":
            yield "stereo files. The loader was not seen to mix one, so Laennec chooses its channel."
    elif is_users:
        yield "how your training read, mixed, resampled and scaled its files. Name that function with --loader."
    if is_users:
        yield "that --window, --hop, --fit, --pool and the order of --labels are as in your own use of the model."
    yield "whether the model's answers are true."
