"""Running model files over labelled recordings through the runtime, on every core, opening each recording once."""

import hashlib
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any, NamedTuple

from runtime_py.analysis import classify
from runtime_py.audio.recording import Recording
from runtime_py.cli.processes import count_processes, in_processes
from runtime_py.errors import AudioError
from runtime_py.labels.intervals import Interval, as_intervals
from runtime_py.model.card import Card
from runtime_py.model.model_file import ModelFile, NoAnswerError
from runtime_py.native.host import drive
from runtime_py.native.model import Model
from runtime_py.native.sessions import usable_cores
from runtime_py.native.sources import opened
from runtime_py.report.result import AudioInfo
from runtime_py.scoring.judgement import Judgement, Segment
from training.data.audio import file_warnings, unreadable
from training.data.own.loader import DATASET
from training.data.record import Record
from training.errors import TrainingError
from training.evaluation.fingerprint import RATE, fingerprint
from training.progress import Progress, say

_HASHED_AT_ONCE = 2**20


class Heard(NamedTuple):
    """All that is kept of one recording."""

    audio: AudioInfo
    # The same for the same samples. Empty if they never change.
    digest: str
    fingerprint: bytes
    warnings: list[str]
    # Each model's, with the record's intervals as its segments.
    judgements: list[Judgement]


class Listener:
    """Bundled models or model files, by their `names`, as the command line runs them. Raises ModelError.

    `thresholds` are moved in the first of them. `jobs` is how many processes to use, if not one for each core.
    """

    def __init__(
        self, names: Sequence[str], thresholds: Mapping[str, float] | None = None, jobs: int | None = None
    ) -> None:
        self._opening = (names, thresholds)
        self._jobs = jobs
        # A process must have no threads when it forks.
        self.models = [
            Model(name, threads=1, screen=True, thresholds=None if index else thresholds)
            for index, name in enumerate(names)
        ]

    def hear_all(
        self, records: Sequence[Record], title: str, cards: Sequence[Card | None] = ()
    ) -> Iterator[Heard | TrainingError]:
        """What is heard of each record, or why it can't be read. With `cards`, the first model takes one for each."""
        jobs = list(zip(records, cards or [None] * len(records), strict=True))
        progress = Progress(title, len(jobs))
        with closing(self._in_order(jobs)) as outcomes:
            for outcome in outcomes:
                for warning in outcome.warnings if isinstance(outcome, Heard) and not cards else ():
                    say(warning)
                progress.advance()
                yield outcome

    def hear(self, job: tuple[Record, Card | None]) -> Heard | TrainingError:
        """As `hear_all`, for one record and its card."""
        record, card = job
        files = [(model._file, model._screen) for model in self.models]
        if card:
            files = [(files[0][0].with_card(card), files[0][1])]
        try:
            with opened(record.audio) as recording:
                return Heard(
                    AudioInfo(recording.duration_s, recording.sample_rate, recording.channels),
                    _digest(recording) if record.dataset == DATASET else "",
                    fingerprint(recording) if record.dataset == DATASET else b"",
                    file_warnings(record.audio, recording),
                    [judgement_of(file, recording, record, screen) for file, screen in files],
                )
        except AudioError as error:
            return unreadable(record.audio, error)

    def _in_order(self, jobs: list[tuple[Record, Card | None]]) -> Generator[Heard | TrainingError, None, None]:
        done = 0
        if (processes := count_processes(self._jobs, len(jobs), usable_cores())) > 1:
            with closing(in_processes(_hearing, self._opening, jobs, processes)) as outcomes:
                for outcome in outcomes:
                    done += 1
                    yield outcome
        yield from map(self.hear, jobs[done:])


def all_heard(outcomes: Iterable[Heard | TrainingError]) -> list[Heard]:
    """Raises the first error among the outcomes."""
    heard = []
    for outcome in outcomes:
        if isinstance(outcome, TrainingError):
            raise outcome
        heard.append(outcome)
    return heard


def judgement_of(model: ModelFile, recording: Recording, record: Record, screen: ModelFile | None = None) -> Judgement:
    """The verdict that a user gets on the whole recording, with the record's intervals as its segments."""
    # One that lies outside the recording is reported with the data's other faults.
    last_start_s = max(recording.duration_s - 1e-3, 0)
    spans = [(min(one.start_s, last_start_s), min(one.end_s, recording.duration_s)) for one in record.intervals]
    if model.card.subject == "disease" and record.dataset != DATASET:
        spans = []
    intervals = as_intervals(spans) if spans and recording.duration_s else None
    # Intervals change a windows model's verdict, and a screen's, but not a frames model's.
    if not intervals or (model.card.frames and not screen):
        return _judged(model, recording, intervals, screen)
    return replace(_judged(model, recording, None, screen), segments=_judged(model, recording, intervals).segments)


def _judged(
    model: ModelFile, recording: Recording, intervals: list[Interval] | None, screen: ModelFile | None = None
) -> Judgement:
    try:
        result = drive(classify(model, recording, intervals=intervals, screen=screen))
    except NoAnswerError as error:
        # The user gets no answer for this recording, which is a figure, and no reason to stop.
        return Judgement(None, {}, tuple(Segment(*one[:2], None, {}) for one in intervals or ()), str(error))
    verdict = Judgement(result.label, result.scores, result.segments if intervals else (), result.message)
    return replace(verdict, findings=result.findings, events=result.events, interference=result.interference)


def _hearing(names: Sequence[str], thresholds: Mapping[str, float] | None) -> Any:
    return Listener(names, thresholds).hear


def _digest(recording: Recording) -> str:
    """Of the signal that most models are fed, which is at hand and is far shorter than the file."""
    if not recording.peak:
        return ""
    digest = hashlib.sha256(f"{recording.peak:.6g}".encode())
    signal = recording.signal(RATE)
    for start in range(0, signal.length, _HASHED_AT_ONCE):
        digest.update(drive(signal.read(start, start + _HASHED_AT_ONCE)))
    return digest.hexdigest()[:16]
