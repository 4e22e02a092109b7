"""The choices that every way of compiling shares."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from export.errors import ExportError

PRECISIONS = ("float32", "int8-weights", "int8")
TARGETS = ("web", "native")
KINDS = ("single-label", "multi-label", "frames")
# The most by which quantizing may move any probability.
TOLERANCE = 0.03


@dataclass(frozen=True)
class Options:
    """Which precision to write, for which host, and how far it may stray. Raises ExportError for a wrong value."""

    precision: str = "auto"
    target: str = "web"
    tolerance: float = TOLERANCE

    def __post_init__(self) -> None:
        if self.precision not in ("auto", *PRECISIONS):
            raise ExportError(f"there is no precision {self.precision!r}; choose from auto, {', '.join(PRECISIONS)}")
        if self.target not in TARGETS:
            raise ExportError(f"there is no target {self.target!r}; choose from {', '.join(TARGETS)}")
        if not 0 < self.tolerance <= 0.1:
            raise ExportError(f"the tolerance must be above 0 and at most 0.1, not {self.tolerance}")


@dataclass(frozen=True)
class Meaning:
    """What the user says of their network's outputs. What they leave out is told from the outputs themselves."""

    kind: str | None = None
    output: str | int | None = None
    thresholds: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.kind not in (None, *KINDS):
            raise ExportError(f"there is no kind {self.kind!r}; choose from {', '.join(KINDS)}")
        if not isinstance(self.thresholds, Mapping):
            raise ExportError("`thresholds` must map labels to probabilities")
        for label, threshold in self.thresholds.items():
            if not isinstance(threshold, int | float) or not 0 < threshold < 1:
                raise ExportError(f"the threshold for {label} must be above 0 and below 1, not {threshold!r}")
