// Takes the calls of ../engine.js, and runs them one at a time.
import { LaennecError, messageOf } from "../errors.js";
import { yieldToPage } from "./host.js";

const cancelled = new Set();

/**
 * Our own errors are written for the user. Any other is a fault, or the device has run out of memory.
 * @param {unknown} error
 */
function explain(error) {
  if (error instanceof LaennecError) return { error: error.message, name: error.name };
  console.error(error);
  const gist = messageOf(error).trim().split("\n").at(-1);
  return { error: `The analysis engine met a problem (${gist}). Reload and try again, or use the command line.` };
}

/**
 * @param {number} id
 * @param {(task: Task) => unknown} work
 */
async function run(id, work) {
  /** @type {Task} */
  const task = {
    report: (progress) => postMessage({ id, progress }),
    stopIfCancelled() {
      if (cancelled.has(id)) throw new LaennecError("Cancelled.");
    },
  };
  try {
    await yieldToPage();
    task.stopIfCancelled();
    postMessage({ id, value: await work(task) });
  } catch (error) {
    postMessage({ id, ...explain(error) });
  } finally {
    cancelled.delete(id);
  }
}

/**
 * @param {Record<string, (details: never, task: Task) => unknown>} commands
 * @param {string[]} [unqueued] those that run no graph, and so need not wait for the files still to be analysed
 */
export function serve(commands, unqueued = []) {
  let queue = Promise.resolve();
  self.onmessage = ({ data: { cancel, id, command, details } }) => {
    const call = () => run(id, (task) => commands[command](/** @type {never} */ (details), task));
    if (cancel) cancelled.add(cancel);
    else if (unqueued.includes(command)) call();
    else queue = queue.then(call);
  };
}
