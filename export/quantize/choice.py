"""Which precisions to build, and which of them to write."""

from dataclasses import dataclass, field, replace

from export.errors import ExportError
from export.options import Options
from export.quantize.browser_gain import BrowserGain
from export.quantize.precision import Candidate, Quantizer
from export.quantize.weights import find_layers
from export.report import NOT_TRIED

_IN_ORDER = ("int8", "int8-weights", "float32")
# A user who asked for nothing gets integer arithmetic only if it moves no probability by more than this.
_UNASKED_TOLERANCE = 0.01
# Past this, calibrating int8 only to report it would take as long as tracing.
_MOST_WEIGHTS_TO_REPORT = 2_000_000
_NEEDS_AUDIO = "int8 would be quicker in a browser, but `auto` takes it only when calibrated on real recordings."


@dataclass
class Choice:
    """Each precision that could be built, the reason for each that could not, and those that may be written."""

    asked: str
    # The best first.
    allowed: tuple[str, ...]
    candidates: dict[str, Candidate]
    unbuilt: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def best(self) -> Candidate:
        """The first allowed candidate that passes the gate, or ExportError."""
        failures = self.unbuilt | {name: candidate.verdict.failure for name, candidate in self.candidates.items()}
        for precision in self.allowed:
            if not failures[precision]:
                return self.candidates[precision]
        raise ExportError(f"{self.asked} fails the gate: {failures[self.asked]}; try --precision auto")


def build_candidates(
    quantizer: Quantizer, exact: Candidate, options: Options, gain: BrowserGain, is_audio_real: bool
) -> Choice:
    """Build what may be written, and what is cheap to report beside it.

    No timing of this machine decides: the same input would then give different files.
    """
    automatic = options.precision == "auto"
    choice = Choice(options.precision, _IN_ORDER if automatic else (options.precision,), {"float32": exact})
    is_for_the_page = automatic and options.target == "web"
    if is_for_the_page and not (gain.is_real() and is_audio_real):
        choice.allowed = _IN_ORDER[1:]
        choice.notes += [_NEEDS_AUDIO] if gain.is_real() else []
    layers = find_layers(quantizer.network)
    for precision in ("int8", "int8-weights"):
        # The search for sensitive layers is long, and wasted on a precision that is only reported.
        search = precision in choice.allowed
        if not (automatic or search):
            continue
        if not search and sum(layer.size for layer in layers) > _MOST_WEIGHTS_TO_REPORT:
            choice.unbuilt[precision] = f"{NOT_TRIED}, since the page would not use it; ask for it with --target native"
            continue
        if not layers:
            choice.unbuilt[precision] = "the network has no layer large enough to quantize"
            continue
        quantizer.say(f"Checking {precision}")
        builder = quantizer
        if is_for_the_page and search and precision == "int8":
            builder = replace(quantizer, tolerance=min(quantizer.tolerance, _UNASKED_TOLERANCE), may_spare=gain.is_real)
        try:
            choice.candidates[precision] = builder.quantize(precision, search)
        except ExportError as error:
            choice.unbuilt[precision] = str(error)
    return choice
