// Runs ONNX graphs for the core, with onnxruntime-web.
import { site } from "../site.js";
import { root } from "./store.js";

const ARRAYS = {
  float32: Float32Array,
  float64: Float64Array,
  uint8: Uint8Array,
  int16: Int16Array,
  int32: Int32Array,
  int64: BigInt64Array,
};

const sessions = new Map();
let ort;

/** `wasm` is a promise of bytes. */
export async function startGraphs(wasm) {
  [ort] = await Promise.all([import(new URL(`${site.engines}/ort.js`, root)), wasm]);
  // One thread needs no special headers from the host.
  Object.assign(ort.env.wasm, { numThreads: 1, wasmBinary: await wasm });
  ort.env.logLevel = "error";
  // The engine is compiled on first use. Opening nothing makes that happen now, beside Python's start.
  await ort.InferenceSession.create(new Uint8Array()).catch(() => {});
  ort.env.wasm.wasmBinary = undefined;
}

/** Sessions that are not among those `alive` are freed. */
export async function openGraph({ session, bytes, isModel, alive }) {
  for (const [id, opened] of sessions) {
    if (!alive.includes(id) && sessions.delete(id)) await opened.release();
  }
  const options = { graphOptimizationLevel: isModel ? "all" : "disabled", logSeverityLevel: 3 };
  sessions.set(session, await ort.InferenceSession.create(bytes, options));
  return {};
}

function tensor(type, shape, bytes) {
  if (type !== "int24") return new ort.Tensor(type, new ARRAYS[type](bytes.buffer), shape);
  const wide = new Int32Array(bytes.length / 3);
  for (let index = 0, at = 0; index < wide.length; index++, at += 3) {
    wide[index] = (bytes[at] << 8) | (bytes[at + 1] << 16) | (bytes[at + 2] << 24);
  }
  return new ort.Tensor("int32", wide, shape);
}

export async function runGraph({ session, inputs, outputs }) {
  const feeds = Object.fromEntries(inputs.map(([name, ...parts]) => [name, tensor(...parts)]));
  const results = await sessions.get(session).run(feeds, outputs);
  return {
    tensors: outputs.map((name) => ({
      type: results[name].type,
      shape: results[name].dims,
      bytes: results[name].data,
    })),
  };
}
