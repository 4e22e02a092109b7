"""What every part is given, and what it gives back."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks._markdown import DOCS

PAGE = DOCS / "performance.md"
NOT_RUN = "not run"


class Bench:
    """One run: the models and parts chosen, the recording, a scratch folder, and the longest wait for a file."""

    def __init__(
        self, models: Sequence[str], parts: Sequence[str], recording: Path, scratch: Path, patience_s: float
    ) -> None:
        self.models = models
        self.parts = parts
        self.recording = recording
        self.scratch = scratch
        self.patience_s = patience_s


class Goal(NamedTuple):
    """A claim about speed or memory, and whether it held."""

    # "Floor" or "Target".
    kind: str
    claim: str
    holds: bool
    # The figure that decides it, or the models that miss it.
    evidence: str = ""

    @classmethod
    def for_each(cls, kind: str, claim: str, holds: dict[str, bool]) -> "Goal":
        """A claim about every model, given whether it `holds` for each."""
        missing = ", ".join(f"`{name}`" for name, one in holds.items() if not one)
        return cls(kind, claim, not missing, missing and f"by {missing}")

    def markdown(self) -> str:
        """The claim and its verdict, as an item of a list."""
        verdict = f"{'met' if self.holds else '**missed**'} {self.evidence}".rstrip()
        return f"- {self.kind}: {self.claim}: {verdict}.\n"


class Section(NamedTuple):
    """What one part measured: its Markdown, and the goals that it decides."""

    text: str
    goals: Sequence[Goal] = ()

    def markdown(self) -> str:
        """The text, and then the goals."""
        return "\n".join(filter(None, [self.text, "".join(goal.markdown() for goal in self.goals)]))


def milliseconds(seconds: float, decimals: int = 1) -> str:
    """Seconds as a number of milliseconds, with `decimals` places below 100."""
    return f"{1000 * seconds:,.{decimals if seconds < 0.1 else 0}f}"
