// A model that is open. types.d.ts describes its methods.
import { LaennecError } from "./errors.js";
import { areSamples, asFile, checkedLayout } from "./sources.js";
import { Stream } from "./stream.js";

/** @import { Engine } from "./engine.js" */
/** @import * as Public from "./types.js" */

export const CLOSED = "This model has been closed. Load it again.";
const NOT_A_LIST = "An examination needs a list of recordings, or a table from each site to its recording.";

/**
 * @param {unknown} take
 * @returns {take is Public.Result}
 */
const isResult = (take) => typeof take === "object" && take !== null && "schema" in take;

/**
 * Each take, with the site that the caller gave it.
 * @param {Parameters<Public.Model["examine"]>[0]} recordings
 * @returns {[string | null, Public.Take][]}
 */
function sited(recordings) {
  const isOne = [Blob, ArrayBuffer].some((kind) => recordings instanceof kind) || ArrayBuffer.isView(recordings);
  if (!recordings || typeof recordings !== "object" || isOne || isResult(recordings))
    throw new LaennecError(NOT_A_LIST);
  const isList = Symbol.iterator in recordings && !(recordings instanceof Map);
  if (isList) return Array.from(/** @type {Iterable<Public.Take>} */ (recordings), (take) => [null, take]);
  const table = recordings instanceof Map ? [...recordings] : Object.entries(recordings);
  return table.flatMap(([site, takes]) =>
    [takes].flat().map((take) => /** @type {[string, Public.Take]} */ ([site, take])),
  );
}

/** @implements {Public.Model} */
export class Model {
  #engine;
  #id;
  #whyNoStream;
  #onClose;
  #isClosed = false;

  /**
   * @param {Engine} engine
   * @param {string} id under which the engine has it
   * @param {OpenedModel} opened
   * @param {() => void} onClose
   */
  constructor(engine, id, { card, whyNoStream }, onClose) {
    this.card = card;
    this.#engine = engine;
    this.#id = id;
    this.#whyNoStream = whyNoStream;
    this.#onClose = onClose;
  }

  /** @type {Engine["ask"]} */
  #ask = async (command, details, options = {}) => {
    if (this.#isClosed) throw new LaennecError(CLOSED);
    const { signal } = options;
    signal?.throwIfAborted();
    const asking = this.#engine.ask(command, details, options);
    // The worker hears of an abort only between its steps, or when this call's turn comes.
    return new Promise((resolve, reject) => {
      const abort = () => reject(signal?.reason);
      signal?.addEventListener("abort", abort);
      asking.then(resolve, reject).finally(() => signal?.removeEventListener("abort", abort));
    });
  };

  /** @type {Public.Model["classify"]} */
  async classify(source, options = {}) {
    const { intervals, channel, track, onProgress, signal } = options;
    const file = asFile(source, options);
    const name = options.name ?? (file instanceof File ? file.name : null);
    /** @param {Progress} progress */
    const hear = ({ done = 0 }) => onProgress?.(done);
    const details = { model: this.#id, file, choices: { name, intervals, channel, track } };
    return this.#ask("classify", details, { onProgress: hear, signal });
  }

  /** @type {Public.Model["examine"]} */
  async examine(recordings, { signal, ...layout } = {}) {
    const given = sited(recordings);
    // A mistaken site is told before the long work.
    const sites = await this.#ask("checkSites", { sites: given.map(([site]) => site) }, { signal });
    const results = [];
    for (const [index, [, take]] of given.entries()) {
      try {
        results.push(isResult(take) ? take : await this.classify(take, { signal, ...(areSamples(take) && layout) }));
      } catch (error) {
        const name = take instanceof File ? take.name : `Recording ${index + 1}`;
        if (error instanceof LaennecError) error.message = `${name}: ${error.message}`;
        throw error;
      }
    }
    return this.#ask("examine", { model: this.#id, sites, results }, { signal });
  }

  /** @type {Public.Model["stream"]} */
  stream(sampleRate, { channels } = {}) {
    if (this.#whyNoStream) throw new LaennecError(this.#whyNoStream, "ModelError");
    return new Stream(this.#ask, this.#id, checkedLayout({ sampleRate, channels }));
  }

  close() {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#engine.ask("closeModel", { id: this.#id }).catch(() => {});
    this.#onClose();
  }
}
