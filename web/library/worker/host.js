// Answers the core's requests. web/driver/bridge.py is the other side.
import { LaennecError } from "../errors.js";
import { openGraph, runGraph, survey } from "./graphs.js";

// Each read is a round trip to the browser's main process, so small ones are served from a larger one.
const READ_AHEAD = 4 << 20;
const YIELD_EVERY_MS = 100;
const REPORT_EVERY_MS = 100;

/**
 * Gives `readRange(start, stop)` for a file; that gives undefined when the file can't be read.
 * @param {Blob} file
 * @returns {(start: number, stop: number) => Bytes | undefined}
 */
function rangeReader(file) {
  let held = new Uint8Array();
  let heldStart = 0;
  return (start, stop) => {
    if (start < heldStart || stop > heldStart + held.length) {
      try {
        held = new Uint8Array(
          new FileReaderSync().readAsArrayBuffer(file.slice(start, Math.max(stop, start + READ_AHEAD))),
        );
        heldStart = start;
      } catch {
        return undefined;
      }
    }
    return held.subarray(start - heldStart, stop - heldStart);
  };
}

/**
 * A file as web/driver/blob_file.py reads it.
 * @param {Blob} file
 */
export const sourceOf = (file) => ({ size: file.size, readRange: rangeReader(file) });

/**
 * A function for the driver to call with the share that is done, as often as it likes.
 * @param {Task} task
 */
export function progressOf(task) {
  let reportedAt = performance.now();
  return (/** @type {number} */ done) => {
    if (performance.now() - reportedAt < REPORT_EVERY_MS) return;
    reportedAt = performance.now();
    task.report({ done });
  };
}

/**
 * The driver answers in JSON, with a `value`, or with an `error` for the user, which this throws.
 * @param {string} answer
 */
export function unwrap(answer) {
  const { value, error, name } = JSON.parse(answer);
  if (error) throw new LaennecError(error, name);
  return value;
}

/**
 * `pieces` make up what is to be decoded: each is a range of the file's bytes, or bytes to stand in for one.
 * @param {{ pieces: ([number, number] | Bytes)[] }} request
 * @param {Blob} file
 */
function decodeOnPage({ pieces, ...request }, file) {
  const parts = pieces.map((piece) => (Array.isArray(piece) ? file.slice(...piece) : piece));
  const { port1, port2 } = new MessageChannel();
  postMessage({ decode: { ...request, file: new Blob(parts) } }, [port2]);
  return new Promise((resolve) => (port1.onmessage = ({ data }) => resolve(data))).finally(() => port1.close());
}

/** Lets the worker hear the page, which may have cancelled the job. Timers would be slowed in a hidden tab. */
export function yieldToPage() {
  const { port1, port2 } = new MessageChannel();
  port2.postMessage(null);
  return new Promise((resolve) => (port1.onmessage = resolve)).finally(() => port1.close());
}

/**
 * Runs one of the driver's generators to its end. `file` is what a request to decode refers to.
 * @param {PythonObject} generator
 * @param {Task} task
 * @param {Blob} [file]
 */
export async function drive(generator, task, file = new Blob()) {
  /** @type {Record<string, (request: PythonObject) => Promise<unknown>>} */
  const answers = { open: openGraph, run: runGraph, survey, decode: (request) => decodeOnPage(request, file) };
  let yieldedAt = performance.now();
  try {
    for (let answer; ; ) {
      /** @type {{ done: boolean, value: PythonObject }} */
      const { done, value } = generator.next(answer);
      if (done) return value;
      answer = await answers[value.kind](value).catch((error) => ({ error: String(error?.message ?? error) }));
      if (performance.now() - yieldedAt < YIELD_EVERY_MS) continue;
      await yieldToPage();
      task.stopIfCancelled();
      yieldedAt = performance.now();
    }
  } finally {
    generator.destroy();
  }
}
