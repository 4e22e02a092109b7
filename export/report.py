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

    def to_dict(self) -> dict[str, Any]:
        """The report as plain data, as `--json` prints it."""
        return {"schema": 1, **asdict(self)}

    def __str__(self) -> str:
        lines = [
            f"{self.name}: {self.parameters:,} parameters, "
            f"{self.multiply_adds / 1e6:,.1f} million multiply-adds for {self.seconds:g} s of sound",
            self.outputs,
            f"Checked against PyTorch on {self.calibration}, and on edge cases.",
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
        return "\n".join(map(printable, [*lines, *self.notes])).rstrip()

    def _row(self, row: Measurement) -> str:
        start = f"{'*' if row.precision == self.precision else ' '} {row.precision:12}"
        if row.size_bytes is None:
            gate = NOT_TRIED if (row.failure or "").startswith(NOT_TRIED) else "fails"
            return f"{start}  {'-':>9}  {'-':>9}  {'-':>13}  {'-':>10}  {gate}"
        return (
            f"{start}  {row.size_bytes / 1000:6,.0f} kB  {row.latency_ms:6.1f} ms  {row.largest_error:13.2g}  "
            f"{row.label_agreement:10.1%}  {'fails' if row.failure else 'passes'}"
        )
