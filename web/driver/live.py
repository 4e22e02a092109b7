"""A take that is still being recorded, laid out for the page: its last seconds, and what has been heard so far."""

from array import array
from collections.abc import Iterable
from typing import Any

from runtime_py.audio.band_power import FRAMES_PER_SECOND
from runtime_py.audio.stored import Coding, Layout
from runtime_py.errors import ModelError
from runtime_py.graphs.host import Job
from runtime_py.model.card import Card
from runtime_py.model.model_file import ModelFile
from runtime_py.report import wording
from runtime_py.report.news import ENOUGH_BREATHS
from runtime_py.report.picture import ROWS, Picture, picture_power, shade
from runtime_py.report.result import Result
from runtime_py.scoring import advice
from runtime_py.scoring.findings import HEARD, POSSIBLE
from runtime_py.scoring.judgement import Event, Interference
from runtime_py.scoring.provisional import LATELY_S
from web.driver.examination.places import glyph_of, series_of
from web.driver.tail_file import follow_tail

View = dict[str, Any]

_SHOWN_S = 10
# The page slides the picture along, so it needs a little more than it shows.
_DRAWN_S = _SHOWN_S + 1
_FRAMES_A_COLUMN = 2
_COLUMN_S = _FRAMES_A_COLUMN / FRAMES_PER_SECOND
# The resampler and the window reach this many columns to each side.
_MARGIN = 3


class LiveView:
    """Follows interleaved 32-bit floats. Raises ModelError, in the page's words, for a model that can't."""

    def __init__(self, model: ModelFile, sample_rate: int, channels: int) -> None:
        self._card = model.card
        if not model.card.frames:
            raise ModelError(
                f"The model “{model.card.title or model.card.name}” judges whole windows of sound, so it has no "
                "live view. Your take is recorded as usual, and is analysed when you stop."
            )
        self._recording = follow_tail(model, Layout(sample_rate, channels, Coding.packed("float", 4)))
        # The picture's last columns, of which the last is number `_drawn` - 1 of the take.
        self._power = array("f")
        self._drawn = 0

    def feed(self, data: bytes) -> Job[View]:
        """Add the next samples, and give all that the live view shows. Its `picture` begins at `start_s`."""
        result = yield from self._recording.feed(data)
        picture = yield from self._draw()
        start_s = (self._drawn - len(self._power) // ROWS) * _COLUMN_S
        return describe_live(self._card, result, self._recording.clear_breaths, start_s) | {
            "picture": picture._asdict() if picture else None,
            "start_s": start_s,
            "end_s": self._drawn * _COLUMN_S,
            "shown_s": _SHOWN_S,
        }

    def _draw(self) -> Job[Picture | None]:
        """Only the new columns are computed, but all are shaded again, since the loudest sound may have changed."""
        most = round(_DRAWN_S / _COLUMN_S)
        stop = int(self._recording.duration_s / _COLUMN_S) - _MARGIN
        first = max(self._drawn, stop - most)
        if first < stop:
            margin = min(first, _MARGIN)
            recording = yield from self._recording.since((first - margin) * _COLUMN_S)
            power = yield from picture_power(recording, _FRAMES_A_COLUMN, normalised=False)
            self._power += power[margin * ROWS : (margin + stop - first) * ROWS]
            del self._power[: -most * ROWS]
            self._drawn = stop
        return (yield from shade(self._power, _FRAMES_A_COLUMN)) if self._power else None


def describe_live(card: Card, result: Result | None, clear_breaths: int, start_s: float) -> View:
    """A provisional result's words, and its marks from `start_s` on. `result` is None until there is one."""
    events = [one for one in (result.events if result else ()) if one.end_s > start_s]
    interference = [one for one in (result.interference if result else ()) if one.end_s > start_s]
    findings = (result.findings if result else None) or {}
    return {
        "lanes": [*(_sound_lane(card, label, events) for label in card.labels), _spoilt_lane(events, interference)],
        "findings": [
            {"glyph": glyph_of(card, label, finding)._asdict(), "text": _so_far(card, label, finding)}
            for label, finding in findings.items()
            if finding in (HEARD, POSSIBLE)
        ],
        "breaths": {
            "clear": clear_breaths,
            "enough": ENOUGH_BREATHS,
            "text": f"{clear_breaths or 'No'} clear breath{'' if clear_breaths == 1 else 's'}"
            + ("" if clear_breaths else " yet"),
        },
        "caution": _caution(result) if result else None,
    }


def _spans(stretches: Iterable[Event | Interference]) -> list[View]:
    return [{"start_s": one.start_s, "end_s": one.end_s} for one in stretches]


def _sound_lane(card: Card, label: str, events: list[Event]) -> View:
    return {
        "name": wording.sentence_case(wording.label_name(card, label)),
        "series": series_of(card, label),
        "outlined": True,
        "spans": _spans([one for one in events if one.label == label]),
    }


def _spoilt_lane(events: list[Event], interference: list[Interference]) -> View:
    """One lane for every kind, so that nothing on the screen moves when a new one comes."""
    left_out = [one for one in events if one.label == "unusable"]
    names = [wording.interference_name(one.kind) for one in interference]
    if left_out and not names:
        names = ["too noisy to judge"]
    return {
        "name": f"Interference: {', '.join(dict.fromkeys(names))}" if names else "Interference",
        "series": "interference",
        "outlined": False,
        "spans": _spans([*left_out, *interference]),
    }


def _so_far(card: Card, label: str, finding: str) -> str:
    name = wording.label_name(card, label)
    return wording.sentence_case(f"{name} heard" if finding == HEARD else f"possible {name}")


def _caution(result: Result) -> str | None:
    """What the listener could put right now, with the chest piece still on the skin."""
    assert result.audio
    if result.message == advice.SILENT_SO_FAR:
        return result.message
    lately = [one for one in result.interference if one.end_s > result.audio.duration_s - LATELY_S]
    if lately:
        return advice.cause(max(lately, key=lambda one: (one.end_s, -one.start_s)).kind)
    return next(iter(result.warnings), None)
