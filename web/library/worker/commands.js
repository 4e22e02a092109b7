// What the library can ask for. Each command gets its details, and a task on which to report progress.
// The Python that they call is web/driver/library.py.
import { LaennecError, messageOf } from "../errors.js";
import { startGraphs } from "./graphs.js";
import { drive, progressOf, sourceOf, unwrap } from "./host.js";
import { pythonModule, startPython } from "./python.js";
import { discard, readFiles, useStore } from "./store.js";

const NOT_STARTED = "The analysis engine could not start in this browser. Update the browser, or use another.";
const NO_MEMORY = "The analysis engine could not get the memory that it needs. Close other tabs and apps, then reload.";

/** @type {Map<string, OpenedModel>} */
const openModels = new Map();
/** @type {ModelSource[]} */
let packagedModels = [];
const library = () => pythonModule("web.driver.library");

/**
 * @param {string} id
 * @param {Content} bytes
 * @param {Task} task
 */
async function check(id, bytes, task) {
  /** @type {OpenedModel} */
  const opened = unwrap(await drive(library().open_model(id, bytes), task));
  if (opened.screen) await openScreen(opened.screen, task);
  openModels.set(id, opened);
  return opened;
}

/**
 * Opens the model that refuses what is not breathing on behalf of another. It stays open, for any more of them.
 * @param {{ id: string, name: string }} screen
 * @param {Task} task
 */
async function openScreen({ id, name }, task) {
  const packaged = packagedModels.find((model) => model.id === name);
  if (!packaged) {
    throw new LaennecError(
      `The model's card names '${name}' as its screen, which is not a bundled model.`,
      "ModelError",
    );
  }
  await openModel({ ...packaged, id }, task);
}

/**
 * Downloads and starts both engines at once, then checks the known answer of the `model`, if there is one.
 * @param {Commands["start"][0]} details
 * @param {Task} task
 */
export async function start({ settings, model, maxTouchPoints }, task) {
  // Pyodide avoids wasm-gc on iOS, where it crashes, and knows an iPad only by this, which a worker lacks.
  Object.defineProperty(navigator, "maxTouchPoints", { value: maxTouchPoints });
  useStore(settings);
  packagedModels = settings.models;
  const { pyodide, python, ort } = settings.downloads;
  const reading = readFiles([pyodide, python, ort, ...(model?.download ? [model.download] : [])], task.report);
  const engines = Promise.all([startPython(settings, reading[0], reading[1]), startGraphs(settings, reading[2])]);
  // Pyodide waits for ever on a file that doesn't come, so a failed download is heard here, and first.
  engines.catch(() => {});
  const [, , , modelBytes] = await Promise.all(reading);
  task.report({});
  const [{ resumed }] = await engines.catch((error) => {
    const reason = messageOf(error);
    throw new LaennecError(`${/memory|allocat/i.test(reason) ? NO_MEMORY : NOT_STARTED} (${reason})`);
  });
  try {
    library();
    if (model) await check(model.id, modelBytes, task);
  } catch (error) {
    // In case the fault is in the image, the next start makes a new one.
    await discard(settings.snapshot);
    throw error;
  }
  return { resumed };
}

/**
 * @param {ModelSource} model
 * @param {Task} task
 */
export async function openModel({ id, download, file }, task) {
  if (openModels.has(id)) return openModels.get(id);
  if (download) return check(id, await readFiles([download], task.report)[0], task);
  return check(id, new Uint8Array(await new Response(file).arrayBuffer()), task);
}

/** @param {Commands["closeModel"][0]} details */
export function closeModel({ id }) {
  openModels.delete(id);
  library().close_model(id);
}

/**
 * @param {Commands["classify"][0]} details
 * @param {Task} task
 */
export async function classify({ model, file, choices }, task) {
  const job = library().classify(model, sourceOf(file), JSON.stringify(choices), progressOf(task));
  return unwrap(await drive(job, task, file));
}

/** @param {Commands["checkSites"][0]} details */
export const checkSites = ({ sites }) => unwrap(library().check_sites(JSON.stringify(sites)));

/** @param {Commands["examine"][0]} details */
export const examine = ({ model, sites, results }) =>
  unwrap(library().examine(model, JSON.stringify([sites, results])));

/**
 * @param {Commands["feed"][0]} details
 * @param {Task} task
 */
export async function feed({ stream, model, layout: { sampleRate, channels, bits }, samples }, task) {
  return unwrap(await drive(library().feed(stream, model, sampleRate, channels, bits, samples), task));
}

/** @param {Commands["endStream"][0]} details */
export const endStream = ({ stream }) => library().end_stream(stream);
