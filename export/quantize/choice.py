"""Which precisions to build, and which of them to write."""

from export.errors import ExportError
from export.options import Options
from export.quantize.precision import Candidate, Quantizer
from export.quantize.weights import find_layers
from export.report import NOT_TRIED

# Integer arithmetic is slower than float in WebAssembly, so the page never gets it unasked.
_PREFERRED = {"web": ("int8-weights", "float32"), "native": ("int8", "int8-weights", "float32")}
# Past this, calibrating int8 only to report it would take as long as tracing.
_MOST_WEIGHTS_TO_REPORT = 2_000_000


def build_candidates(
    quantizer: Quantizer, exact: Candidate, options: Options
) -> tuple[dict[str, Candidate], dict[str, str]]:
    """Each precision that could be built, and for each other the reason."""
    candidates = {"float32": exact}
    unbuilt = {}
    automatic = options.precision == "auto"
    layers = find_layers(quantizer.network)
    for precision in ("int8", "int8-weights"):
        if not automatic and precision != options.precision:
            continue
        # The search for sensitive layers is long, and wasted on a precision that is only reported.
        search = not automatic or precision in _PREFERRED[options.target]
        if not search and sum(layer.size for layer in layers) > _MOST_WEIGHTS_TO_REPORT:
            unbuilt[precision] = f"{NOT_TRIED}, since the page would not use it; ask for it with --target native"
            continue
        if not layers:
            unbuilt[precision] = "the network has no layer large enough to quantize"
            continue
        quantizer.say(f"Checking {precision}")
        try:
            candidates[precision] = quantizer.quantize(precision, search)
        except ExportError as error:
            unbuilt[precision] = str(error)
    return candidates, unbuilt


def choose(candidates: dict[str, Candidate], unbuilt: dict[str, str], options: Options) -> Candidate:
    """The preferred candidate that passes the gate, or ExportError.

    Latency never decides: a timing would make the same input give different files.
    """
    failures = unbuilt | {name: candidate.verdict.failure for name, candidate in candidates.items()}
    for precision in _PREFERRED[options.target] if options.precision == "auto" else (options.precision,):
        if not failures[precision]:
            return candidates[precision]
    raise ExportError(f"{options.precision} fails the gate: {failures[options.precision]}; try --precision auto")
