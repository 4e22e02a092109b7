// Runs ONNX graphs for the core, with onnxruntime-web.

import { threadsFor } from "../threads.js";
import { statistics, widen } from "./samples.js";
import { importScript, readFiles } from "./store.js";

const THREADS_PATIENCE_MS = 20_000;

/** @typedef {keyof typeof ARRAYS} ArrayType */
const ARRAYS = {
  float32: Float32Array,
  float64: Float64Array,
  uint8: Uint8Array,
  int16: Int16Array,
  int32: Int32Array,
  int64: BigInt64Array,
};

/** @typedef {typeof import("onnxruntime-web")} Ort */
/** @type {Map<number, { ort: Ort, session: import("onnxruntime-web").InferenceSession }>} */
const sessions = new Map();
/** @type {Settings} */
let settings;
/** @type {Ort} */
let single;
/** @type {Promise<Ort> | undefined} */
let threaded;
let scratch = new ArrayBuffer();

/**
 * @param {string} script
 * @param {Promise<Content>} wasm
 * @param {number} numThreads
 */
async function startOrt(script, wasm, numThreads) {
  /** @type {[Ort, Content]} */
  const [ort, content] = await Promise.all([importScript(script), wasm]);
  const source = content instanceof URL ? { wasmPaths: { wasm: content.href } } : { wasmBinary: content };
  Object.assign(ort.env.wasm, { numThreads, initTimeout: numThreads > 1 ? THREADS_PATIENCE_MS : 0, ...source });
  ort.env.logLevel = "error";
  // The engine is compiled on first use. Opening nothing makes that happen now, beside Python's start.
  await ort.InferenceSession.create(new Uint8Array()).catch(() => {});
  ort.env.wasm.wasmBinary = undefined;
  return ort;
}

/**
 * @param {Settings} given
 * @param {Promise<Content>} wasm a promise of bytes or of a URL
 */
export async function startGraphs(given, wasm) {
  settings = given;
  single = await startOrt(settings.scripts.ort, wasm, 1);
}

/**
 * An engine's threads are fixed as it starts, and would slow the start and the core's small graphs. So large models
 * get an engine of their own, which a fragment in the address makes another module.
 * @param {number} threads
 */
function threadedOrt(threads) {
  threaded ??= startOrt(`${settings.scripts.ort}#threads`, readFiles([settings.downloads.ort], () => {})[0], threads);
  return threaded;
}

/**
 * Sessions that are not among those `alive` are freed.
 * @param {{ session: number, bytes: Bytes, isOptimised: boolean, alive: number[] }} request
 */
export async function openGraph({ session, bytes, isOptimised, alive }) {
  for (const [id, opened] of sessions) {
    if (!alive.includes(id) && sessions.delete(id)) await opened.session.release();
  }
  /** @type {import("onnxruntime-web").InferenceSession.SessionOptions} */
  const options = { graphOptimizationLevel: isOptimised ? "all" : "disabled", logSeverityLevel: 3 };
  const open = async (/** @type {Ort} */ ort) => ({ ort, session: await ort.InferenceSession.create(bytes, options) });
  const threads = isOptimised ? threadsFor(bytes.length, navigator, globalThis.crossOriginIsolated) : 1;
  // Where threads can't be had, the model still runs.
  const withThreads =
    threads > 1 &&
    (await threadedOrt(threads)
      .then(open)
      .catch(() => undefined));
  sessions.set(session, withThreads || (await open(single)));
  return {};
}

/**
 * @param {ArrayType} type
 * @param {Bytes} bytes
 */
function valuesOf(type, bytes) {
  const size = ARRAYS[type].BYTES_PER_ELEMENT;
  const { buffer, byteOffset, length } = bytes.byteOffset % size ? bytes.slice() : bytes;
  return new ARRAYS[type](buffer, byteOffset, length / size);
}

/**
 * Room for this many 32-bit values. No request needs two such arrays, and Python copies an answer at once.
 * @param {number} count
 */
function scratchFor(count) {
  if (scratch.byteLength < 4 * count) scratch = new ArrayBuffer(4 * count);
  return scratch;
}

/**
 * @param {Ort} ort
 * @param {ArrayType | "int24"} type
 * @param {number[]} shape
 * @param {Bytes} bytes
 */
function tensor(ort, type, shape, bytes) {
  if (type !== "int24") return new ort.Tensor(type, valuesOf(type, bytes), shape);
  const count = bytes.length / 3;
  return new ort.Tensor("int32", widen(bytes, new Int32Array(scratchFor(count), 0, count)), shape);
}

/**
 * Answers for the survey's graph, with its figures, its swings, and the block as floats.
 * @param {{ type: ArrayType | "int24", shape: number[], samples: PythonObject, sizes: Parameters<typeof statistics>[1] }} request
 */
export async function survey({ type, shape, samples, sizes }) {
  const count = shape[0] * shape[1];
  const floats = new Float32Array(scratchFor(count), 0, count);
  const lent = samples.getBuffer();
  try {
    if (type === "int24") widen(lent.data, floats);
    else floats.set(/** @type {ArrayLike<number>} */ (valuesOf(type, lent.data)));
  } finally {
    lent.release();
  }
  return { ...statistics(floats, sizes), floats };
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
    const feeds = inputs.map(([name, type, shape], index) => [name, tensor(opened.ort, type, shape, lent[index].data)]);
    const results = await opened.session.run(Object.fromEntries(feeds), outputs);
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
