// What the page can ask for. Each command gets its details, and a task on which to report progress.
import { wavBlob } from "../audio/wav.js";
import { site } from "../site.js";
import { collectGarbage } from "../storage/garbage.js";
import { startGraphs } from "./graphs.js";
import { drive, rangeReader } from "./host.js";
import { startPython } from "./python.js";
import { discard, readFiles } from "./store.js";

const REPORT_EVERY_MS = 100;
const NOT_STARTED = "The analysis engine could not start in this browser. Update the browser, or use another.";
const NO_MEMORY = "The analysis engine could not get the memory that it needs. Close other tabs and apps, then reload.";

/** @type {Map<string, ModelCard>} */
const openModels = new Map();
/** @type {PythonObject} */
let driver;

/**
 * @param {string} id
 * @param {Content} bytes
 * @param {Task} task
 * @returns {Promise<ModelCard>}
 */
async function check(id, bytes, task) {
  const { card, error } = JSON.parse(await drive(driver.open_model(id, bytes), task));
  if (error) throw new Error(error);
  openModels.set(id, card);
  return card;
}

/**
 * Downloads and starts both engines at once, then checks the default model's known answer.
 * @param {Commands["start"][0]} details
 * @param {Task} task
 */
export async function start({ maxTouchPoints }, task) {
  // Pyodide avoids wasm-gc on iOS, where it crashes, and knows an iPad only by this, which a worker lacks.
  Object.defineProperty(navigator, "maxTouchPoints", { value: maxTouchPoints });
  const [model] = site.models;
  const { pyodide, python, ort } = site.downloads;
  const reading = readFiles([pyodide, python, ort, model.download], task.report);
  const engines = Promise.all([startPython(reading[0], reading[1]), startGraphs(reading[2])]);
  // Pyodide waits for ever on a file that doesn't come, so a failed download is heard here, and first.
  engines.catch(() => {});
  const [, , , modelBytes] = await Promise.all(reading);
  task.report({});
  const [{ interpreter, resumed }] = await engines.catch((error) => {
    const reason = String(error?.message ?? error);
    throw new Error(`${/memory|allocat/i.test(reason) ? NO_MEMORY : NOT_STARTED} (${reason})`);
  });
  try {
    driver = interpreter.pyimport("web.driver.engine");
    await check(model.id, modelBytes, task);
  } catch (error) {
    // In case the fault is in the image, the next start makes a new one.
    await discard(site.snapshot);
    throw error;
  }
  return { resumed };
}

/**
 * A model of the site has `download`, and the user's own has `file`. Gives its card.
 * @param {ModelSource} model
 * @param {Task} task
 */
export async function openModel({ id, download, file }, task) {
  if (openModels.has(id)) return openModels.get(id);
  if (download) return check(id, await readFiles([download], task.report)[0], task);
  return check(id, new Uint8Array(await new Response(file).arrayBuffer()), task);
}

/**
 * Runs a job of the driver's on a file, and gives the sound for playback that it ends with.
 * @param {(source: object, hearer: object) => PythonObject} startJob
 * @param {File} file
 * @param {object} page
 * @param {Task} task
 */
async function withSound(startJob, file, page, task) {
  /** @type {Blob[]} */
  const parts = [];
  // As blobs, which the browser may keep on disk.
  const sound = (/** @type {Bytes} */ block) => void parts.push(new Blob([block]));
  const source = { name: file.name, size: file.size, readRange: rangeReader(file) };
  const problem = await drive(startJob(source, { ...page, sound }), task, file);
  if (problem) throw new Error(problem);
  return wavBlob(parts, { sampleRate: driver.PLAYBACK_RATE, channels: 1, bits: 16 });
}

/**
 * How a recording is shown when this is its only analysis. If that fails, the page asks again and hears why.
 * @param {RecordingRecord} record
 * @param {Analysis} analysis
 * @returns {View | undefined}
 */
function firstView(record, analysis) {
  const recording = { ...record, analyses: [{ ...analysis, saliency: null }] };
  return JSON.parse(driver.answer("describe_recording", JSON.stringify(recording))).value;
}

/**
 * Reports progress, then the `outcome`. The sound for playback follows, as the answer.
 * Given the recording's `record`, the outcome has its `view` too: a question would have to wait behind that sound.
 * @param {Commands["analyse"][0]} details
 * @param {Task} task
 */
export function analyse({ model, file, record }, task) {
  const startedAt = performance.now();
  let reportedAt = startedAt;
  const page = {
    /** @param {number} done */
    progress(done) {
      if (performance.now() - reportedAt < REPORT_EVERY_MS) return;
      reportedAt = performance.now();
      task.report({ done });
    },
    /** @param {Omit<Outcome, "analysis"> & { analysis: string }} outcome */
    show({ analysis: text, timings, ...rest }) {
      const provenance = { analysed: new Date().toISOString(), laennec: site.version, model_file: model.fileName };
      const analysis = { ...provenance, ...JSON.parse(text) };
      const total = performance.now() - startedAt;
      const view = record && firstView(record, analysis);
      task.report({ outcome: { ...rest, analysis, view, timings: { ...timings, total } } });
    },
  };
  const interruption = record?.interruption ?? "";
  return withSound((source, hearer) => driver.analyse(model.id, source, interruption, hearer), file, page, task);
}

/**
 * For a recording that has its result: reports the `picture`, and gives the sound for playback.
 * @param {Commands["draw"][0]} details
 * @param {Task} task
 */
export function draw({ file }, task) {
  const page = { show: (/** @type {Picture} */ picture) => task.report({ picture }) };
  return withSound((source, hearer) => driver.draw(source, hearer), file, page, task);
}

/**
 * Adds `parts`, which are floats, to a take that is being recorded. Gives its live view; see web/driver/live.py.
 * @param {Commands["follow"][0]} details
 * @param {Task} task
 */
export async function follow({ take, model, sampleRate, channels, parts }, task) {
  const samples = new Float32Array(parts.reduce((count, part) => count + part.length, 0));
  let filled = 0;
  for (const part of parts) {
    samples.set(part, filled);
    filled += part.length;
  }
  const { view, error } = await drive(driver.follow(take, model, sampleRate, channels, samples), task);
  if (error) throw new Error(error);
  return view;
}

/** @param {FollowedTake} details */
export const unfollow = ({ take }) => driver?.unfollow(take);

/**
 * Analyses some noise, so that the engines' code is compiled before the user's first file.
 * @param {Commands["warmUp"][0]} details
 * @param {Task} task
 */
export async function warmUp({ record }, task) {
  // As large as a usual recording, or the engines' memory would still have to grow and their hot loops to be optimised.
  const sampleRate = 44100;
  const seconds = 20;
  const second = new Uint8Array(3 * sampleRate).map(() => 256 * Math.random());
  const file = new File([wavBlob(Array(seconds).fill(second), { sampleRate, channels: 1, bits: 24 })], "warm-up.wav");
  await analyse({ model: site.models[0], file, record }, task);
}

/**
 * Calls one of the functions in web/driver/questions.py.
 * @param {Commands["answer"][0]} details
 */
export function answer({ question, subject }) {
  const { value, error } = JSON.parse(driver.answer(question, JSON.stringify(subject)));
  if (error) throw new Error(error);
  return value;
}

export function example() {
  const { name, bytes } = driver.example();
  return new File([bytes], name, { type: "audio/wav" });
}

/** Lets go of every file that was read. */
export function forget() {
  driver?.forget();
  collectGarbage();
}

/**
 * The example at another rate, repeated or cut to a length.
 * @param {Commands["stretchedExample"][0]} details
 * @param {Task} task
 */
export async function stretchedExample({ seconds, sampleRate }, task) {
  /** @type {Bytes[]} */
  const parts = [];
  await drive(
    driver.example_sound(sampleRate, (/** @type {Bytes} */ block) => void parts.push(block)),
    task,
  );
  const once = new Blob(parts);
  const size = 2 * seconds * sampleRate;
  const samples = new Blob(Array(Math.ceil(size / once.size)).fill(once)).slice(0, size);
  return new File([wavBlob([samples], { sampleRate, channels: 1, bits: 16 })], "benchmark.wav");
}
