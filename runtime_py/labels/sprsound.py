"""SPRSound's JSON: a label for the recording, and events with their times in milliseconds."""

import json

from runtime_py.errors import IntervalsError
from runtime_py.labels.intervals import checked_interval
from runtime_py.labels.label import Label, LabelFile
from runtime_py.labels.tables import check_cells, check_rows

_EVENTS = {
    "normal": "normal",
    "wheeze": "wheeze",
    "rhonchi": "wheeze",
    "stridor": "wheeze",
    "fine crackle": "crackle",
    "coarse crackle": "crackle",
    "wheeze+crackle": "both",
}
# CAS and DAS are continuous and discontinuous adventitious sounds.
_RECORDINGS = {
    "normal": "normal",
    "cas": "wheeze",
    "das": "crackle",
    "cas & das": "both",
    "poor quality": "poor quality",
}


def read_sprsound(text: str, name: str) -> LabelFile:
    """The events in order of time, each with its type in lower case. Raises IntervalsError or TextError."""
    check_rows(text.count("{") + text.count("["))
    check_cells(text.count(","))
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise IntervalsError(f"{name} is not valid JSON ({error}).") from None
    if not isinstance(content, dict) or not isinstance(content.get("event_annotation"), list):
        raise IntervalsError(f"{name} is JSON, but not a SPRSound annotation: it has no list `event_annotation`.")
    events = content["event_annotation"]
    labels = [_label(event, f"Event {number} of {name}") for number, event in enumerate(events, 1)]
    # The publisher's files have the first key, and its description the second.
    whole = content.get("record_annotation") or content.get("recording_annotation")
    labels.sort(key=lambda label: label.interval.start_s)
    return LabelFile(name, labels, _RECORDINGS.get(str(whole).strip().lower()))


def _label(event: object, where: str) -> Label:
    fields = event if isinstance(event, dict) else {}
    try:
        start_s = float(str(fields["start"])) / 1000
        end_s = float(str(fields["end"])) / 1000
    except (KeyError, ValueError):
        raise IntervalsError(f"{where} needs a `start` and an `end`, in milliseconds.") from None
    kind = str(fields.get("type") or "").strip().lower()
    return Label(checked_interval(start_s, end_s, where), kind, sound=_EVENTS.get(kind))
