"""An examination as it is kept and shared. These fields are format 1: more may be added, and none may change."""

import binascii
import json
import re
from dataclasses import asdict, dataclass, field, fields, replace
from datetime import datetime
from functools import cached_property, lru_cache
from typing import Any

from runtime_py.errors import LaennecError
from runtime_py.model.card import Card
from runtime_py.model.typed_fields import build
from runtime_py.report import wording
from runtime_py.report.picture import ROWS, TOP_HZ
from runtime_py.report.result import SCHEMA, AudioInfo, Result
from runtime_py.scoring.findings import HEARD, NOT_HEARD, POSSIBLE

FORMAT = 1
VERDICTS = ("confirmed", "rejected", "added")

# Far beyond any real recording; it keeps a damaged one from asking for an endless axis.
_LONGEST_S = 1e6
_HASH_DIGITS = 8
_TIME_RANGE = re.compile(r"\d\.\d( s)? to \d")


class ExaminationError(LaennecError):
    """An examination can't be read, or can't be given in the form that was asked for."""


@dataclass(frozen=True)
class Mark:
    """The listener's verdict on one sound in one stretch."""

    start_s: float
    end_s: float
    label: str
    # "confirmed" or "rejected" for a model's mark, and "added" for the listener's own.
    verdict: str
    # The model whose mark it was.
    model: str | None = None


@dataclass(frozen=True)
class Whole:
    """What the listener heard in the whole recording, out of the sounds that they were asked about."""

    heard: tuple[str, ...]
    listened_for: tuple[str, ...]


@dataclass(frozen=True)
class Review:
    """All that a person has said of a recording's sounds. No model ever writes here."""

    marks: tuple[Mark, ...] = ()
    whole: Whole | None = None


@dataclass(frozen=True)
class Words:
    """A result as it was told at the time, since a later release may word it otherwise."""

    headline: str
    detail: str
    notes: tuple[str, ...]
    accuracy: str


@dataclass(frozen=True)
class SaliencyGrid:
    """A picture's saliency, in base64. Unlike the spectrogram, it can't be made again without the model."""

    rows: int
    columns: int
    top_hz: float
    levels: str


@dataclass(frozen=True)
class Analysis:
    """One model's answer for one recording."""

    analysed: str
    # The version of Laennec.
    laennec: str
    # The model's card, without its figures and known answer.
    card: dict[str, Any]
    # As `Result.to_dict()` gave it.
    result: dict[str, Any]
    words: Words
    # "sound", "silence", or None when the file could not be read.
    holds: str | None = None
    saliency: SaliencyGrid | None = None
    # The name of the model's file.
    model_file: str | None = None

    @property
    def model_name(self) -> str:
        """Its model by card, file and hash, since two files can have one card."""
        result = self.restored
        file = ", ".join(filter(None, [self.model_file, (result.sha256 or "")[:_HASH_DIGITS]]))
        return f"{result.card.name}, version {result.card.version}" + (f" ({file})" if file else "")

    @cached_property
    def restored(self) -> Result:
        """The `Result` again. Raises ExaminationError or ModelError if it makes no sense."""
        try:
            return restore_result(self.result, _card_in(json.dumps(self.card)))
        except ValueError as error:
            raise ExaminationError(f"A result is damaged: {error}.") from None


@lru_cache(8)
def _card_in(text: str) -> Card:
    """Every analysis holds its card, and most hold the same one."""
    return Card.from_dict(json.loads(text))


@dataclass(frozen=True)
class KeptRecording:
    """A recording, with all that is known of it but its audio."""

    # The file's own name.
    file: str
    size: int
    added: str
    # "file", "microphone" or "example".
    origin: str
    site: str | None = None
    # "user"; "offer", for the next site that the page offered; or "name", for the file's name.
    site_source: str | None = None
    notes: str = ""
    # Why a take ended early: "muted", "ended", "suspended", "closed" or "limit".
    interruption: str | None = None
    review: Review = field(default_factory=Review)
    # The last is the one that is shown.
    analyses: tuple[Analysis, ...] = ()
    # In a zip, the path of its audio.
    audio: str = ""

    @property
    def result(self) -> Result | None:
        """The result that is shown, or None before the first analysis."""
        return self.analyses[-1].restored if self.analyses else None


@dataclass(frozen=True)
class Examination:
    """The recordings of one patient at one visit."""

    id: str
    created: str
    name: str = ""
    notes: str = ""
    recordings: tuple[KeptRecording, ...] = ()


def analysis_of(result: Result, is_silent: bool = False, saliency: bytes | None = None) -> dict[str, Any]:
    """A new result as the fields of an `Analysis`, less the time and the version, which the page adds."""
    report = wording.describe(result)
    # The page has tiles for the breathing, and lists every time in full where a sentence would stop at a few.
    notes = wording.describe(replace(result, breaths_per_minute=None)).notes
    notes = tuple(note for note in notes if not _TIME_RANGE.search(note))
    grid = None
    if saliency:
        levels = binascii.b2a_base64(saliency, newline=False).decode()
        grid = asdict(SaliencyGrid(ROWS, len(saliency) // ROWS, TOP_HZ, levels))
    holds = "silence" if is_silent else "sound"
    return {
        "card": asdict(replace(result.card, figures={}, known_answer=None)),
        "result": result.to_dict(),
        "words": asdict(Words(report.headline, report.detail, notes, report.accuracy)),
        "holds": holds if result.audio else None,
        "saliency": grid,
    }


def read_recording(data: Any) -> KeptRecording:
    """A recording from parsed JSON. Raises ExaminationError, naming the field that does not fit."""
    return _built(KeptRecording, data)


def read_examination(data: Any) -> Examination:
    """An examination from parsed JSON, with every part checked. Raises ExaminationError or ModelError."""
    examination: Examination = _built(Examination, data)
    _require(bool(re.fullmatch(r"[0-9a-f]{24}", examination.id)), "`id` must be 24 hexadecimal digits")
    _check_date(examination.created)
    for recording in examination.recordings:
        _check_date(recording.added)
        for mark in recording.review.marks:
            _require(mark.verdict in VERDICTS, f"a mark's verdict must be one of {', '.join(VERDICTS)}")
            _require(0 <= mark.start_s < mark.end_s and bool(mark.label), "a mark needs a label, a start and an end")
        for analysis in recording.analyses:
            _check_analysis(analysis)
    return examination


def _built(kind: type, data: Any) -> Any:
    try:
        return build(kind, data)
    except ValueError as error:
        raise ExaminationError(f"The examination is damaged: {error}.") from None


def _require(holds: bool, rule: str) -> None:
    if not holds:
        raise ExaminationError(f"The examination is damaged: {rule}.")


def _check_date(text: str) -> None:
    try:
        datetime.fromisoformat(text)
        is_date = bool(re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z", text))
    except ValueError:
        is_date = False
    _require(is_date, f"{text[:40]!r} is not a date")


def _check_analysis(analysis: Analysis) -> None:
    _check_date(analysis.analysed)
    result = analysis.restored
    labels = set(result.card.labels)
    findings = result.findings or {}
    _require(result.status in ("ok", "unreliable", "error"), "a result's status is not known")
    _require({*result.scores, *findings} <= labels, "a result names a label that its model lacks")
    _require(set(findings.values()) <= {HEARD, POSSIBLE, NOT_HEARD, None}, "a finding is not known")
    _require(not result.audio or 0 <= result.audio.duration_s <= _LONGEST_S, "a duration is out of range")
    grid = analysis.saliency
    if grid:
        is_whole = len(grid.levels) == 4 * -(-grid.rows * grid.columns // 3)
        is_base64 = bool(re.fullmatch(r"[A-Za-z0-9+/]+={0,2}", grid.levels))
        _require(is_whole and is_base64 and grid.top_hz > 0 and 0 < grid.columns <= 10_000, "a saliency is not whole")


def restore_result(data: dict[str, Any], card: Card) -> Result:
    """The `Result` of this card that gave `data` from `to_dict()`. Raises ValueError if it makes no sense."""
    if data.get("schema") != SCHEMA:
        raise ValueError(f"it is in schema {data.get('schema')!r}, and this release reads {SCHEMA}")
    values: dict[str, Any] = {"file": None, "status": "", "card": card}
    for one in fields(Result):
        if one.name in data and one.name not in ("card", "audio"):
            values[one.name] = build(one.type, data[one.name], one.name)
    model = build(dict[str, Any] | None, data.get("model"), "model") or {}
    values["sha256"] = build(str | None, model.get("sha256"), "model.sha256")
    audio = build(dict[str, Any] | None, data.get("audio"), "audio")
    if audio:
        kinds = AudioInfo.__annotations__
        values["audio"] = AudioInfo(**{name: build(kinds[name], audio.get(name), name) for name in kinds})
    if not values.get("scores", {}).keys() <= set(card.labels):
        raise ValueError("it names a label that its model lacks")
    # JavaScript puts keys that look like numbers first.
    for name in ("scores", "findings"):
        if values.get(name):
            values[name] = {label: values[name][label] for label in card.labels if label in values[name]} | values[name]
    return Result(**values)
