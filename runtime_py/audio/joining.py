"""One recording from the parts of a joined file."""

from array import array
from collections.abc import Iterator
from typing import Any

from runtime_py.audio.pcm import BLOCK_SAMPLES, SAMPLE_BYTES, Pcm
from runtime_py.audio.recording import Recording
from runtime_py.audio.timeline import Gap
from runtime_py.errors import AudioError
from runtime_py.graphs.host import Job

# Parts that differ in format are converted in memory.
_MOST_CONVERTED_SAMPLES = 2**26


def joined_warning(count: int, errors: dict[int, AudioError] | None = None) -> str:
    """What is said of a file of so many parts, given the `errors` of any that could not be read, by their index."""
    sentences = [f"The file is {count:,} files joined end to end."]
    for index, error in [*(errors or {}).items()][:3]:
        sentences.append(f"Part {index + 1} could not be read, and was left out. {error}")
    return " ".join([*sentences, f"{'The others' if errors else 'All'} were analysed as one recording."])


def are_alike(parts: list[Pcm]) -> bool:
    """Whether the parts' samples can follow one another as they are."""
    return len({(part.sample_rate, part.channels, part.dtype) for part in parts}) == 1


def chained(parts: list[Pcm]) -> Pcm:
    """Parts that are alike, one after another."""
    first = parts[0]

    def blocks() -> Iterator[Any]:
        frames = 0
        gaps = []
        for part in parts:
            offset_s = frames / first.sample_rate
            for block in part.blocks():
                frames += memoryview(block).nbytes // (SAMPLE_BYTES[first.dtype] * first.channels)
                yield block
            whole.warnings += part.warnings
            gaps += _shifted(part.gaps, offset_s)
        whole.gaps = gaps
        whole.can_rule_out = all(part.can_rule_out for part in parts)

    counts = [part.frames for part in parts if part.frames is not None]
    frames = sum(counts) if len(counts) == len(parts) else None
    whole = Pcm(first.sample_rate, first.channels, first.dtype, blocks, frames, min(part.step for part in parts))
    return whole


def converted(parts: list[Recording]) -> Job[Pcm]:
    """The chosen channel of each part, one after another, at the highest of their rates. Raises AudioError."""
    rate = max(part.sample_rate for part in parts)
    if sum(part.duration_s for part in parts) * rate > _MOST_CONVERTED_SAMPLES:
        raise AudioError(
            "The file is long recordings joined end to end, in different formats. Convert them to one, or part them."
        )
    samples = array("f")
    gaps = []
    for part in parts:
        gaps += _shifted(part.gaps, len(samples) / rate)
        signal = part.signal(rate, normalised=False)
        for start in range(0, signal.length, BLOCK_SAMPLES):
            samples += yield from signal.read(start, start + BLOCK_SAMPLES)

    def blocks() -> Iterator["array[float]"]:
        return (samples[start : start + BLOCK_SAMPLES] for start in range(0, len(samples), BLOCK_SAMPLES))

    whole = Pcm(rate, 1, "float32", blocks, len(samples), warnings=[text for part in parts for text in part.warnings])
    whole.gaps = gaps
    whole.can_rule_out = all(part.can_rule_out for part in parts)
    return whole


def _shifted(gaps: list[Gap], offset_s: float) -> list[Gap]:
    return [Gap(gap.start_s + offset_s, gap.end_s + offset_s) for gap in gaps]
