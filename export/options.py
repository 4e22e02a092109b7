"""The choices that every way of compiling shares."""

from dataclasses import dataclass

from export.errors import ExportError

PRECISIONS = ("float32", "int8-weights", "int8")
TARGETS = ("web", "native")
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
