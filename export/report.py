"""What the compiler measured."""

from dataclasses import asdict, dataclass
from typing import Any

from runtime_py.text import printable

# How a `failure` begins when the precision was passed over.
NOT_TRIED = "not tried"


@dataclass(frozen=True)
class Measurement:
    """One precision. The figures are None when it could not be built."""

    precision: str
    size_bytes: int | None = None
    # One run on one thread of this machine.
    latency_ms: float | None = None
    # In any probability, on any of the gate's signals.
    largest_error: float | None = None
    label_agreement: float | None = None
    # The layers kept in float arithmetic, with 16-bit weights.
    spared: tuple[str, ...] = ()
    # Why the gate refused it; None when it passed.
    failure: str | None = None


@dataclass(frozen=True)
class FileCheck:
    """The written file in the runtime, against the author's whole pipeline, on the user's own files."""

    files: int
    # In a recording's scores, or in a frames model's frames.
    largest_error: float
    label_agreement: float


@dataclass(frozen=True)
class Report:
    """What one compilation measured. `str()` gives it as a table."""

    name: str
    # The one that was written.
    precision: str
    target: str
    parameters: int
    # For one run on `seconds` of sound, as is the latency.
    multiply_adds: int
    seconds: float
    calibration: str
    # For the quantized precisions.
    tolerance: float
    measurements: tuple[Measurement, ...]
    notes: tuple[str, ...] = ()
    # "single-label", "multi-label" or "frames", and a sentence on how the network's outputs were read.
    kind: str = "single-label"
    outputs: str = ""
    # None without a loader.
    from_files: FileCheck | None = None
    # Signs that the file will not give its author's answers, and sentences on what the gate could not try.
    warnings: tuple[str, ...] = ()
    unchecked: tuple[str, ...] = ()
    # What the graph was compared with.
    reference: str = "PyTorch"

    def to_dict(self) -> dict[str, Any]:
        """The report as plain data, as `--json` prints it."""
        return {"schema": 1, **asdict(self)}

    def __str__(self) -> str:
        lines = [
            f"{self.name}: {self.parameters:,} parameters, "
            f"{self.multiply_adds / 1e6:,.1f} million multiply-adds for {self.seconds:g} s of sound",
            self.outputs,
            f"Checked against {self.reference} on {self.calibration}, and on edge cases.",
            "",
            f"  {'precision':12}  {'size':>9}  {'latency':>9}  {'largest error':>13}  {'same label':>10}  gate",
            *(self._row(measurement) for measurement in self.measurements),
            "",
        ]
        for measurement in self.measurements:
            if measurement.failure:
                verb = "was" if measurement.failure.startswith(NOT_TRIED) else "fails:"
                lines.append(f"{measurement.precision} {verb} {measurement.failure}.")
            elif measurement.spared:
                layers = measurement.spared
                more = f" and {len(layers) - 4} more" if len(layers) > 4 else ""
                lines.append(f"{measurement.precision} keeps more bits in {', '.join(layers[:4])}{more}.")
        if check := self.from_files:
            lines.append(
                f"From {check.files} of your files, against your whole pipeline: the largest error is "
                f"{check.largest_error:.2g}, and {check.label_agreement:.1%} of labels are the same."
            )
        lines += self.notes
        lines += [f"Not checked: {sentence}" for sentence in self.unchecked]
        lines += [f"Warning: {sentence}" for sentence in self.warnings]
        return "\n".join(map(printable, lines)).rstrip()

    def _row(self, row: Measurement) -> str:
        start = f"{'*' if row.precision == self.precision else ' '} {row.precision:12}"
        if row.size_bytes is None:
            gate = NOT_TRIED if (row.failure or "").startswith(NOT_TRIED) else "fails"
            return f"{start}  {'-':>9}  {'-':>9}  {'-':>13}  {'-':>10}  {gate}"
        return (
            f"{start}  {row.size_bytes / 1000:6,.0f} kB  {row.latency_ms:6.1f} ms  {row.largest_error:13.2g}  "
            f"{row.label_agreement:10.1%}  {'fails' if row.failure else 'passes'}"
        )
