// The worker's entry: takes the page's calls, and runs them one at a time.
import * as commands from "./commands.js";
import { yieldToPage } from "./host.js";

const cancelled = new Set();
let queue = Promise.resolve();

/**
 * Our own errors are written for the user. Any other is a fault, or the device has run out of memory.
 * @param {unknown} error
 */
function explain(error) {
  if (error instanceof Error && error.constructor === Error) return error.message;
  console.error(error);
  const gist = String(error instanceof Error ? error.message : error)
    .trim()
    .split("\n")
    .at(-1);
  return `The page met a problem (${gist}). Reload it and try again, or use the command line.`;
}

/** @param {{ id: number, command: keyof Commands, details: never }} call */
async function run({ id, command, details }) {
  /** @type {Task} */
  const task = {
    report: (progress) => postMessage({ id, progress }),
    stopIfCancelled() {
      if (cancelled.has(id)) throw new Error("Cancelled.");
    },
  };
  try {
    await yieldToPage();
    task.stopIfCancelled();
    // biome-ignore lint/performance/noDynamicNamespaceImportAccess: every command is used, and nothing is bundled.
    postMessage({ id, value: await commands[command](details, task) });
  } catch (error) {
    postMessage({ id, error: explain(error) });
  } finally {
    cancelled.delete(id);
  }
}

self.onmessage = ({ data }) => {
  if (data.cancel) cancelled.add(data.cancel);
  // This runs no graph, so it need not wait for the files still to be analysed.
  else if (data.command === "answer") run(data);
  else queue = queue.then(() => run(data));
};
