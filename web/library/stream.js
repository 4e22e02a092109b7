// A recording that is judged while it is made. The worker holds only its last seconds, and all of it is kept here.
import { LaennecError } from "./errors.js";
import { areSamples, audioError, layoutOf } from "./sources.js";
import { wavBlob } from "./wav.js";

/** @import { Engine } from "./engine.js" */
/** @import * as Public from "./types.js" */

// Samples are gathered into blobs of about this size, which the browser may keep on disk.
const BLOB_BYTES = 2 ** 20;

let lastId = 0;

/** @implements {Public.Stream} */
export class Stream {
  clearBreaths = 0;
  #ask;
  #model;
  #given;
  #id = ++lastId;
  /** @type {Layout | undefined} */
  #layout;
  /** @type {Blob[]} */
  #blobs = [];
  /** @type {ArrayBuffer[]} */
  #loose = [];
  #looseBytes = 0;
  /** @type {Public.Result | null} */
  #soFar = null;
  /** @type {Promise<Public.Result> | undefined} */
  #final;

  /**
   * @param {Engine["ask"]} ask
   * @param {string} model
   * @param {Required<Public.Layout>} given
   */
  constructor(ask, model, given) {
    this.#ask = ask;
    this.#model = model;
    this.#given = given;
  }

  /** @type {Public.Stream["feed"]} */
  async feed(samples) {
    if (this.#final) throw new LaennecError("This stream is finished. Begin another with model.stream().");
    if (!areSamples(samples)) throw audioError("Give the samples in a Float32Array or an Int16Array.");
    const layout = layoutOf(samples, this.#given);
    this.#layout ??= layout;
    if (layout.bits !== this.#layout.bits) {
      throw audioError("Give every block of samples the same type, since each type has its own full scale.");
    }
    if (!samples.every(Number.isFinite))
      throw audioError("The samples hold values that are not numbers (NaN or infinity).");
    const { buffer } = samples.slice();
    this.#keep(buffer);
    const news = await this.#ask("feed", { stream: this.#id, model: this.#model, layout, samples: buffer });
    this.clearBreaths = news.clearBreaths;
    this.#soFar = news.result ?? this.#soFar;
    return this.#soFar;
  }

  /** @param {ArrayBuffer} samples */
  #keep(samples) {
    this.#loose.push(samples);
    this.#looseBytes += samples.byteLength;
    if (this.#looseBytes < BLOB_BYTES) return;
    this.#blobs.push(new Blob(this.#loose.splice(0)));
    this.#looseBytes = 0;
  }

  finish() {
    this.#final ??= this.#judgeAll();
    return this.#final;
  }

  async #judgeAll() {
    const parts = [...this.#blobs.splice(0), ...this.#loose.splice(0)];
    const file = wavBlob(parts, this.#layout ?? { ...this.#given, bits: 32 });
    await this.#ask("endStream", { stream: this.#id });
    return this.#ask("classify", { model: this.#model, file, choices: { name: null } });
  }
}
