// The page's handle on the worker, in which Python and the models run.
import { decode } from "./audio/decoder.js";

const TOO_OLD = "The analysis engine could not start. Reload the page; if that does not help, update the browser.";

function startWorker() {
  const address = new URL("worker/worker.js", import.meta.url);
  if (navigator.serviceWorker?.controller) return new Worker(address, { type: "module" });
  // Until the service worker can give it the page's security policy, only a worker made from a blob inherits that.
  const source = new Blob([`import ${JSON.stringify(address.href)};`], { type: "text/javascript" });
  return new Worker(URL.createObjectURL(source), { type: "module" });
}

const worker = startWorker();
const calls = new Map();
let lastId = 0;
let failure;
let markStarted;
const started = new Promise((resolve) => (markStarted = resolve));

async function answerDecode({ file, format, sampleRate }, port) {
  try {
    const sound = await decode(file, format, sampleRate);
    port.postMessage(
      sound,
      sound.channels.map((channel) => channel.buffer),
    );
  } catch (error) {
    port.postMessage({ error: error.message });
  }
}

worker.onmessage = ({ data, ports }) => {
  if (data.decode) return answerDecode(data.decode, ports[0]);
  const call = calls.get(data.id);
  if (data.progress) return call?.onProgress?.(data.progress);
  calls.delete(data.id);
  if ("error" in data) call.reject(new Error(data.error));
  else call.resolve(data.value);
};

worker.onerror = () => {
  failure = new Error(TOO_OLD);
  calls.forEach((call) => call.reject(failure));
};

/** Runs one of the commands in worker/commands.js. They run one at a time, in the order asked. */
export function ask(command, details = {}, { onProgress, signal } = {}) {
  if (failure) return Promise.reject(failure);
  const id = ++lastId;
  worker.postMessage({ id, command, details });
  signal?.addEventListener("abort", () => calls.has(id) && worker.postMessage({ cancel: id }));
  return new Promise((resolve, reject) => calls.set(id, { resolve, reject, onProgress }));
}

/** Gives {resumed}: whether Python was resumed from an earlier visit's image. */
export async function startEngine(onProgress) {
  const outcome = await ask("start", { maxTouchPoints: navigator.maxTouchPoints }, { onProgress });
  markStarted();
  return outcome;
}

/** Asks one of the questions in web/driver/questions.py, as soon as the engine has started. */
export async function askCore(question, subject) {
  await started;
  return ask("answer", { question, subject });
}
