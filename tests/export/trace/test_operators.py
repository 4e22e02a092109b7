import base64
import json
import subprocess

import onnx
import pytest
import torch
from onnx import TensorProto, defs, helper
from torch.nn import functional

from export import ExportError, compile_model
from export.engine import Engine
from export.trace.tracing import OPSET
from tests.export.networks import SHAPE, Apply


def first_three(wave):
    return wave[:, :3]


def foreign(wave):
    return torch.onnx.ops.symbolic("org.example::Sift", [wave], dtype=wave.dtype, shape=[1, 3], version=1)


def in_double(wave):
    return functional.conv1d(wave[:, None].double(), torch.ones(3, 1, 4000).double())[..., 0].float()


@pytest.mark.parametrize(
    ("network", "message"),
    [
        (Apply(first_three, exported=foreign), "org.example::Sift is not standard ONNX"),
        (Apply(lambda wave: torch.special.airy_ai(wave[:, :3])), "airy_ai has no ONNX form"),
        (Apply(in_double), "can't run the operator Conv on the type"),
        (Apply(lambda wave: wave[:, :3] + torch.randn(1, 3)), "draws random numbers even after"),
        (Apply(first_three, exported=lambda wave: wave[:, :3] + torch.randn(1, 3)), r"random numbers \(RandomNormal"),
        (Apply(lambda wave: wave[:, :3] if wave.sum() > 0 else wave[:, -3:]), "branches or loops in Python"),
    ],
)
def test_what_the_page_cannot_run_is_refused_by_name(tmp_path, network, message):
    with pytest.raises(ExportError, match=message):
        compile_model(network, tmp_path / "m.onnx", **SHAPE)
    assert not list(tmp_path.iterdir())


LOAD_EACH = """
import * as ort from "onnxruntime-web";
import { readFileSync } from "node:fs";
ort.env.wasm.numThreads = 1;
for (const [name, model] of Object.entries(JSON.parse(readFileSync(0, "utf8")))) {
  await ort.InferenceSession.create(Buffer.from(model, "base64"), { logSeverityLevel: 4 })
    .then((session) => session.release(), () => console.log(name));
}
"""
TYPES = {"float": TensorProto.FLOAT, "int64": TensorProto.INT64, "bool": TensorProto.BOOL, "double": TensorProto.DOUBLE}


def one_node(schema, kind):
    """A model of this operator, with each input of this type or else of the first that it allows."""
    allowed = {constraint.type_param_str: constraint.allowed_type_strs for constraint in schema.type_constraints}
    inputs = []
    for formal in schema.inputs[: schema.min_input]:
        kinds = [one for one in (kind, *TYPES) if f"tensor({one})" in allowed.get(formal.type_str, [formal.type_str])]
        inputs.append(helper.make_tensor_value_info(formal.name, TYPES[(kinds or [kind])[0]], None))
    outputs = [onnx.ValueInfoProto(name=f"out{index}") for index in range(schema.min_output)]
    settings = {
        name: [1, 1] if one.type == one.type.INTS else 1 for name, one in schema.attributes.items() if one.required
    }
    node = helper.make_node(schema.name, [one.name for one in inputs], [one.name for one in outputs], **settings)
    graph = helper.make_graph([node], "one", inputs, outputs)
    return helper.make_model(graph, opset_imports=[helper.make_opsetid("", OPSET)], ir_version=10).SerializeToString()


def test_the_pages_engine_has_the_standard_operators_that_the_native_one_has(web_engine):
    """The compiler relies on this when it takes a graph that loads natively for one that loads in the page."""
    names = {one.name for one in defs.get_all_schemas_with_history() if not one.domain and one.since_version <= OPSET}
    models = {"a control": b"not a model"}
    for name in sorted(names):
        for kind in TYPES:
            model = one_node(defs.get_schema(name, OPSET), kind)
            try:
                Engine(model)
            except ExportError:
                continue
            models[f"{name} {kind}"] = model
    assert len(models) > 400
    given = json.dumps({name: base64.b64encode(model).decode() for name, model in models.items()})
    command = ["node", "--input-type=module", "--eval", LOAD_EACH]
    refused = subprocess.run(command, input=given, cwd=web_engine, capture_output=True, text=True, check=True).stdout
    assert refused.splitlines() == ["a control"]
