// The examination that is on screen. filing.js decides which that is and where its next recording goes; this carries
// it out. Passes on the open one's events. Fires "opened"; "kept" when the list of examinations may have changed; and
// "forgotten" when everything is being deleted.
import { hearOtherTabs } from "../storage/database.js";
import { changeExamination, changeExaminations, loadExamination, moveRecording } from "../storage/examinations.js";
import { recallScreen } from "../storage/screen.js";
import { recallFiling, rememberFiling } from "../storage/state.js";
import { Examination } from "./examination.js";
import { after, blankFiling, mustAsk } from "./filing.js";
import { ROUND, spotsOf } from "./sites.js";

/** @import { Action, Filing } from "./filing.js" */
/**
 * @typedef {{ progress: Recording, analysed: Recording, unkept: unknown }
 *   & Record<"change" | "opened" | "kept" | "forgotten", undefined>} Events
 */

const PASSED_ON = /** @type {const} */ (["change", "progress", "analysed", "unkept"]);
const UNUSABLE_TONES = ["unreliable", "error"];

export class Workspace extends EventTarget {
  examination = new Examination();
  /**
   * Examinations that the store refused, by id. They last until the page is closed.
   * @type {Map<string, Examination>}
   */
  unkept = new Map();
  #filing = blankFiling(this.examination.header.id);
  /** @type {Model | undefined} */
  #model;
  #listening = new AbortController();
  /** Whether the user has chosen where to record, so that the last examination may no longer come back. */
  #hasBegun = false;

  constructor() {
    super();
    this.#listen();
    hearOtherTabs((news) => this.#hear(news));
  }

  /**
   * @template {keyof Events} Name
   * @param {Name} name
   * @param {(detail: Events[Name]) => unknown} hear
   */
  on(name, hear) {
    this.addEventListener(name, (event) => hear(/** @type {CustomEvent} */ (event).detail));
  }

  /**
   * @param {keyof Events} name
   * @param {unknown} [detail]
   */
  tell(name, detail) {
    this.dispatchEvent(new CustomEvent(name, { detail }));
  }

  /** @returns {Readonly<Filing>} */
  get filing() {
    return this.#filing;
  }

  get mustAsk() {
    return !this.examination.isBlank && mustAsk(this.#filing, Date.now());
  }

  /** Whether closing the page now would lose something. */
  get isAtRisk() {
    return this.unkept.size > 0 || !this.examination.isKept;
  }

  /**
   * The one way in which the examination or the site changes.
   * @param {Action} action
   * @param {Examination} [examination] the one that the action names
   */
  #act(action, examination) {
    const filing = after(this.#filing, action);
    if (filing === this.#filing) return;
    this.#filing = filing;
    if (examination && filing.visit !== this.examination.header.id) this.#show(examination);
    if (!this.examination.isExample) rememberFiling(filing);
    this.tell("change");
  }

  /** @param {Examination} examination */
  #show(examination) {
    const last = this.examination;
    if (!last.isKept) this.unkept.set(last.header.id, last);
    last.close();
    this.unkept.delete(examination.header.id);
    this.examination = examination;
    this.#listen();
  }

  #listen() {
    const { examination } = this;
    this.#listening.abort();
    this.#listening = new AbortController();
    const { signal } = this.#listening;
    examination.addEventListener("change", () => this.#judgeAwaited(), { signal });
    for (const name of PASSED_ON) {
      examination.addEventListener(name, (event) => this.tell(name, /** @type {CustomEvent} */ (event).detail), {
        signal,
      });
    }
    examination.open(this.#model).then(() => this.tell("opened"));
    this.tell("kept");
  }

  #judgeAwaited() {
    const { awaited } = this.#filing;
    const { recordings } = this.examination;
    const recording = recordings.find(({ record }) => record.id === awaited);
    if (!awaited || recording?.job) return;
    const isUsable = !UNUSABLE_TONES.includes(recording?.view?.tone ?? "error");
    this.#act({ type: "judge", recording: awaited, isUsable, round: ROUND, recorded: spotsOf(recordings) });
  }

  /** @param {import("../storage/database.js").News} news */
  async #hear({ examinations, everythingDeleted }) {
    if (everythingDeleted) return this.forgetEverything();
    if (examinations?.includes(this.examination.header.id)) await this.reload();
    this.tell("kept");
  }

  /** Takes in what was changed in the store, and closes the examination if it was deleted there. */
  async reload() {
    const { examination } = this;
    const isThere = await examination.reload().catch(() => true);
    if (!isThere && examination === this.examination) this.startNew();
  }

  /**
   * Comes back to where the page was, unless the user has already begun another examination.
   * @param {RecordingRecord} [recovered] a take that the page's closing cut short
   */
  async reopen(recovered) {
    const [last, layouts] = await Promise.all([recallFiling(), recallScreen()]);
    const visit = recovered?.examination ?? last?.visit;
    const stored = visit && (await loadExamination(visit));
    if (this.#hasBegun || !visit) return;
    const examination = new Examination(stored || undefined);
    if (layouts) examination.showAsBefore(layouts);
    let kept = last?.visit === visit && last.standing && /** @type {Filing} */ (last);
    if (examination.isBlank) {
      // Only the site is worth having. A visit whose recordings were all removed must not become the next patient's.
      if (kept && kept.standing === "blank")
        this.#act({ type: "restart", kept: { ...kept, visit: this.#filing.visit } });
      return;
    }
    if (!kept || recovered) {
      const dates = [examination.header.created, ...examination.recordings.map(({ record }) => record.added)];
      const site = recovered?.site ?? null;
      const activeAt = Math.max(...dates.map(Date.parse));
      kept = { ...blankFiling(visit), standing: "current", activeAt, site, source: site ? "user" : null };
    }
    this.#act({ type: "restart", kept }, examination);
  }

  /**
   * An examination by its id, without opening it. Undefined when it is gone.
   * @param {string} id
   */
  async find(id) {
    if (id === this.examination.header.id) return this.examination;
    if (this.unkept.has(id)) return this.unkept.get(id);
    const kept = await loadExamination(id);
    return kept && new Examination(kept);
  }

  /**
   * Shows an examination. Nothing joins it until the user has agreed.
   * @param {string} id
   */
  async open(id) {
    const examination = await this.find(id);
    if (examination) this.#act({ type: "view", visit: id }, examination);
    else this.tell("kept");
  }

  /** @param {{ name?: string, keepsSite?: boolean, isExample?: boolean }} [options] */
  startNew({ name, keepsSite, isExample } = {}) {
    const examination = new Examination(undefined, { isExample });
    this.#hasBegun = true;
    this.#act({ type: "begin", visit: examination.header.id, keepsSite }, examination);
    if (name) this.describeAs({ name });
  }

  /** The user has said that recordings belong to the examination on screen. */
  agree() {
    this.#act({ type: "agree", now: Date.now() });
  }

  /** @param {string | null} site */
  aimAt(site) {
    this.#act({ type: "aim", site });
  }

  /** @param {{ name?: string, notes?: string }} fields */
  describeAs(fields) {
    this.#leaveUnlessReal();
    this.examination.describeAs(fields).then(() => this.tell("kept"));
    this.#act({ type: "describe", now: Date.now() });
  }

  /**
   * Where a real recording goes now. The caller has asked the user, if `mustAsk` said so.
   * @returns {Destination}
   */
  destination() {
    this.#leaveUnlessReal();
    this.#hasBegun = true;
    this.examination.dateIfUnused();
    // Agreement must not run out during the take.
    if (this.#filing.standing === "current" && !this.mustAsk) this.agree();
    const { site, source } = this.#filing;
    return { header: this.examination.header, place: { site, site_source: source } };
  }

  /**
   * Files recordings under the header of their destination. The promise settles when the store has answered.
   * @param {Header} header
   * @param {{ record: RecordingRecord, audio: Blob }[]} added
   * @param {{ movesOn: boolean }} options whether the round goes on, if the first of them can be judged
   */
  async add(header, added, { movesOn }) {
    // Another tab may have deleted the examination during the take. It comes back, as the recorder named it.
    const isLeft = header.id !== this.examination.header.id;
    if (isLeft) this.#act({ type: "view", visit: header.id }, new Examination({ header, recordings: [] }));
    // The user was asked when the take began, however long the device has slept since.
    if (mustAsk(this.#filing, Date.now())) this.agree();
    const keeping = this.examination.add(added);
    this.#act({ type: "file", now: Date.now(), awaited: movesOn ? added[0].record.id : null });
    await keeping;
    if (isLeft) await this.reload();
    this.tell("kept");
  }

  /** @param {Model | undefined} model */
  useModel(model) {
    this.#model = model;
    this.examination.useModel(model);
  }

  /**
   * Gives the function that undoes it. Throws if the store refuses.
   * @param {Header[]} headers
   * @param {string} name
   */
  async rename(headers, name) {
    /** @param {(index: number) => string} nameAt */
    const setNames = async (nameAt) => {
      const changes = headers.map((header, index) => ({ header, fields: { name: nameAt(index) } }));
      await changeExaminations(changes);
      for (const { header, fields } of changes) Object.assign(this.unkept.get(header.id)?.header ?? {}, fields);
      await this.reload();
      this.tell("kept");
    };
    const earlier = headers.map((header) => header.name);
    await setNames(() => name);
    return () => setNames((index) => earlier[index]);
  }

  /**
   * To call before something is taken from an examination, which then may have to leave the screen.
   * Gives the function that brings it back, where filing.js allows that.
   * @param {Examination} examination
   */
  #wayBack(examination) {
    const before = this.#filing;
    return async () => {
      this.#act({ type: "restore", visit: examination.header.id, before }, examination);
      if (examination.header.id === this.examination.header.id) await this.reload();
      this.tell("kept");
    };
  }

  /** An examination that looks blank must be blank, or the next patient would get its date and its deleted takes. */
  #leaveIfEmptied() {
    if (this.examination.isBlank && this.#filing.standing !== "blank") this.startNew({ keepsSite: true });
  }

  /** Before anything is added. The example is never kept, so what is added to it begins a real examination. */
  #leaveUnlessReal() {
    if (this.examination.isExample) this.startNew({ keepsSite: true });
    else this.#leaveIfEmptied();
  }

  /**
   * Marks one of the open examination's recordings as deleted. Gives whether the store did, and the way to `undo` it.
   * @param {Recording} recording
   */
  async removeRecording(recording) {
    const { examination } = this;
    const comeBack = this.#wayBack(examination);
    const marking = examination.remove(recording);
    this.#leaveIfEmptied();
    const undo = () => {
      examination.putBack(recording);
      if (!examination.isKept && examination !== this.examination) this.unkept.set(examination.header.id, examination);
      return comeBack();
    };
    const isMarked = await marking;
    this.tell("kept");
    return { isMarked, undo };
  }

  /**
   * Moves one of the open examination's recordings. Gives the function that undoes it. Throws if the store refuses.
   * @param {Recording} recording
   * @param {Header} to a kept examination's, or a new one
   */
  async move({ record }, to) {
    const { examination } = this;
    const comeBack = this.#wayBack(examination);
    const wasNew = await moveRecording(record.id, to);
    await this.reload();
    this.#leaveIfEmptied();
    this.tell("kept");
    return async () => {
      await moveRecording(record.id, examination.header, { dropsEmptied: wasNew });
      await this.reload();
      await comeBack();
    };
  }

  /**
   * Marks an examination as deleted, and gives the function that undoes that. Throws if the store refuses.
   * @param {Examination} examination
   */
  async remove(examination) {
    const { header, isKept } = examination;
    const comeBack = this.#wayBack(examination);
    const isStored = !examination.isNew || examination.isWriting;
    if (isStored) await changeExamination(header, { deleted: new Date().toISOString() });
    this.close(header.id);
    return async () => {
      if (isStored) await changeExamination(header, { deleted: undefined });
      if (!isKept) this.unkept.set(header.id, examination);
      await comeBack();
    };
  }

  /**
   * Lets go of an examination that has been deleted.
   * @param {string} id
   */
  close(id) {
    if (id === this.examination.header.id) this.startNew();
    this.unkept.delete(id);
    this.tell("kept");
  }

  forgetEverything() {
    this.tell("forgotten");
    // Not through `#act`, which would write to the database that is being deleted.
    const examination = new Examination();
    this.#filing = blankFiling(examination.header.id);
    this.#show(examination);
    this.unkept.clear();
  }

  async keepAll() {
    for (const examination of [this.examination, ...this.unkept.values()]) {
      await examination.keepAll();
      if (examination.isKept) this.unkept.delete(examination.header.id);
    }
    this.tell("kept");
  }
}
