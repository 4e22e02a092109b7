// Passes a take's samples to the engine while it is recorded. The take is kept elsewhere, and never waits for this.
import { ask } from "../engine.js";

const LEAST_S = 0.25;
// A backlog goes in pieces, so that the engine's memory need not grow to hold it.
const MOST_S = 20;

let lastId = 0;

export class Follower {
  #details;
  #samplesASecond;
  #hearers;
  #waiting = [];
  #waitingSamples = 0;
  #isAsking = false;
  #isClosed = false;

  /** `hearers` has `onView`, for each new view (see web/driver/live.py), and `onProblem`, for why no more will come. */
  constructor(model, { sampleRate, channels }, hearers) {
    this.#details = { take: ++lastId, model, sampleRate, channels };
    this.#samplesASecond = sampleRate * channels;
    this.#hearers = hearers;
    this.#send();
  }

  /** `samples` are interleaved floats. On a slow device they pile up here, and the views come less often. */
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
    const parts = [];
    let count = 0;
    while (this.#waiting.length && count < MOST_S * this.#samplesASecond) {
      parts.push(this.#waiting.shift());
      count += parts.at(-1).length;
    }
    this.#waitingSamples -= count;
    return parts;
  }

  async #send() {
    this.#isAsking = true;
    try {
      const view = await ask("follow", { ...this.#details, parts: this.#takeWaiting() });
      if (this.#isClosed) return;
      this.#hearers.onView(view);
    } catch (error) {
      if (!this.#isClosed) this.#hearers.onProblem(error.message);
      return this.close();
    }
    this.#isAsking = false;
    this.#sendIfDue();
  }
}
