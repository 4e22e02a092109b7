// What the page can ask for beyond the library's commands: pictures, playback and the layout of results.
// The Python that they call is web/driver/engine.py.
import { LaennecError } from "../library/errors.js";
import { wavBlob } from "../library/wav.js";
import { drive, progressOf, sourceOf, unwrap } from "../library/worker/host.js";
import { pythonModule } from "../library/worker/python.js";
import { widen } from "../library/worker/samples.js";
import { site } from "../site.js";
import { collectGarbage } from "../storage/garbage.js";

const driver = () => pythonModule("web.driver.engine");

/**
 * Runs a job of the driver's on a file. Reports the picture, and gives the sound for playback that it ends with.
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
  const source = { name: file.name, ...sourceOf(file) };
  const show = (/** @type {Picture} */ picture) => task.report({ picture });
  const problem = await drive(startJob(source, { ...page, show, sound }), task, file);
  if (problem) throw new LaennecError(problem);
  return wavBlob(parts, { sampleRate: driver().PLAYBACK_RATE, channels: 1, bits: 16 });
}

/**
 * Reports progress, then the `outcome`, and then the `picture`. The sound for playback follows, as the answer.
 * Given the recording's `record`, the outcome has its `view` too: a question would have to wait behind the others.
 * @param {Commands["analyse"][0]} details
 * @param {Task} task
 */
export function analyse({ model, file, record }, task) {
  const provenance = { analysed: new Date().toISOString(), laennec: site.version, model_file: model.fileName };
  const about = JSON.stringify({ provenance, record });
  const page = {
    progress: progressOf(task),
    answer: (/** @type {string} */ text) => task.report({ outcome: JSON.parse(text) }),
  };
  return withSound((source, hearer) => driver().analyse(model.id, source, about, hearer), file, page, task);
}

/**
 * For a recording that has its result: reports the `picture`, and gives the sound for playback.
 * @param {Commands["draw"][0]} details
 * @param {Task} task
 */
export const draw = ({ file }, task) => withSound((source, hearer) => driver().draw(source, hearer), file, {}, task);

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
  const { view, error } = await drive(driver().follow(take, model, sampleRate, channels, samples), task);
  if (error) throw new LaennecError(error);
  return view;
}

/** @param {FollowedTake} details */
export const unfollow = ({ take }) => driver().unfollow(take);

const WIDENED_SAMPLES = 2 ** 17;
/** @type {File | undefined} */
let warmUpFile;

/**
 * Analyses some breaths unseen, so that the engines' code is compiled before the user's first file.
 * @param {Commands["warmUp"][0]} details
 * @param {Task} task
 */
export async function warmUp({ record }, task) {
  // As large as a usual recording, or the engines' memory would still have to grow and their hot loops to be optimised.
  warmUpFile ??= await stretchedExample({ seconds: 20, sampleRate: 44100, isOneBreath: true }, task);
  task.stopIfCancelled();
  // That file has 16 bits, and many recorders write 24.
  widen(new Uint8Array(3 * WIDENED_SAMPLES), new Float32Array(WIDENED_SAMPLES));
  await analyse({ model: site.models[0], file: warmUpFile, record }, task);
}

/**
 * Calls one of the functions in web/driver/questions.py.
 * @param {Commands["answer"][0]} details
 */
export function answer({ question, subject }) {
  return unwrap(driver().answer(question, JSON.stringify(subject)));
}

export function example() {
  const { name, bytes } = driver().example();
  return new File([bytes], name, { type: "audio/wav" });
}

/** Lets go of every file that was read. */
export function forget() {
  driver().forget();
  collectGarbage();
}

/**
 * The example at another rate, repeated or cut to a length. One breath of it is quicker to make.
 * @param {Commands["stretchedExample"][0]} details
 * @param {Task} task
 */
export async function stretchedExample({ seconds, sampleRate, isOneBreath = false }, task) {
  /** @type {Bytes[]} */
  const parts = [];
  await drive(
    driver().example_sound(sampleRate, isOneBreath, (/** @type {Bytes} */ block) => void parts.push(block)),
    task,
  );
  const once = new Blob(parts);
  const size = 2 * seconds * sampleRate;
  const samples = new Blob(Array(Math.ceil(size / once.size)).fill(once)).slice(0, size);
  return new File([wavBlob([samples], { sampleRate, channels: 1, bits: 16 })], "benchmark.wav");
}
