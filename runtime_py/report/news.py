"""What a provisional result says that those before it did not."""

from runtime_py.report.result import Result
from runtime_py.report.wording import clock, interference_name, label_name, sentence_case
from runtime_py.scoring.findings import HEARD

# As many breaths as the advice asks for.
ENOUGH_BREATHS = 3
# A mark that starts within this of the last one's end is the same sound, seen again.
_SAME_SOUND_S = 0.3


class News:
    """Is given each provisional result in turn."""

    def __init__(self) -> None:
        self._told_until_s: dict[tuple[str, str], float] = {}
        self._heard: set[str] = set()
        self._clear_breaths = 0

    def lines(self, result: Result, clear_breaths: int) -> list[str]:
        """A sentence for each new mark, stretch of interference and finding, and one once enough breaths are clear."""
        card = result.card
        lines = [
            f"Interference: {interference_name(one.kind)} from {clock(one.start_s)}."
            for one in result.interference
            if self._is_new("interference", one.kind, one.start_s, one.end_s)
        ]
        for event in result.events:
            if self._is_new("event", event.label, event.start_s, event.end_s):
                name = label_name(card, event.label)
                opening = sentence_case(name) + " from" if event.label == "unusable" else f"Possible {name} at"
                lines.append(f"{opening} {clock(event.start_s)}.")
        for label, finding in (result.findings or {}).items():
            if finding == HEARD and label not in self._heard:
                self._heard.add(label)
                lines.append(f"{sentence_case(label_name(card, label))} heard so far.")
        if self._clear_breaths < ENOUGH_BREATHS <= clear_breaths:
            lines.append(f"{clear_breaths} clear breaths are in.")
        self._clear_breaths = max(self._clear_breaths, clear_breaths)
        return lines

    def _is_new(self, track: str, name: str, start_s: float, end_s: float) -> bool:
        told_until_s = self._told_until_s.get((track, name), -1.0)
        self._told_until_s[track, name] = max(told_until_s, end_s)
        return start_s > told_until_s + _SAME_SOUND_S
