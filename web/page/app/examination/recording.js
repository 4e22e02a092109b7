// One recording: what is kept of it, and its way through the engine.
import { ask, askCore } from "../engine.js";
import { messageOf } from "../format.js";
import { FORMAT, newId } from "../storage/database.js";
import { loadAudio } from "../storage/examinations.js";

let lastOrder = 0;

/**
 * All that a recording's `view` depends on.
 * @param {Review} review
 * @param {Analysis[]} analyses
 */
const stateOf = (review, analyses) => JSON.stringify([review, analyses.map((analysis) => analysis.analysed)]);

/**
 * The record of a new recording.
 * @param {string} examination
 * @param {Source & Partial<RecordingRecord>} fields
 * @returns {RecordingRecord}
 */
export function newRecord(examination, fields) {
  lastOrder = Math.max(lastOrder + 1, Date.now());
  return {
    format: FORMAT,
    id: newId(),
    examination,
    order: lastOrder,
    added: new Date().toISOString(),
    site: null,
    site_source: null,
    notes: "",
    interruption: null,
    review: { marks: [], whole: null },
    ...fields,
  };
}

export class Recording {
  /**
   * The core's layout of the current analysis; see web/driver/view.py.
   * @type {LaidOut<View> | undefined}
   */
  laidOut;
  /**
   * The spectrogram, once it has been made.
   * @type {Picture | undefined}
   */
  picture;
  /**
   * Why the last attempt to analyse or describe it failed.
   * @type {string | undefined}
   */
  failure;
  /**
   * While it waits or is analysed: {progress}, with a way to give up.
   * @type {(AbortController & { progress?: number }) | undefined}
   */
  job;
  /** False while the store lacks any part of it. */
  isKept = true;
  /** @type {Promise<Blob> | undefined} */
  #media;
  #described = "";
  /** @type {(picture: Picture) => void} */
  #markDrawn = () => {};
  /**
   * Settles with the first `picture`, which comes after the answer and before the sound.
   * @type {Promise<Picture>}
   */
  drawn = new Promise((resolve) => (this.#markDrawn = resolve));

  /**
   * The last of `analyses` is the one shown. `audio` is held only while the store may lack it.
   * @param {KeptRecording} kept
   */
  constructor({ record, analyses, audio }) {
    this.record = record;
    this.analyses = analyses;
    this.audio = audio;
  }

  get view() {
    return this.laidOut?.value;
  }

  /** All that `view` depends on. */
  get state() {
    return stateOf(this.record.review, this.analyses);
  }

  get analysis() {
    return this.analyses.at(-1);
  }

  /** What the core needs to know of it. */
  get document() {
    return { ...this.record, analyses: this.analyses.map((analysis) => ({ ...analysis, saliency: null })) };
  }

  /** @param {Blob | undefined} audio */
  #named(audio) {
    if (!audio) throw new Error("Its audio is no longer on this device.");
    return new File([audio], this.record.file, { type: audio.type });
  }

  async file() {
    return this.#named(this.audio ?? (await loadAudio(this.record.id)));
  }

  /**
   * Gives the new `analysis`, and the `site` that the file's name suggests. The picture and the sound for playback follow.
   * @param {Model} model
   * @param {AbortSignal} signal
   * @param {(done?: number) => void} onProgress
   * @returns {Promise<Outcome>}
   */
  async analyse(model, signal, onProgress) {
    // Nothing is awaited for a new file, so the engine is at work while the page makes room for its result.
    const file = this.audio ? this.#named(this.audio) : await this.file();
    const record = structuredClone(this.record);
    const details = { model: { id: model.id, fileName: model.fileName }, file, record };
    return new Promise((resolve, reject) => {
      /** @param {Progress} progress */
      const hear = ({ done, outcome, picture }) => {
        if (picture) return this.#keepPicture(picture);
        if (!outcome) return onProgress(done);
        this.#media = outcome.analysis.result.audio ? sound : undefined;
        if (outcome.view && !this.analysis && !signal.aborted) {
          this.#described = stateOf(record.review, [outcome.analysis]);
          this.laidOut = { from: this.#described, value: outcome.view };
        }
        resolve(outcome);
      };
      const sound = ask("analyse", details, { onProgress: hear, signal });
      sound.catch((error) => {
        if (this.#media === sound) this.#media = undefined;
        reject(error);
      });
    });
  }

  /** @param {Picture} picture */
  #keepPicture(picture) {
    this.picture = picture;
    this.#markDrawn(picture);
  }

  /** Makes `picture` from the audio, without a model, and gives the sound for playback. */
  media() {
    /** @param {Progress} progress */
    const onProgress = ({ picture }) => picture && this.#keepPicture(picture);
    this.#media ??= this.file().then((file) => ask("draw", { file }, { onProgress }));
    return this.#media;
  }

  /** Brings `view` up to date, and tells whether it changed. */
  async describe() {
    const { state } = this;
    if (!this.analysis || state === this.#described) return false;
    this.#described = state;
    try {
      const value = await askCore("describe_recording", this.document);
      if (this.laidOut?.from === state && JSON.stringify(value) === JSON.stringify(this.view)) return false;
      this.laidOut = { from: state, value };
    } catch (error) {
      this.laidOut = undefined;
      this.failure = messageOf(error);
    }
    return true;
  }
}
