"""The compiler's steps in order: trace, rewrite, gate, quantize, choose, describe, gate again, write."""

import functools
import json
import os
from collections.abc import Callable
from dataclasses import asdict, replace

import numpy as np
from onnx import ModelProto, helper
from torch import nn

from export.audio import Audio
from export.engine import Engine
from export.errors import ExportError, at
from export.foreign.classes import check_classes
from export.foreign.network import ForeignNetwork
from export.foreign.onnx_network import OnnxNetwork
from export.graph import join, serialize, split, with_outputs
from export.notes import notes_on, notes_on_loader, unchecked
from export.optimise.constant_tables import pack_tables
from export.optimise.rewrites import speed_up
from export.options import PRECISIONS, Meaning, Options
from export.outputs.timeline import Timeline, lay_out
from export.quantize.browser_gain import BrowserGain
from export.quantize.choice import build_candidates
from export.quantize.precision import Candidate, Quantizer
from export.quantize.weights import find_layers
from export.report import FileCheck, Measurement, Report
from export.trace.adapting import adapt
from export.trace.no_answer import keep_nan
from export.trace.operators import check_operators
from export.trace.stages import Stages, evaluating
from export.trace.tracing import trace
from export.translate.feature_function import FeatureFunction
from export.translate.proof import compare, prove_equal
from export.verify import signals
from export.verify.cost import costs_of, latency_ms
from export.verify.from_files import FilesGate
from export.verify.gate import FLOAT_TOLERANCE, Gate, thresholds_of
from export.verify.known_answer import known_answer, known_input
from export.verify.resampler_choice import resampler_warning
from export.verify.signals import Signal
from runtime_py.files import write_atomically
from runtime_py.model.card import METADATA_KEY, Card

_DIVERGES = (
    "look for a step that rounds, sorts or divides by almost nothing, and put a floor in it or interpolate instead"
)
_UNTRIED: tuple[FileCheck | None, str | None] = (None, None)


def compile_card(
    front_end: nn.Module,
    network: nn.Module,
    card: Card,
    out: str | os.PathLike[str],
    audio: Audio | None = None,
    options: Options | None = None,
    say: Callable[[str], None] = lambda _: None,
    meaning: Meaning | None = None,
    features: FeatureFunction | None = None,
) -> Report:
    """Write the model that `card` describes to `out`, and return what was measured.

    Without `audio` the gate uses synthetic breath sounds. `say` is called with a line at each step. A user's network
    comes with a `meaning`, and is learned by running it. The front end is first proved equal to any `features`.
    Raises ExportError, and then writes nothing.
    """
    pieces = signals.calibration(audio.recordings, card) if audio else signals.synthetic(card)
    calibration = f"{len(pieces)} pieces of {audio.source}" if audio else f"{len(pieces)} synthetic breath sounds"
    with evaluating(front_end, network, card) as stages:
        say(f"Running {_reference(stages)} on {calibration}")
        try:
            comparisons = compare(stages.front_end, features, pieces) if features else []
            if meaning:
                adapt(stages, pieces, meaning)
            proof = [prove_equal(stages, features, comparisons)] if features else []
            content, report = _compile(stages, audio, pieces, calibration, options or Options(), say)
        except ExportError as error:
            raise ExportError(at(stages.place if meaning else None, str(error))) from error
    notes = [*proof, *report.notes]
    if audio is None and report.precision != "float32":
        notes.append("Real recordings may quantize differently: give some as calibration audio.")
    try:
        write_atomically(out, content)
    except OSError as error:
        raise ExportError(f"{out} can't be written ({error.strerror})") from error
    return replace(report, notes=tuple(notes), unchecked=tuple(unchecked(audio, is_users=meaning is not None)))


def _compile(
    stages: Stages,
    audio: Audio | None,
    pieces: list[Signal],
    calibration: str,
    options: Options,
    say: Callable[[str], None],
) -> tuple[bytes, Report]:
    card = stages.card
    warnings = [check_classes(stages, pieces)]
    gate = Gate(stages, [*pieces, *signals.edge_cases(card), known_input(card)])
    timeline = None
    if card.windows and stages.reading.kind == "frames":
        timeline = lay_out(stages, known_input(card), bool(gate.unanswered))

    say("Tracing the graph")
    traced = trace(stages)
    check_operators(traced)
    front_end, network = split(keep_nan(traced, gate.unanswered))
    front_end = pack_tables(speed_up(front_end))

    say("Checking float32")
    whole = join(front_end, network)
    outputs, verdict = gate.run_float(_load(whole, stages))
    exact = Candidate("float32", network, verdict)
    if exact.verdict.failure:
        place = stages.front_end.place if isinstance(stages.front_end, FeatureFunction) else None
        in_features = place if exact.verdict.failure.startswith("`features`") else None
        cause = f"the graph does not compute what {_reference(stages)} does: {exact.verdict.failure}"
        raise ExportError(at(in_features, f"{cause}; {_DIVERGES}"))
    expected = gate.expected(outputs)
    samples = signals.usual_samples(stages.card)
    timed = {"waveform": np.resize(pieces[0].waveform, (1, samples))}
    costs = costs_of(whole, timed)
    judge = functools.partial(gate.judge_quantized, expected)
    quantizer = Quantizer(network, outputs, judge, options.tolerance, say, thresholds_of(card))
    choice = build_candidates(quantizer, exact, options, BrowserGain.of(costs, find_layers(network)), bool(audio))
    candidates = choice.candidates
    files = {name: _shippable(join(front_end, candidate.network)) for name, candidate in candidates.items()}
    engines = {name: Engine(model) for name, model in files.items()}
    if timeline:
        files = {name: timeline.wrap(model) for name, model in files.items()}
    files_gate = None
    if audio and audio.authors:
        files_gate = FilesGate(stages, timeline, audio.files, audio.recordings[: len(audio.files)], say)

    while True:
        chosen = choice.best()
        say(f"Checking the {chosen.precision} file")
        limit = FLOAT_TOLERANCE if chosen is exact else options.tolerance
        shipped = gate.check_finished(engines[chosen.precision], expected, limit)
        finished = Engine(files[chosen.precision]) if timeline else engines[chosen.precision]
        if timeline:
            gate.check_timeline(timeline, finished, options.tolerance)
        card = _finished_card(gate, timeline, finished, chosen.precision)
        contents = {name: _with_card(model, replace(card, precision=name)) for name, model in files.items()}
        from_files, failure = (
            files_gate.judge(contents[chosen.precision], options.tolerance) if files_gate else _UNTRIED
        )
        if not failure:
            break
        assert audio
        if chosen is exact:
            raise _differs_from_files(audio, failure)
        # The files hold windows that quantizing was not checked on.
        verdict = replace(chosen.verdict, failure=f"from your files, {failure}")
        candidates[chosen.precision] = replace(chosen, verdict=verdict)

    if audio and audio.files and not audio.authors:
        warnings.append(resampler_warning(engines["float32"], stages.card, audio.files, options.tolerance))

    measurements = {name: Measurement(name, failure=failure) for name, failure in choice.unbuilt.items()}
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
        multiply_adds=sum(cost.multiply_adds for cost in costs),
        seconds=samples / card.sample_rate,
        calibration=calibration,
        tolerance=options.tolerance,
        measurements=tuple(measurements[name] for name in PRECISIONS if name in measurements),
        notes=(*notes_on_loader(audio, card), *notes_on(gate, shipped, timeline), *choice.notes),
        kind=stages.reading.kind,
        outputs=stages.reading.describe(card.labels),
        from_files=from_files,
        warnings=tuple(filter(None, warnings)),
        reference=_reference(stages),
    )


def _reference(stages: Stages) -> str:
    return stages.network.reference if isinstance(stages.network, ForeignNetwork) else "PyTorch"


def _finished_card(gate: Gate, timeline: Timeline | None, finished: Engine, precision: str) -> Card:
    stages = gate.stages
    in_graph = stages.network.parameter_count if isinstance(stages.network, OnnxNetwork) else 0
    is_unsteady = bool(stages.rounding_tolerance or gate.allowances)
    return replace(
        timeline.card if timeline else stages.card,
        precision=precision,
        parameters=in_graph + sum(weight.numel() for weight in stages.parameters()),
        known_answer=known_answer(timeline or stages, finished, precision, is_unsteady),
    )


def _differs_from_files(audio: Audio, failure: str) -> ExportError:
    assert audio.authors and audio.identified
    name = audio.authors.name
    found = audio.identified
    if found.is_matched:
        cause = (
            "The samples are nearly the same, so either the network listens to rounding noise, or short files are "
            "padded otherwise: put a floor in its logarithm, keep its features to the band that the recordings have, "
            "or check --fit"
        )
    else:
        cause = (
            f"`{name}` does something that the runtime can't: its samples are {found.error:.2g} from the nearest steps "
            f"({found.describe()}). Leave reading, mixing, resampling to --sample-rate, scaling and a cut in the "
            "loader, and move any other step, such as a filter, to --features"
        )
    return ExportError(at(audio.authors.place, f"from your files, the model's {failure}. {cause}"))


def _load(model: ModelProto, stages: Stages) -> Engine:
    try:
        return Engine(model)
    except ExportError as error:
        # What onnxruntime lacks is nearly always a kernel for float64.
        raise ExportError(at(stages.places.get("float64"), str(error))) from error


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
