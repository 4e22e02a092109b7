// The page's handle on the worker, in which Python and the models run.
import { decode } from "./audio/decoder.js";
import { messageOf } from "./format.js";

const TOO_OLD = "The analysis engine could not start. Reload the page; if that does not help, update the browser.";

function startWorker() {
  const address = new URL("worker/worker.js", import.meta.url);
  if (navigator.serviceWorker?.controller) return new Worker(address, { type: "module" });
  // Until the service worker can give it the page's security policy, only a worker made from a blob inherits that.
  const source = new Blob([`import ${JSON.stringify(address.href)};`], { type: "text/javascript" });
  return new Worker(URL.createObjectURL(source), { type: "module" });
}

const worker = startWorker();
/** @type {Map<number, { resolve(value: unknown): void, reject(error: Error): void, onProgress?(progress: Progress): void }>} */
const calls = new Map();
let lastId = 0;
/** @type {Error | undefined} */
let failure;
/** @type {(value?: unknown) => void} */
let markStarted;
const started = new Promise((resolve) => (markStarted = resolve));

/**
 * @param {{ file: Blob, format?: string, sampleRate?: number }} request
 * @param {MessagePort} port
 */
async function answerDecode({ file, format, sampleRate }, port) {
  try {
    const sound = await decode(file, format, sampleRate);
    port.postMessage(
      sound,
      sound.channels.map((channel) => channel.buffer),
    );
  } catch (error) {
    port.postMessage({ error: messageOf(error) });
  }
}

worker.onmessage = ({ data, ports }) => {
  if (data.decode) return answerDecode(data.decode, ports[0]);
  const call = calls.get(data.id);
  if (data.progress) return call?.onProgress?.(data.progress);
  calls.delete(data.id);
  if ("error" in data) call?.reject(new Error(data.error));
  else call?.resolve(data.value);
};

worker.onerror = () => {
  failure = new Error(TOO_OLD);
  for (const call of calls.values()) call.reject(failure);
};

/**
 * Runs one of the commands in worker/commands.js. They run one at a time, in the order asked.
 * @template {keyof Commands} Command
 * @param {Command} command
 * @param {Commands[Command][0]} [details]
 * @param {{ onProgress?(progress: Progress): void, signal?: AbortSignal }} [options]
 * @returns {Promise<Commands[Command][1]>}
 */
export function ask(command, details = {}, { onProgress, signal } = {}) {
  if (failure) return Promise.reject(failure);
  const id = ++lastId;
  worker.postMessage({ id, command, details });
  signal?.addEventListener("abort", () => calls.has(id) && worker.postMessage({ cancel: id }));
  return new Promise((resolve, reject) => calls.set(id, { resolve, reject, onProgress }));
}

/**
 * Gives {resumed}: whether Python was resumed from an earlier visit's image.
 * @param {(progress: Progress) => void} onProgress
 */
export async function startEngine(onProgress) {
  const outcome = await ask("start", { maxTouchPoints: navigator.maxTouchPoints }, { onProgress });
  markStarted();
  return outcome;
}

/**
 * Asks one of the questions in web/driver/questions.py, as soon as the engine has started.
 * @template {keyof Questions} Question
 * @param {Question} question
 * @param {Questions[Question][0]} subject
 */
export async function askCore(question, subject) {
  await started;
  return /** @type {Questions[Question][1]} */ (await ask("answer", { question, subject }));
}
