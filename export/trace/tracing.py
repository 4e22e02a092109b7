"""From PyTorch's stages to a float32 ONNX graph that holds nothing of the machine that built it."""

import contextlib
import io
import logging
import re
import warnings
from collections.abc import Iterator

import torch
from onnx import ModelProto
from onnxscript import ir, optimizer

from export.errors import ExportError, at, first_line, place_of
from export.foreign.keras_network import KerasNetwork
from export.foreign.network import ForeignNetwork
from export.foreign.onnx_files import fold_transposes
from export.foreign.onnx_network import OnnxNetwork
from export.graph import OPSET, all_graphs, assemble
from export.trace.fourier import with_exact_transforms
from export.trace.python_values import BRANCHES
from export.trace.recurrent import as_operators
from export.trace.stages import Stages
from export.verify.signals import takes_any_length, usual_samples

# The newest that onnxruntime 1.20 reads.
_IR_VERSION = 10
# A larger table that the graph can compute is left for onnxruntime to compute at load, not stored.
_LARGEST_FOLDED = 256


def trace(stages: Stages) -> ModelProto:
    """A graph with each stage as an output."""
    example = torch.rand(1, usual_samples(stages.card), generator=torch.Generator().manual_seed(0)) - 0.5
    any_length = takes_any_length(stages.card)
    network = stages.network
    recurrent = network.traceable() if isinstance(network, KerasNetwork) else contextlib.nullcontext()
    try:
        with quiet(), torch.no_grad(), as_operators(stages), recurrent:
            program = torch.onnx.export(
                stages,
                (example,),
                dynamo=True,
                verbose=False,
                optimize=False,
                opset_version=OPSET,
                input_names=["waveform"],
                output_names=stages.names,
                dynamic_shapes=({1: torch.export.Dim.DYNAMIC},) if any_length else None,
            )
            assert program is not None
            _optimize(program.model)
            if "embedding" in stages.names:
                # It merges repeated layers last, after declining to fold any that share their weights.
                _optimize(program.model)
    except Exception as error:  # Tracing runs the user's code, which can raise anything.
        raise ExportError(_explain(error, stages)) from error
    model = program.model_proto
    model.ir_version = min(model.ir_version, _IR_VERSION)
    model = assemble(model, with_exact_transforms(model), model.graph.initializer)
    if isinstance(network, OnnxNetwork):
        model = assemble(model, network.splice(model), model.graph.initializer)
    if isinstance(network, ForeignNetwork):
        fold_transposes(model)
        model = assemble(model, model.graph.node, model.graph.initializer)
    _strip(model)
    return model


@contextlib.contextmanager
def quiet() -> Iterator[None]:
    """Hold back the libraries' pages of advice to their own developers; their errors are still raised."""
    level = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"), contextlib.redirect_stderr(io.StringIO()):
            yield
    finally:
        logging.disable(level)


def _optimize(model: ir.Model) -> None:
    optimizer.inline(model)
    optimizer.fold_constants(model, output_size_limit=_LARGEST_FOLDED)
    _protect_tiny_terms(model)
    optimizer.optimize_ir(model, output_size_limit=_LARGEST_FOLDED)


def _protect_tiny_terms(model: ir.Model) -> None:
    """The optimizer takes the constant in `log(x + 1e-10)` for zero and drops the addition. It leaves a Sum alone."""
    for node in ir.traversal.RecursiveGraphIterator(model.graph):
        if node.op_type == "Add":
            tensors = (ir.convenience.get_const_tensor(value) for value in node.inputs if value)
            if any(tensor is not None and tensor.size == 1 and 0 < abs(tensor.numpy()) < 1e-6 for tensor in tensors):
                node.op_type = "Sum"


def _explain(error: BaseException, stages: Stages) -> str:
    place = place_of(error)
    while error.__cause__ and not isinstance(error, ExportError):
        error = error.__cause__
        place = place_of(error) or place
    if isinstance(error, ExportError):
        return at(place, str(error))
    missing = re.search(r"No ONNX function found for <OpOverload\(op='([^']+)'", str(error))
    if missing:
        place = stages.places.get(missing[1].rpartition(".")[2].strip("_"))
        cause = f"the operator {missing[1]} has no ONNX form, so onnxruntime-web can't run it"
        return at(place, f"{cause}: compute it another way")
    if "data-dependent" in str(error):
        return at(place, BRANCHES)
    cure = "write that step with plain tensor operations"
    if takes_any_length(stages.card) and stages.card.windows:
        cure += ", or leave out --fit any if it needs a fixed length"
    return at(place, f"PyTorch can't export the model ({first_line(error)}): {cure}")


def _strip(model: ModelProto) -> None:
    """The exporter notes each node's source file and line."""
    for graph in all_graphs(model.graph):
        graph.ClearField("value_info")
        for item in (graph, *graph.node, *graph.input, *graph.output, *graph.initializer):
            item.ClearField("doc_string")
            item.ClearField("metadata_props")
        # Its names for unknown sizes are formulas in symbols that are numbered anew in each process.
        for value in (*graph.input, *graph.output):
            for size in value.type.tensor_type.shape.dim:
                size.ClearField("dim_param")
    samples = model.graph.input[0].type.tensor_type.shape.dim[1]
    if not samples.HasField("dim_value"):
        samples.dim_param = "samples"
