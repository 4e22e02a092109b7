"""Interference can both hide a sound and pass for one, so in a noisy recording the band of "possible" is wider."""

from collections.abc import Iterable
from dataclasses import replace

from runtime_py.model.card import Frames
from runtime_py.scoring.judgement import Interference
from runtime_py.scoring.tracks import moved_by

_NOISY_FROM = 0.1


def is_noisy(
    interference: Iterable[Interference], duration_s: float, others: Iterable[tuple[float, float]] = ()
) -> bool:
    """Whether interference, with any `others` from start to end in seconds, covers a tenth of the recording."""
    # A heart is heard at many sites, however well they are recorded.
    spans = [(one.start_s, one.end_s) for one in interference if one.kind != "heart"]
    covered_s = covered_until_s = 0.0
    for start_s, end_s in sorted([*spans, *others]):
        covered_s += max(end_s - max(start_s, covered_until_s), 0)
        covered_until_s = max(covered_until_s, end_s)
    return covered_s >= _NOISY_FROM * duration_s


def with_noise_margins(frames: Frames, interference: Iterable[Interference], duration_s: float) -> Frames:
    """`frames` with the two thresholds that hold for a recording of this length and interference."""
    if not frames.noise_margins or not is_noisy(interference, duration_s):
        return frames
    heard = dict(frames.thresholds)
    ruled_out = dict(frames.rule_out_thresholds)
    for label, (below, above) in frames.noise_margins.items():
        ruled_out[label] = moved_by(ruled_out.get(label, heard[label]), -below)
        heard[label] = moved_by(heard[label], above)
    return replace(frames, thresholds=heard, rule_out_thresholds=ruled_out)
