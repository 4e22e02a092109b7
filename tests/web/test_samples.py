"""The browser's own survey of samples gives what the core's graph does."""

import json
import subprocess

import numpy as np

from runtime_py.audio.pcm import FULL_SCALE
from runtime_py.audio.survey import CLIPPING_STRIDE, NEAR_FULL_SCALE, _statistics_graph
from runtime_py.graphs.host import Run, Tensor, integer
from runtime_py.native.host import _run_graph
from tests.web.harness import program
from web.node import WEB

SURVEY = """
import { readFileSync } from "node:fs";
import { statistics, widen } from "./library/worker/samples.js";
const ARRAYS = { int16: Int16Array, int32: Int32Array, float32: Float32Array, float64: Float64Array };
const answers = JSON.parse(readFileSync(0)).map(({ dtype, hex, sizes }) => {
    const bytes = Uint8Array.from(Buffer.from(hex, "hex"));
    const values = dtype === "int24" ? undefined : new ARRAYS[dtype](bytes.buffer);
    const floats = values ? new Float32Array(values) : widen(bytes, new Float32Array(bytes.length / 3));
    const { figures, swings } = statistics(floats, sizes);
    return [figures, swings, floats].map((values) => Array.from(values));
});
console.log(JSON.stringify(answers));
"""


def stored(values, dtype):
    if dtype == "int24":
        return (values * (2**23 - 1)).astype("<i4").view(np.uint8).reshape(-1, 4)[:, :3].tobytes()
    return (values * (FULL_SCALE[dtype] - dtype.startswith("int"))).astype(dtype).tobytes()


def test_its_statistics_are_the_graphs():
    draw = np.random.default_rng(0)
    cases, expected = [], []
    for dtype in 8 * list(FULL_SCALE):
        frames, channels = int(draw.choice([1, 7, 160, 999])), int(draw.integers(1, 4))
        values = np.clip(draw.normal(draw.choice([0, 0.5]), draw.choice([0, 1e-3, 2]), (frames, channels)), -1, 1)
        moment = min(80, frames)
        sizes = {"moment": moment, "measured": moment * int(draw.choice([1, frames // moment]))}
        data = stored(values, dtype)
        inputs = {"samples": Tensor(dtype, values.shape, data)} | {name: integer(one) for name, one in sizes.items()}
        graph = _statistics_graph(dtype, channels, gives_floats=dtype != "float32")
        expected.append(_run_graph(Run(graph, inputs, graph.outputs)))
        sizes |= {"channels": channels, "stride": CLIPPING_STRIDE, "limit": NEAR_FULL_SCALE * FULL_SCALE[dtype]}
        cases.append({"dtype": dtype, "hex": data.hex(), "sizes": sizes})

    command = [program("node"), "--input-type=module", "-e", SURVEY]
    done = subprocess.run(command, cwd=WEB, input=json.dumps(cases), capture_output=True, text=True, check=True)
    for case, got, outputs in zip(cases, json.loads(done.stdout), expected, strict=True):
        figures, graphs = np.reshape(got[0], (6, -1)), outputs[0].reshape(6, -1)
        np.testing.assert_array_equal(figures[:2], graphs[:2])
        np.testing.assert_allclose(figures[2], graphs[2], atol=1e-6 * FULL_SCALE[case["dtype"]])
        np.testing.assert_allclose(figures[3:], graphs[3:], atol=1e-6)
        for ours, theirs in zip(got[1:], outputs[1:], strict=False):
            np.testing.assert_array_equal(ours, theirs.ravel())
