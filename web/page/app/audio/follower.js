// Passes a take's samples to the engine while it is recorded. The take is kept elsewhere, and never waits for this.
import { ask } from "../engine.js";
import { messageOf } from "../format.js";

const LEAST_S = 0.25;
// A backlog goes in pieces, so that the engine's memory need not grow to hold it.
const MOST_S = 20;

let lastId = 0;

export class Follower {
  #details;
  #samplesASecond;
  #hearers;
  /** @type {Samples[]} */
  #waiting = [];
  #waitingSamples = 0;
  #isAsking = false;
  #isClosed = false;

  /**
   * `hearers` has `onView`, for each new view (see web/driver/live.py), and `onProblem`, for why no more will come.
   * @param {string} model
   * @param {Layout} layout
   * @param {{ onView(view: LiveView): void, onProblem(reason: string): void }} hearers
   */
  constructor(model, { sampleRate, channels }, hearers) {
    this.#details = { take: ++lastId, model, sampleRate, channels };
    this.#samplesASecond = sampleRate * channels;
    this.#hearers = hearers;
    this.#send();
  }

  /**
   * `samples` are interleaved floats. On a slow device they pile up here, and the views come less often.
   * @param {Samples} samples
   */
  add(samples) {
    if (this.#isClosed) return;
    this.#waiting.push(samples);
    this.#waitingSamples += samples.length;
    this.#sendIfDue();
  }

  close() {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#waiting = [];
    ask("unfollow", this.#details).catch(() => {});
  }

  #sendIfDue() {
    if (!this.#isAsking && this.#waitingSamples >= LEAST_S * this.#samplesASecond) this.#send();
  }

  #takeWaiting() {
    let parts = 0;
    let count = 0;
    while (parts < this.#waiting.length && count < MOST_S * this.#samplesASecond)
      count += this.#waiting[parts++].length;
    this.#waitingSamples -= count;
    return this.#waiting.splice(0, parts);
  }

  async #send() {
    this.#isAsking = true;
    try {
      const view = await ask("follow", { ...this.#details, parts: this.#takeWaiting() });
      if (this.#isClosed) return;
      this.#hearers.onView(view);
    } catch (error) {
      if (!this.#isClosed) this.#hearers.onProblem(messageOf(error));
      return this.close();
    }
    this.#isAsking = false;
    this.#sendIfDue();
  }
}
