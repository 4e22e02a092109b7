// Runs ONNX graphs for the core, with onnxruntime-web.
import { site } from "../site.js";
import { root } from "./store.js";

/** @typedef {keyof typeof ARRAYS} ArrayType */
const ARRAYS = {
  float32: Float32Array,
  float64: Float64Array,
  uint8: Uint8Array,
  int16: Int16Array,
  int32: Int32Array,
  int64: BigInt64Array,
};

/** @type {Map<number, import("onnxruntime-web").InferenceSession>} */
const sessions = new Map();
/** @type {typeof import("onnxruntime-web")} */
let ort;
let widened = new Int32Array();

/**
 * `wasm` is a promise of bytes or of a URL.
 * @param {Promise<Content>} wasm
 */
export async function startGraphs(wasm) {
  [ort] = await Promise.all([import(new URL(`${site.engines}/ort.js`, root).href), wasm]);
  const content = await wasm;
  const source = content instanceof URL ? { wasmPaths: { wasm: content.href } } : { wasmBinary: content };
  // One thread needs no special headers from the host.
  Object.assign(ort.env.wasm, { numThreads: 1, ...source });
  ort.env.logLevel = "error";
  // The engine is compiled on first use. Opening nothing makes that happen now, beside Python's start.
  await ort.InferenceSession.create(new Uint8Array()).catch(() => {});
  ort.env.wasm.wasmBinary = undefined;
}

/**
 * Sessions that are not among those `alive` are freed.
 * @param {{ session: number, bytes: Bytes, isModel: boolean, alive: number[] }} request
 */
export async function openGraph({ session, bytes, isModel, alive }) {
  for (const [id, opened] of sessions) {
    if (!alive.includes(id) && sessions.delete(id)) await opened.release();
  }
  /** @type {import("onnxruntime-web").InferenceSession.SessionOptions} */
  const options = { graphOptimizationLevel: isModel ? "all" : "disabled", logSeverityLevel: 3 };
  sessions.set(session, await ort.InferenceSession.create(bytes, options));
  return {};
}

/**
 * Each sample goes to the top three bytes of four. No graph has two such inputs, so one array serves all.
 * @param {Bytes} bytes
 */
function widen(bytes) {
  const count = (bytes.length / 3) | 0;
  if (widened.length < count) widened = new Int32Array(count);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const wide = widened.subarray(0, count);
  for (let index = 1; index < count; index++) wide[index] = view.getInt32(3 * index - 1, true) & ~255;
  wide[0] = (bytes[0] << 8) | (bytes[1] << 16) | (bytes[2] << 24);
  return wide;
}

/**
 * @param {ArrayType | "int24"} type
 * @param {number[]} shape
 * @param {Bytes} bytes
 */
function tensor(type, shape, bytes) {
  if (type === "int24") return new ort.Tensor("int32", widen(bytes), shape);
  const size = ARRAYS[type].BYTES_PER_ELEMENT;
  const { buffer, byteOffset, length } = bytes.byteOffset % size ? bytes.slice() : bytes;
  return new ort.Tensor(type, new ARRAYS[type](buffer, byteOffset, length / size), shape);
}

/**
 * Each input's bytes are in Python's memory, which does not move meanwhile: a run waits for no event.
 * @param {{ session: number, inputs: [string, ArrayType, number[], PythonObject][], outputs: string[] }} request
 */
export async function runGraph({ session, inputs, outputs }) {
  const opened = sessions.get(session);
  if (!opened) throw new Error("Its session has been closed.");
  const lent = inputs.map(([, , , bytes]) => bytes.getBuffer());
  try {
    const feeds = inputs.map(([name, type, shape], index) => [name, tensor(type, shape, lent[index].data)]);
    const results = await opened.run(Object.fromEntries(feeds), outputs);
    return {
      tensors: outputs.map((name) => ({
        type: results[name].type,
        shape: results[name].dims,
        bytes: results[name].data,
      })),
    };
  } finally {
    for (const buffer of lent) buffer.release();
  }
}
