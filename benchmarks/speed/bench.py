"""What every part is given, and what it gives back."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks._markdown import DOCS

PAGE = DOCS / "performance.md"
NOT_RUN = "not run"


class Bench:
    def __init__(
        self, models: Sequence[str], parts: Sequence[str], recording: Path, scratch: Path, patience_s: float
    ) -> None:
        self.models, self.parts = models, parts
        self.recording, self.scratch, self.patience_s = recording, scratch, patience_s


class Goal(NamedTuple):
    # "Floor" or "Target".
    kind: str
    claim: str
    holds: bool
    # The figure that decides it, or the models that miss it.
    evidence: str = ""

    @classmethod
    def for_each(cls, kind: str, claim: str, holds: dict[str, bool]) -> "Goal":
        missing = ", ".join(f"`{name}`" for name, one in holds.items() if not one)
        return cls(kind, claim, not missing, missing and f"by {missing}")

    def markdown(self) -> str:
        verdict = f"{'met' if self.holds else '**missed**'} {self.evidence}".rstrip()
        return f"- {self.kind}: {self.claim}: {verdict}.\n"


class Section(NamedTuple):
    text: str
    goals: Sequence[Goal] = ()

    def markdown(self) -> str:
        return "\n".join(filter(None, [self.text, "".join(goal.markdown() for goal in self.goals)]))


def milliseconds(seconds: float) -> str:
    return f"{1000 * seconds:,.{int(seconds < 0.1)}f}"
