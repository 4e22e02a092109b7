// An examination that is open. Each change is made here at once, and then in the store.
// Fires "change"; "progress" and "analysed" with a recording; and "unkept" with the store's error.
import { afterPaint } from "../dom.js";
import { askCore } from "../engine.js";
import { messageOf } from "../format.js";
import { FORMAT, newId, prepare } from "../storage/database.js";
import { changeExamination, changeRecording, keepRecording, loadExamination } from "../storage/examinations.js";
import { askToPersist } from "../storage/room.js";
import { rememberScreen } from "../storage/screen.js";
import { Recording } from "./recording.js";

// A file that ran the tab out of memory must not do so at every start.
const MOST_RETRIES = 2;
const GAVE_UP = "The page was closed each time that it analysed this file, which may be too large for this device.";
// Summing up after every file would slow a large batch.
const MOST_SUMMED_EARLY = 24;
const LONGEST_HOLD_MS = 300;

/**
 * Two files can have the same card, so an answer that lacks its model's hash is never taken for another's.
 * @param {Analysis} one
 * @param {Analysis} other
 */
const isSameModel = (one, other) =>
  Boolean(one.result.model.sha256) && one.result.model.sha256 === other.result.model.sha256;

/** @returns {Header} */
export const newHeader = () => ({
  format: FORMAT,
  id: newId(),
  created: new Date().toISOString(),
  name: "",
  notes: "",
});

export class Examination extends EventTarget {
  /** @type {Recording | undefined} */
  selected;
  /** @type {LaidOut<Overview> | undefined} */
  #overview;
  /** @type {Model | undefined} */
  #model;
  #isHeaderKept = true;
  #edits = 0;
  #writes = 0;
  #isSumming = false;
  #isSummed = false;
  #isOpen = false;

  /**
   * The synthetic example has an examination of its own, which is never kept.
   * @param {KeptExamination} [kept]
   * @param {{ isExample?: boolean }} [options]
   */
  constructor(kept, { isExample = false } = {}) {
    super();
    this.isExample = isExample;
    this.isNew = !kept;
    /** Whether it was begun in this tab, and has never had a recording. */
    this.isUnused = !kept;
    this.header = kept?.header ?? newHeader();
    this.recordings = (kept?.recordings ?? []).map((recording) => new Recording(recording));
    this.selected = this.recordings.at(-1);
  }

  /** The core's summary and map. */
  get overview() {
    return this.#overview?.value;
  }

  /** All that `overview` depends on. */
  get #state() {
    return JSON.stringify(this.recordings.map(({ record, state }) => [record.id, record.site, state]));
  }

  /**
   * Until the engine has started, shows whatever of an earlier visit's layouts is still true.
   * @param {Layouts} layouts
   */
  showAsBefore({ overview, views }) {
    if (overview?.from === this.#state) this.#overview = overview;
    for (const recording of this.recordings) {
      const view = views[recording.record.id];
      if (view?.from === recording.state) recording.laidOut = view;
    }
  }

  get isBlank() {
    return !this.recordings.length && !this.header.name && !this.header.notes;
  }

  get isKept() {
    return this.#isHeaderKept && this.recordings.every((recording) => recording.isKept);
  }

  get isWriting() {
    return this.#writes > 0;
  }

  /** Whether every recording has its answer, and `overview` has them all. */
  get isSettled() {
    return this.#isSummed && !this.#isSumming && !this.recordings.some((recording) => recording.job);
  }

  /**
   * @param {string} name
   * @param {unknown} [detail]
   */
  #tell(name, detail) {
    this.dispatchEvent(new CustomEvent(name, { detail }));
  }

  /**
   * Gives whether the store took it.
   * @param {() => Promise<unknown>} work
   * @param {() => void} onFailure
   */
  async #store(work, onFailure) {
    if (this.isExample) return true;
    this.#edits++;
    this.#writes++;
    try {
      await work();
      this.isNew = false;
      return true;
    } catch (error) {
      onFailure();
      this.#tell("unkept", error);
      return false;
    } finally {
      this.#writes--;
      this.#tell("change");
    }
  }

  /** It begins when it is first used, which may be days after the page was opened. */
  dateIfUnused() {
    if (this.isUnused && this.isBlank) this.header.created = new Date().toISOString();
  }

  /** @param {{ name?: string, notes?: string }} fields */
  describeAs(fields) {
    this.dateIfUnused();
    Object.assign(this.header, fields);
    return this.#store(
      () => changeExamination(this.header, fields),
      () => (this.#isHeaderKept = false),
    );
  }

  /**
   * The promise settles when the store has answered.
   * @param {{ record: RecordingRecord, audio: Blob }[]} added
   */
  add(added) {
    this.isUnused = false;
    const recordings = added.map((one) => new Recording({ analyses: [], ...one }));
    this.recordings.push(...recordings);
    this.selected = recordings[0];
    if (recordings[0].audio instanceof File) this.#holdStoreForAnswer();
    const keeping = Promise.all(recordings.map((recording) => this.#keep(recording)));
    this.analyse(recordings);
    return keeping;
  }

  /** Copying a file into the store would slow its analysis, and the file itself is safe meanwhile. */
  #holdStoreForAnswer() {
    const answered = new Promise((resolve) => {
      this.addEventListener("analysed", () => afterPaint().then(resolve), { once: true });
      setTimeout(resolve, LONGEST_HOLD_MS);
    });
    prepare(() => answered);
  }

  /** @param {Recording} recording */
  async #keep(recording) {
    if (this.isExample) return;
    askToPersist();
    recording.isKept = true;
    const isKept = await this.#store(
      () => keepRecording(this.header, recording),
      () => (recording.isKept = false),
    );
    // The user's own file may be moved or changed, and the store's copy will not be.
    if (isKept) recording.audio = undefined;
  }

  /** Tries again to keep what the store refused. */
  async keepAll() {
    if (!this.#isHeaderKept) {
      this.#isHeaderKept = true;
      await this.describeAs({ name: this.header.name, notes: this.header.notes });
    }
    for (const recording of this.recordings.filter((one) => !one.isKept)) await this.#keep(recording);
  }

  /**
   * The edit is applied twice: here, and to what the store holds by then.
   * @param {Recording} recording
   * @param {Edit} edit
   */
  async edit(recording, edit) {
    edit(recording);
    if (recording.isKept) {
      this.#store(
        () => changeRecording(recording.record, edit),
        () => (recording.isKept = false),
      );
    }
    await recording.describe();
    this.#refresh();
  }

  /**
   * Gives whether the store marked it as deleted.
   * @param {Recording} recording
   */
  async remove(recording) {
    recording.job?.abort();
    this.recordings = this.recordings.filter((other) => other !== recording);
    if (this.selected === recording) this.selected = this.recordings.at(-1);
    this.#refresh();
    const deleted = new Date().toISOString();
    const mark = () => changeRecording(recording.record, ({ record }) => (record.deleted = deleted));
    return this.#store(mark, () => {});
  }

  /**
   * Undoes `remove`.
   * @param {Recording} recording
   */
  putBack(recording) {
    this.recordings = [...this.recordings.filter(({ record }) => record.id !== recording.record.id), recording];
    this.recordings.sort((one, other) => one.record.order - other.record.order);
    this.selected = recording;
    this.edit(recording, ({ record }) => delete record.deleted);
    recording.job = undefined;
    if (!recording.analysis) this.analyse([recording]);
  }

  /** @param {Recording | undefined} recording */
  select(recording) {
    this.selected = recording;
    this.#tell("change");
  }

  /**
   * Takes in what another tab has changed.
   * @returns {Promise<boolean>} false when the examination has been deleted
   */
  async reload() {
    const edits = this.#edits;
    const kept = await loadExamination(this.header.id);
    // What was read lacks the change that was made here meanwhile.
    if (edits !== this.#edits) return this.reload();
    if (!kept) return this.isNew || !this.isKept;
    if (this.#isHeaderKept) this.header = kept.header;
    const known = new Map(this.recordings.map((recording) => [recording.record.id, recording]));
    const merged = new Set(this.recordings.filter((recording) => !recording.isKept));
    for (const stored of kept.recordings) {
      const recording = known.get(stored.record.id) ?? new Recording(stored);
      merged.add(recording.isKept ? Object.assign(recording, stored) : recording);
    }
    for (const recording of this.recordings) if (!merged.has(recording)) recording.job?.abort();
    this.recordings = [...merged].sort((one, other) => one.record.order - other.record.order);
    if (!this.selected || !merged.has(this.selected)) this.selected = this.recordings.at(-1);
    await this.#describeAll();
    return true;
  }

  /**
   * Shows what is kept as it was judged, and analyses only what never was.
   * @param {Model | undefined} model
   */
  open(model) {
    this.#isOpen = true;
    this.#model = model;
    const unjudged = this.recordings.filter((recording) => !recording.analysis);
    for (const recording of unjudged) {
      const retries = (recording.record.retries ?? 0) + 1;
      if (retries > MOST_RETRIES) recording.failure = GAVE_UP;
      else this.edit(recording, ({ record }) => (record.retries = retries));
    }
    this.analyse(unjudged.filter((recording) => !recording.failure));
    return this.#describeAll();
  }

  close() {
    this.#isOpen = false;
    for (const recording of this.recordings) {
      recording.job?.abort();
      recording.job = undefined;
    }
  }

  /**
   * Sets the model for what waits or is added. While it is undefined, recordings wait.
   * @param {Model | undefined} model
   */
  useModel(model) {
    this.#model = model;
    this.analyse(this.recordings.filter((recording) => recording.job));
  }

  /**
   * Analyses these with the current model. What other models said of them is kept.
   * @param {Recording[]} recordings
   */
  analyse(recordings) {
    for (const recording of recordings) {
      recording.job?.abort();
      recording.job = new AbortController();
      recording.failure = undefined;
      if (this.#model) this.#run(recording, this.#model, recording.job);
    }
    this.#tell("change");
  }

  /**
   * @param {Recording} recording
   * @param {Model} model
   * @param {NonNullable<Recording["job"]>} job
   */
  async #run(recording, model, job) {
    /** @param {number} [done] */
    const onProgress = (done) => {
      job.progress = done;
      this.#tell("progress", recording);
    };
    try {
      const { analysis, site } = await recording.analyse(model, job.signal, onProgress);
      if (job.signal.aborted) return;
      await this.edit(recording, (kept) => {
        // A site that the screen showed stands, whatever the name says.
        const mayBeNamed = !kept.analyses.length && !kept.record.site_source;
        if (site && mayBeNamed) Object.assign(kept.record, { site, site_source: "name" });
        // A failure to read it here, as for want of a codec, must not wipe out an answer.
        const isReplaced = (/** @type {Analysis} */ old) =>
          isSameModel(old, analysis) && (analysis.result.audio || !old.result.audio);
        kept.analyses = [...kept.analyses.filter((old) => !isReplaced(old)), analysis];
      });
    } catch (error) {
      if (!job.signal.aborted) recording.failure = messageOf(error);
    }
    if (job.signal.aborted) return;
    recording.job = undefined;
    this.#refresh();
    this.#tell("analysed", recording);
  }

  async #describeAll() {
    this.#tell("change");
    // The one on screen first.
    if (await this.selected?.describe()) this.#tell("change");
    await Promise.all(this.recordings.map((recording) => recording.describe()));
    this.#refresh();
  }

  #refresh() {
    this.#isSummed = false;
    this.#tell("change");
    const isBusy = this.recordings.some((recording) => recording.job);
    if (!this.#isSumming && !(isBusy && this.recordings.length > MOST_SUMMED_EARLY)) this.#sumUp();
  }

  async #sumUp() {
    this.#isSumming = true;
    while (!this.#isSummed) {
      this.#isSummed = true;
      const readable = this.recordings.filter((recording) => recording.view || !recording.analysis);
      const documents = readable.map((recording) => recording.document);
      const from = this.#state;
      const value = await askCore("describe_examination", documents).catch((error) => ({ summary: error.message }));
      this.#overview = { from, value };
      this.#tell("change");
    }
    this.#isSumming = false;
    this.#tell("change");
    if (this.isSettled && this.#isOpen && !this.isExample && this.isKept && this.recordings.length) this.#keepLayouts();
  }

  #keepLayouts() {
    const views = Object.fromEntries(this.recordings.map(({ record, laidOut }) => [record.id, laidOut]));
    rememberScreen(this.header.id, { overview: this.#overview, views });
  }
}
