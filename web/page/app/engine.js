// The page's engine: the library's, in a worker that has the page's own commands too.
import { Engine } from "./library/engine.js";
import { site } from "./site.js";

/**
 * The address of one of this release's files. Most modules are joined into one, and so can't go by their own.
 * @param {string} path
 */
export const inRelease = (path) => new URL(path, import.meta.url).href;

function startWorker() {
  const address = inRelease("worker/worker.js");
  if (navigator.serviceWorker?.controller) return new Worker(address, { type: "module" });
  // Until the service worker can give it the page's security policy, only a worker made from a blob inherits that.
  const source = new Blob([`import ${JSON.stringify(address)};`], { type: "text/javascript" });
  return new Worker(URL.createObjectURL(source), { type: "module" });
}

const root = inRelease("../");
/** @type {Settings} */
export const settings = { ...site, root, cache: `laennec ${root}`, hasServiceWorker: true };

const engine = new Engine(startWorker());
/** @type {(progress: Progress) => void} */
let hearProgress = (progress) => (lastProgress = progress);
/** @type {Progress | undefined} */
let lastProgress;
// It begins as soon as this module has come, while the rest of the page is still being read.
const starting = engine.start(
  { settings, model: site.models[0] },
  { onProgress: (progress) => hearProgress(progress) },
);
const started = new Promise((resolve) => starting.then(resolve, () => {}));

/** @type {Engine["ask"]} */
export const ask = (command, details, options) => engine.ask(command, details, options);

/**
 * Gives {resumed} once the engine has started: whether Python was resumed from an earlier visit's image.
 * @param {(progress: Progress) => void} onProgress
 */
export function engineStart(onProgress) {
  hearProgress = onProgress;
  if (lastProgress) onProgress(lastProgress);
  return starting;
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
