// A handle on the worker in which Python and the models run.
import { decode } from "./decoder.js";
import { LaennecError, messageOf } from "./errors.js";

const TOO_OLD = "The analysis engine could not start. Reload the page; if that does not help, update the browser.";

/** @typedef {{ onProgress?(progress: Progress): void, signal?: AbortSignal }} CallOptions */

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

export class Engine {
  #worker;
  /** @type {Map<number, CallOptions & { resolve(value: unknown): void, reject(error: Error): void }>} */
  #calls = new Map();
  #lastId = 0;
  /** @type {Error | undefined} */
  #failure;

  /** @param {Worker} worker one that serves the commands of worker/commands.js, and perhaps more */
  constructor(worker) {
    this.#worker = worker;
    worker.onmessage = (message) => this.#hear(message);
    worker.onerror = () => this.#fail(new LaennecError(TOO_OLD));
  }

  /** @param {MessageEvent} message */
  #hear({ data, ports }) {
    if (data.decode) return answerDecode(data.decode, ports[0]);
    const call = this.#calls.get(data.id);
    if (data.progress) return call?.onProgress?.(data.progress);
    this.#calls.delete(data.id);
    if ("error" in data) call?.reject(new LaennecError(data.error, data.name));
    else call?.resolve(data.value);
  }

  /** @param {Error} failure */
  #fail(failure) {
    this.#failure = failure;
    for (const call of this.#calls.values()) call.reject(failure);
    this.#calls.clear();
  }

  /**
   * Runs one of the worker's commands. They run one at a time, in the order asked.
   * @template {keyof Commands} Command
   * @param {Command} command
   * @param {Commands[Command][0]} details
   * @param {CallOptions} [options]
   * @returns {Promise<Commands[Command][1]>}
   */
  ask(command, details, { onProgress, signal } = {}) {
    if (this.#failure) return Promise.reject(this.#failure);
    const id = ++this.#lastId;
    return new Promise((resolve, reject) => {
      this.#worker.postMessage({ id, command, details });
      this.#calls.set(id, { resolve, reject, onProgress });
      signal?.addEventListener("abort", () => this.#calls.has(id) && this.#worker.postMessage({ cancel: id }));
    });
  }

  /**
   * Downloads and starts both engines. A `model` is downloaded beside them, and opened.
   * @param {Pick<Commands["start"][0], "settings" | "model">} details
   * @param {CallOptions} [options]
   */
  start(details, options) {
    return this.ask("start", { ...details, maxTouchPoints: navigator.maxTouchPoints }, options);
  }

  /**
   * Frees the worker's memory. What was asked, and is asked later, fails for this `reason`.
   * @param {Error} reason
   */
  stop(reason) {
    this.#worker.terminate();
    this.#fail(reason);
  }
}
