"""The compiler's steps in order: trace, rewrite, gate, quantize, choose, describe, gate again, write."""

import json
import os
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np
from onnx import ModelProto, helper
from torch import nn

from export.engine import Engine, Tensors
from export.errors import ExportError
from export.graph import join, serialize, split, with_outputs
from export.optimise.constant_tables import pack_tables
from export.optimise.rewrites import speed_up
from export.options import PRECISIONS, Options
from export.quantize.choice import build_candidates, choose
from export.quantize.precision import Candidate, Quantizer
from export.report import Measurement, Report
from export.trace.operators import check_operators
from export.trace.stages import Stages, evaluating
from export.trace.tracing import trace
from export.verify import signals
from export.verify.cost import latency_ms, multiply_adds
from export.verify.gate import FLOAT_TOLERANCE, Gate, verdict
from export.verify.known_answer import known_answer, known_input
from runtime_py.files import write_atomically
from runtime_py.model.card import METADATA_KEY, Card


@dataclass(frozen=True)
class Audio:
    """Calibration waveforms at the model's rate, and where they are from, for the report."""

    recordings: Sequence[np.ndarray]
    source: str


def compile_card(
    front_end: nn.Module,
    network: nn.Module,
    card: Card,
    out: str | os.PathLike[str],
    audio: Audio | None = None,
    options: Options | None = None,
    say: Callable[[str], None] = lambda _: None,
) -> Report:
    """Write the model that `card` describes to `out`, and return what was measured.

    Without `audio` the gate uses synthetic breath sounds. `say` is called with a line at each step. Raises ExportError,
    and then writes nothing.
    """
    with evaluating(front_end, network, card) as stages:
        content, report = _compile(stages, audio, options or Options(), say)
    try:
        write_atomically(out, content)
    except OSError as error:
        raise ExportError(f"{out} can't be written ({error.strerror})") from error
    return report


def _compile(stages: Stages, audio: Audio | None, options: Options, say: Callable[[str], None]) -> tuple[bytes, Report]:
    card = stages.card
    pieces = signals.calibration(audio.recordings, card) if audio else signals.synthetic(card)
    calibration = f"{len(pieces)} pieces of {audio.source}" if audio else f"{len(pieces)} synthetic breath sounds"
    say(f"Running PyTorch on {calibration}")
    stages.adapt(pieces)
    gate = Gate(stages, [*pieces, *signals.edge_cases(card), known_input(card)])

    say("Tracing the graph")
    traced = trace(stages)
    check_operators(traced)
    front_end, network = split(traced)
    front_end = pack_tables(speed_up(front_end))

    say("Checking float32")
    whole = join(front_end, network)
    outputs = gate.run(Engine(whole))
    exact = Candidate("float32", network, gate.judge_float(outputs))
    if exact.verdict.failure:
        raise ExportError(f"the graph does not compute what PyTorch does: {exact.verdict.failure}")
    expected = gate.expected(outputs)
    quantizer = Quantizer(network, outputs, lambda got: gate.judge_quantized(expected, got, options.tolerance), say)
    candidates, unbuilt = build_candidates(quantizer, exact, options)
    chosen = choose(candidates, unbuilt, options)

    say(f"Checking the {chosen.precision} file")
    files = {name: _shippable(join(front_end, candidate.network)) for name, candidate in candidates.items()}
    engines = {name: Engine(model) for name, model in files.items()}
    card = replace(
        card,
        precision=chosen.precision,
        parameters=sum(weight.numel() for weight in stages.parameters()),
        known_answer=known_answer(stages, engines[chosen.precision], chosen.precision),
    )
    contents = {name: _with_card(model, replace(card, precision=name)) for name, model in files.items()}
    shipped = gate.run(Engine(contents[chosen.precision]))
    gate.check_finished(expected, shipped, FLOAT_TOLERANCE if chosen is exact else options.tolerance)

    timed = {"waveform": np.resize(pieces[0].waveform, (1, signals.usual_samples(card)))}
    measurements = {name: Measurement(name, failure=failure) for name, failure in unbuilt.items()}
    for name, candidate in candidates.items():
        in_float = tuple(layer.name.removeprefix("network.") for layer in candidate.kept_in_float)
        latency = latency_ms(engines[name], timed)
        size = len(contents[name])
        measurements[name] = Measurement(name, size, latency, spared=in_float, **asdict(candidate.verdict))
    return contents[chosen.precision], Report(
        name=card.name,
        precision=chosen.precision,
        target=options.target,
        parameters=card.parameters,
        multiply_adds=multiply_adds(whole, timed),
        seconds=signals.usual_samples(card) / card.sample_rate,
        calibration=calibration,
        tolerance=options.tolerance,
        measurements=tuple(measurements[name] for name in PRECISIONS if name in measurements),
        notes=_notes(gate, shipped, audio, chosen),
    )


def _shippable(staged: ModelProto) -> ModelProto:
    """The file's form: `features` and `logits` keep their names, but are no longer outputs."""
    inner = staged.graph.output[:2]
    outer = staged.graph.output[2:]
    model = with_outputs(staged, [value.name for value in outer])
    model.graph.value_info.extend(inner)
    return model


def _with_card(model: ModelProto, card: Card) -> bytes:
    text = json.dumps(asdict(card), separators=(",", ":"), allow_nan=False)
    Card.from_dict(json.loads(text))
    helper.set_model_props(model, {METADATA_KEY: text})
    return serialize(model)


def _notes(gate: Gate, shipped: list[Tensors], audio: Audio | None, chosen: Candidate) -> tuple[str, ...]:
    notes = []
    if gate.stages.takes_channel:
        notes.append("The network wants an axis of channels, so it is given one after the batch's.")
    if gate.stages.gives_probabilities:
        notes.append("The network's outputs already sum to 1, so they are taken as its probabilities.")
    if gate.stages.rounding_tolerance:
        whole = verdict(gate.stages.card, gate.pytorch, shipped)
        notes.append(
            "The front end magnifies rounding, so the table compares the network on the graph's own features. "
            f"From the waveform, the largest error is {whole.largest_error:.2g} "
            f"and {whole.label_agreement:.1%} of labels are the same."
        )
    if audio is None and chosen.precision != "float32":
        notes.append("Real recordings may quantize differently: give some as calibration audio.")
    return tuple(notes)
