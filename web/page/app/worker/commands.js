// What the page can ask for. Each command gets its details, and a task on which to report progress.
import { wavBlob } from "../audio/wav.js";
import { site } from "../site.js";
import { startGraphs } from "./graphs.js";
import { drive, rangeReader } from "./host.js";
import { startPython } from "./python.js";
import { discard, readFiles } from "./store.js";

const REPORT_EVERY_MS = 100;
const NOT_STARTED = "The analysis engine could not start in this browser. Update the browser, or use another.";

const openModels = new Map();
let driver;

async function check(id, bytes, task) {
  const { card, error } = JSON.parse(await drive(driver.open_model(id, bytes), task));
  if (error) throw new Error(error);
  openModels.set(id, card);
  return card;
}

/** Downloads and starts both engines at once, then checks the default model's known answer. */
export async function start(_, task) {
  const [model] = site.models;
  const { pyodide, python, ort } = site.downloads;
  const reading = readFiles([pyodide, python, ort, model.download], task.report);
  const engines = Promise.all([startPython(reading[0], reading[1]), startGraphs(reading[2])]);
  // Pyodide waits for ever on a file that doesn't come, so a failed download is heard here, and first.
  engines.catch(() => {});
  const modelBytes = (await Promise.all(reading)).at(-1);
  task.report({});
  const [{ interpreter, resumed }] = await engines.catch((error) => {
    throw new Error(`${NOT_STARTED} (${error.message})`);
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

/** A model of the site has `download`, and the user's own has `file`. Gives its card. */
export async function openModel({ id, download, file }, task) {
  if (openModels.has(id)) return openModels.get(id);
  const bytes = file ? new Uint8Array(await file.arrayBuffer()) : await readFiles([download], task.report)[0];
  return check(id, bytes, task);
}

/** Reports progress, then the `outcome`. The sound for playback follows, as the answer. */
export async function analyse({ key, model, file }, task) {
  const startedAt = performance.now();
  let reportedAt = startedAt;
  const parts = [];
  const page = {
    progress(done) {
      if (performance.now() - reportedAt < REPORT_EVERY_MS) return;
      reportedAt = performance.now();
      task.report({ done });
    },
    show({ view, timings, ...rest }) {
      const total = performance.now() - startedAt;
      task.report({ outcome: { ...rest, view: JSON.parse(view), timings: { ...timings, total } } });
    },
    // As blobs, which the browser may keep on disk.
    sound: (block) => void parts.push(new Blob([block])),
  };
  const source = { name: file.name, size: file.size, readRange: rangeReader(file) };
  await drive(driver.analyse(key, model, source, page), task, file);
  return wavBlob(parts, { sampleRate: driver.PLAYBACK_RATE, channels: 1, bits: 16 });
}

/** The first analysis also compiles the engines' code. Doing one while the user looks for a file saves them that. */
export async function warmUp(_, task) {
  // As large as a usual recording, or the engines' memory would still have to grow and their hot loops to be optimised.
  const sampleRate = 44100;
  const seconds = 20;
  const second = new Uint8Array(3 * sampleRate).map(() => 256 * Math.random());
  const file = new File([wavBlob(Array(seconds).fill(second), { sampleRate, channels: 1, bits: 24 })], "warm-up.wav");
  await analyse({ key: 0, model: site.models[0].id, file }, task);
}

export const forget = ({ keys }) => driver?.forget(keys);
export const summarise = ({ keys }) => driver.summarise(keys);
export const write = ({ format, keys }) => driver.write(format, keys);

export function example() {
  const { name, bytes } = driver.example();
  return new File([bytes], name, { type: "audio/wav" });
}

/** The example at another rate, repeated or cut to a length. */
export async function stretchedExample({ seconds, sampleRate }, task) {
  const parts = [];
  await drive(
    driver.example_sound(sampleRate, (block) => void parts.push(block)),
    task,
  );
  const once = new Blob(parts);
  const size = 2 * seconds * sampleRate;
  const samples = new Blob(Array(Math.ceil(size / once.size)).fill(once)).slice(0, size);
  return new File([wavBlob([samples], { sampleRate, channels: 1, bits: 16 })], "benchmark.wav");
}
