"""Judging with a model that gives one answer for each window, breath or given interval."""

from array import array
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import TYPE_CHECKING

from runtime_py.audio.recording import Recording
from runtime_py.audio.signal import Signal, zeros
from runtime_py.graphs.host import Job
from runtime_py.model.card import Card
from runtime_py.model.model_file import ModelFile, NoAnswerError
from runtime_py.scoring import advice
from runtime_py.scoring.calibration import calibrated
from runtime_py.scoring.feeding import signal_for
from runtime_py.scoring.findings import NOT_HEARD, POSSIBLE, findings_of, label_of
from runtime_py.scoring.judgement import Judgement, Segment
from runtime_py.scoring.pooling import pooled

if TYPE_CHECKING:
    from runtime_py.report.picture import Saliency

Span = tuple[float, float]

# Nearer than this, the first and second scores could well change places; at half of it, a score and its
# threshold could.
_UNCERTAIN_LEAD = 0.15
_SILENT_SHARE_OF_PEAK = 1e-5
# Equal samples in a row.
_DIGITAL_SILENCE = 32
_SHORTEST_SCRAP_S = 0.5


def judge_windows(
    model: ModelFile,
    recording: Recording,
    intervals: Sequence[Span] | None,
    breaths_s: Span | None,
    saliency: "Saliency | None",
    progress: Callable[[float], None],
) -> Job[Judgement]:
    """Run the model on each of the `intervals`, or else of the breaths or windows, and pool the answers.

    `breaths_s` replaces the card's shortest and longest breath. A `saliency` is filled in as the model runs, and
    `progress` is called with the share done.
    """
    card = model.card
    assert card.windows
    spans = intervals
    rate = None
    if not spans and (limits := breaths_s or card.windows.breaths_s):
        from runtime_py.scoring.breath_dtw import breaths_per_minute

        spans = yield from breaths_in(recording, limits)
        rate = breaths_per_minute(spans)
    signal, scale = yield from signal_for(card, recording, is_whole=bool(spans))
    if card.loader and (judged_s := signal.length / card.sample_rate) < recording.duration_s - _SHORTEST_SCRAP_S:
        recording.warnings.append(f"The model {card.name} judges only the first {judged_s:g} s of a recording.")
    if not spans:
        stretches = _between_gaps(card, recording, 0, signal.length)
        windows = (window for stretch in stretches for window in windows_over(card, *stretch))
        spans = [(start / card.sample_rate, stop / card.sample_rate) for start, stop in windows]

    # The signal is read forward, whatever order the intervals came in.
    pieces = sorted(
        (*piece, index) for index, span in enumerate(spans) for piece in _pieces(card, span, recording, signal)
    )
    rows: list[list[Sequence[float]]] = [[] for _ in spans]
    silence = _SILENT_SHARE_OF_PEAK * recording.peak * scale
    unanswered = 0
    fault = None
    for done, (start, stop, index) in enumerate(pieces):
        samples = yield from signal.read(start, stop)
        if not _is_silent(samples, silence):
            fitted = fit_to_window(card, samples)
            try:
                rows[index].append((yield from _score(model, fitted, (start, stop), saliency)))
            except NoAnswerError as error:
                unanswered += 1
                fault = fault if holds_digital_silence(fitted) else error
        progress((done + 1) / len(pieces))
    if fault and not any(rows):
        raise fault
    if unanswered:
        cause = "" if fault else ", since they hold digital silence"
        recording.warnings.append(
            f"The model {card.name} has no answer for {unanswered} of {len(pieces)} windows{cause}. They are left out."
        )
    return judge_scores(card, spans, [pooled(card, row) for row in rows], rate)


def holds_digital_silence(samples: Sequence[float]) -> bool:
    """Whether the samples stand still for a while, as no microphone's do. A logarithm or a ratio may then fail."""
    return any(len(list(run)) >= _DIGITAL_SILENCE for _, run in groupby(samples))


def breaths_in(recording: Recording, limits_s: Span) -> Job[list[Span]]:
    """The breaths between these shortest and longest lengths; none when there is no rhythm."""
    from runtime_py.audio.band_power import BREATH_BAND, FRAMES_PER_SECOND, SPECTRA_RATE, band_power
    from runtime_py.scoring.breath_dtw import find_breaths

    envelope = yield from band_power(recording.signal(SPECTRA_RATE), BREATH_BAND)
    breaths = find_breaths(envelope, FRAMES_PER_SECOND, *limits_s)
    return [(start, min(end, recording.duration_s)) for start, end in breaths if not recording.gaps_between(start, end)]


def fit_to_window(card: Card, samples: "array[float]") -> "array[float]":
    """Cropped, repeated or padded to a length that the graph takes."""
    assert card.windows
    length = round(card.windows.length_s * card.sample_rate)
    if card.windows.fit == "any":
        length = min(max(len(samples), round(card.min_duration_s * card.sample_rate)), length)
    if len(samples) >= length:
        return samples[:length]
    if card.windows.fit == "zeros":
        return samples + zeros(length - len(samples))
    return (samples * (length // len(samples) + 1))[:length]


def _score(
    model: ModelFile, fitted: "array[float]", piece: tuple[int, int], saliency: "Saliency | None"
) -> Job["array[float]"]:
    if saliency is None:
        return (yield from model.probabilities(fitted, len(model.card.labels)))
    probabilities, grid = yield from model.probabilities_and_saliency(fitted)
    saliency.add(grid, *(count / model.card.sample_rate for count in (*piece, len(fitted))))
    return probabilities


def windows_over(card: Card, start: int, stop: int) -> list[tuple[int, int]]:
    """The first sample of each window that covers these samples, and the one after its last."""
    assert card.windows
    length, hop = (round(seconds * card.sample_rate) for seconds in (card.windows.length_s, card.windows.hop_s))
    last = max(stop - length, start)
    starts = list(range(start, last + 1, hop))
    # The end gets a window of its own, unless it is only the few samples that a codec adds.
    if last - starts[-1] > hop // 7:
        starts.append(last)
    return [(first, min(first + length, stop)) for first in starts]


def _pieces(card: Card, span: Span, recording: Recording, signal: Signal) -> list[tuple[int, int]]:
    """A span somewhat too long is cropped, as in training. Where that would drop most of it, windows cover it."""
    assert card.windows
    start = min(round(span[0] * card.sample_rate), signal.length - 1)
    stop = max(min(round(span[1] * card.sample_rate), signal.length), start + 1)
    length = round(card.windows.length_s * card.sample_rate)
    pieces = []
    for first, last in _between_gaps(card, recording, start, stop):
        pieces += windows_over(card, first, last) if last - first > 2 * length else [(first, min(last, first + length))]
    return pieces


def _between_gaps(card: Card, recording: Recording, start: int, stop: int) -> list[tuple[int, int]]:
    """The parts of these samples for which the file has sound, without any scraps that its gaps leave."""
    gaps = recording.gaps_between((start + 1) / card.sample_rate, (stop - 1) / card.sample_rate)
    edges = [round(time_s * card.sample_rate) for gap in gaps for time_s in gap]
    if not edges:
        return [(start, stop)]
    shortest = max(card.min_duration_s, _SHORTEST_SCRAP_S) * card.sample_rate
    parts = zip([start, *edges[1::2]], [*edges[::2], stop], strict=True)
    return [(first, last) for first, last in parts if last - first >= shortest]


def _is_silent(samples: "array[float]", silence: float) -> bool:
    # A few samples settle it for any sound; only silence is looked at in full.
    return all(max(part) - min(part) <= silence for part in (samples[::101], samples))


def _segment(card: Card, span: Span, probabilities: list[float]) -> Segment:
    scores = dict(zip(card.labels, calibrated(card, probabilities), strict=False))
    if scores and card.thresholds:
        return Segment(*span, label_of(findings_of(scores, card.thresholds)), scores)
    return Segment(*span, max(scores, key=scores.__getitem__, default=None), scores)


def judge_scores(card: Card, spans: Sequence[Span], rows: Sequence[list[float]], rate: float | None) -> Judgement:
    """The verdict from each span's uncalibrated scores, which are empty for a span that was not scored."""
    segments = [_segment(card, span, row) for span, row in zip(spans, rows, strict=True)]
    scored = [segment for segment in segments if segment.scores]
    if not scored:
        return Judgement(None, {}, tuple(segments), "Every part that was to be scored is silent.")
    whole = _segment(card, (0, 0), pooled(card, [row for row in rows if row]))
    label = whole.label
    findings = None
    if card.thresholds:
        thresholds = card.thresholds
        counts = {name: sum(one.scores[name] >= thresholds[name] for one in scored) for name in card.labels}
        findings = findings_of(whole.scores, thresholds)
        # The mean would hide a sound that is in only a few windows.
        findings |= {name: POSSIBLE for name in card.labels if counts[name] and findings[name] == NOT_HEARD}
        label = label_of(findings)
        lead = min(2 * abs(score - thresholds[name]) for name, score in whole.scores.items())
    else:
        counts = {name: sum(one.label == name for one in scored) for name in card.labels}
        best, runner_up, *_ = [*sorted(whole.scores.values(), reverse=True), 0.0]
        lead = best - runner_up
    share = {name: count / len(scored) for name, count in counts.items()}
    return Judgement(
        label,
        whole.scores,
        tuple(segments),
        None if label else advice.IN_DOUBT,
        uncertain=lead < _UNCERTAIN_LEAD or POSSIBLE in (findings or {}).values(),
        breaths_per_minute=rate,
        breath_share=share if rate and card.subject == "sound" else None,
        findings=findings,
    )
