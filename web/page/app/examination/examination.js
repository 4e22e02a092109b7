// The recordings that are open, and their way through the engine. Fires "change", "progress" and "analysed".
import { ask } from "./engine.js";

export class Examination extends EventTarget {
  /** Each has `key`, `file` and `origin`; once analysed, `outcome`; and until then, maybe `progress`. */
  recordings = [];
  selected;
  summary = "";
  #model;
  #summaryRequest;
  #lastKey = 0;

  get analysed() {
    return this.recordings.filter((recording) => recording.outcome);
  }

  #tell(name, recording) {
    this.dispatchEvent(new CustomEvent(name, { detail: recording }));
  }

  /** `origin` is "file", "microphone" or "example". */
  add(files, origin) {
    if (!files.length) return;
    // The synthetic example must never count in a real examination.
    this.#drop(this.recordings.filter((recording) => recording.origin === "example"));
    const added = files.map((file) => ({ key: ++this.#lastKey, file, origin }));
    this.recordings.push(...added);
    this.selected = added[0];
    this.#analyse(added);
  }

  remove(recordings) {
    this.#drop(recordings);
    this.#summarise();
    this.#tell("change");
  }

  select(recording) {
    this.selected = recording;
    this.#tell("change");
  }

  /** Analyses everything afresh. While `model` is undefined, recordings wait. */
  useModel(model) {
    this.#model = model;
    this.#analyse(this.recordings);
  }

  #drop(recordings) {
    recordings.forEach((recording) => recording.job?.abort());
    ask("forget", { keys: recordings.map((recording) => recording.key) }).catch(() => {});
    this.recordings = this.recordings.filter((recording) => !recordings.includes(recording));
    if (!this.recordings.includes(this.selected)) this.selected = this.recordings.at(-1);
  }

  #analyse(recordings) {
    for (const recording of recordings) {
      recording.job?.abort();
      Object.assign(recording, { job: new AbortController(), outcome: undefined, progress: undefined });
      if (this.#model) this.#run(recording, recording.job.signal);
    }
    this.summary = "";
    this.#tell("change");
  }

  #run(recording, signal) {
    const finish = (outcome) => {
      if (signal.aborted || recording.outcome) return;
      recording.outcome = outcome;
      this.#tell("change");
      this.#tell("analysed", recording);
      this.#summarise();
    };
    const onProgress = ({ done, outcome }) => {
      if (outcome) return finish({ ...outcome, sound });
      recording.progress = done;
      this.#tell("progress", recording);
    };
    const details = { key: recording.key, model: this.#model, file: recording.file };
    const sound = ask("analyse", details, { onProgress, signal });
    sound.catch((error) => finish({ view: { tone: "error", headline: "Not analysed", detail: error.message } }));
  }

  /** The keys under which the engine holds results. */
  get keys() {
    return this.analysed.filter((recording) => recording.outcome.json).map((recording) => recording.key);
  }

  async #summarise() {
    this.summary = "";
    if (this.recordings.length < 2 || this.analysed.length < this.recordings.length) return;
    const request = (this.#summaryRequest = ask("summarise", { keys: this.keys }).catch((error) => error.message));
    const summary = await request;
    if (request !== this.#summaryRequest || this.analysed.length < this.recordings.length) return;
    this.summary = this.recordings.length < 2 ? "" : summary;
    this.#tell("change");
  }
}
