// Which examination is open, and where its next recording goes.
// Passes on the open one's events. Fires "opened"; "kept" when the list of examinations may have changed; "begun"; and
// "forgotten" when everything is being deleted.
import { hearOtherTabs, recallState, rememberState } from "../storage/database.js";
import { changeExamination, loadExamination } from "../storage/examinations.js";
import { Examination } from "./examination.js";
import { newRecord } from "./recording.js";

const PASSED_ON = ["change", "progress", "analysed", "unkept"];
// After this long, an examination that is still open, or that the page reopened, is probably another patient's.
const SAME_VISIT_MS = 6 * 3600_000;

export class Workspace extends EventTarget {
  examination;
  /** The site for the next recording: {site, source}, where the source is "user" or "offer". */
  target;
  /** Examinations that the store refused, by id. They last until the page is closed. */
  unkept = new Map();
  #model;
  #listening;
  /** When the user last chose the open examination from the list. */
  #chosenAt = 0;

  constructor() {
    super();
    this.#show(new Examination());
    hearOtherTabs((news) => this.#hear(news));
  }

  tell(name, detail) {
    this.dispatchEvent(new CustomEvent(name, { detail }));
  }

  #show(examination) {
    const last = this.examination;
    if (last && !last.isKept) this.unkept.set(last.header.id, last);
    last?.close();
    this.#listening?.abort();
    this.#listening = new AbortController();
    this.unkept.delete(examination.header.id);
    this.examination = examination;
    this.target = undefined;
    this.#chosenAt = 0;
    for (const name of PASSED_ON) {
      examination.addEventListener(name, ({ detail }) => this.tell(name, detail), { signal: this.#listening.signal });
    }
    examination.open(this.#model).then(() => this.tell("opened"));
    this.tell("kept");
  }

  #rememberOpen() {
    if (!this.examination.isExample) rememberState("open", this.examination.header.id);
  }

  async #hear({ examination: id, everythingDeleted }) {
    if (everythingDeleted) return this.forgetEverything();
    if (id === this.examination.header.id) await this.reload();
    this.tell("kept");
  }

  /** Takes in what was changed in the store, and closes the examination if it was deleted there. */
  async reload() {
    const { examination } = this;
    const isThere = await examination.reload().catch(() => true);
    if (!isThere && examination === this.examination) this.#show(new Examination());
  }

  /** Opens the examination that was open last, unless the user has already begun another. */
  async reopen() {
    const id = await recallState("open");
    const kept = id && (await loadExamination(id));
    if (!kept || !this.examination.isBlank || this.target) return;
    this.#show(new Examination(kept));
  }

  /** An examination by its id, without opening it. Undefined when it is gone. */
  async find(id) {
    if (id === this.examination.header.id) return this.examination;
    if (this.unkept.has(id)) return this.unkept.get(id);
    const kept = await loadExamination(id);
    return kept && new Examination(kept);
  }

  async open(id) {
    const examination = await this.find(id);
    if (!examination) return this.tell("kept");
    if (examination !== this.examination) this.#show(examination);
    this.#chosenAt = Date.now();
    this.#rememberOpen();
  }

  startNew(options) {
    this.#show(new Examination(undefined, options));
    this.#rememberOpen();
  }

  /** Makes sure that the open examination is one that a real recording may join. Fires "begun" if that surprises. */
  prepareToAdd() {
    const { target } = this;
    const { recordings, isExample } = this.examination;
    const times = [this.#chosenAt, ...recordings.map(({ record }) => Date.parse(record.added))];
    const isFromEarlierVisit = !isExample && recordings.length && Date.now() - Math.max(...times) > SAME_VISIT_MS;
    if (isExample || isFromEarlierVisit) this.startNew();
    if (isFromEarlierVisit) this.tell("begun");
    this.target = target;
    this.#rememberOpen();
  }

  describeAs(fields) {
    this.#rememberOpen();
    this.examination.describeAs(fields).then(() => this.tell("kept"));
  }

  /** A record for the open examination, at the target site unless `fields` says otherwise. */
  newRecord(fields) {
    const place = { site: this.target?.site ?? null, site_source: this.target?.source ?? null };
    return newRecord(this.examination.header.id, { ...place, ...fields });
  }

  /** Each of `added` is {record, audio}. */
  async add(added) {
    // Another tab may have deleted the examination while a take was recorded.
    const examination = this.examination.header.id;
    await this.examination.add(added.map(({ record, audio }) => ({ record: { ...record, examination }, audio })));
    this.tell("kept");
  }

  aimAt(site, source = "user") {
    this.target = site ? { site, source } : undefined;
    this.tell("change");
  }

  useModel(model) {
    this.#model = model;
    this.examination.useModel(model);
  }

  /** Marks an examination as deleted, and gives the function that undoes that. Throws if the store refuses. */
  async remove(examination) {
    const { header, isKept } = examination;
    const isStored = !examination.isNew || examination.isWriting;
    if (isStored) await changeExamination(header, { deleted: new Date().toISOString() });
    this.close(header.id);
    return async () => {
      if (isStored) await changeExamination(header, { deleted: undefined });
      if (!isKept) this.unkept.set(header.id, examination);
      await this.open(header.id);
    };
  }

  /** Lets go of an examination that has been deleted. */
  close(id) {
    if (id === this.examination.header.id) this.startNew();
    this.unkept.delete(id);
    this.tell("kept");
  }

  forgetEverything() {
    this.tell("forgotten");
    this.#show(new Examination());
    this.unkept.clear();
  }

  /** Whether closing the page now would lose something. */
  get isAtRisk() {
    return this.unkept.size > 0 || !this.examination.isKept;
  }

  async keepAll() {
    for (const examination of [this.examination, ...this.unkept.values()]) {
      await examination.keepAll();
      if (examination.isKept) this.unkept.delete(examination.header.id);
    }
    this.tell("kept");
  }
}
