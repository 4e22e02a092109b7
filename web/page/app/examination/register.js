// The patients and visits on this device, and those that only this tab holds. Fires "change".
import { listExaminations } from "../storage/examinations.js";
import { storageProblem } from "../storage/room.js";
import { living, patientKey, patientsOf } from "./patients.js";

export class Register extends EventTarget {
  /**
   * All that the store has, with what is deleted.
   * @type {Listed[]}
   */
  kept = [];
  /**
   * Those that are neither deleted nor blank.
   * @type {Listed[]}
   */
  visits = [];
  /** @type {import("./patients.js").Patient[]} */
  patients = [];
  /** Why the store could not be read. */
  problem = "";
  #workspace;
  /** @type {Promise<void> | undefined} */
  #reading;
  #isStale = false;

  /**
   * It is first read once `started` has settled, so that a long list does not slow the start.
   * @param {Workspace} workspace
   * @param {Started} started
   */
  constructor(workspace, started) {
    super();
    this.#workspace = workspace;
    started.then(() => {
      workspace.on("kept", () => this.refresh());
      this.refresh();
    });
  }

  /** Settles once the register is up to date. */
  refresh() {
    this.#isStale = true;
    this.#reading ??= this.#read();
    return this.#reading;
  }

  async #read() {
    while (this.#isStale) {
      this.#isStale = false;
      this.problem = "";
      this.kept = await listExaminations().catch((error) => {
        this.problem = storageProblem(error);
        return [];
      });
    }
    this.#reading = undefined;
    const unkept = [this.#workspace.examination, ...this.#workspace.unkept.values()]
      .filter((examination) => !examination.isKept)
      .map(({ header, recordings }) => ({
        ...header,
        isUnkept: true,
        records: recordings.map(({ record }) => record),
      }));
    const all = [...unkept, ...this.kept.filter(({ id }) => !unkept.some((other) => other.id === id))];
    this.visits = all.filter((one) => !one.deleted && (one.name || one.notes || living(one.records).length));
    this.patients = patientsOf(this.visits);
    this.dispatchEvent(new Event("change"));
  }

  /**
   * The same patient's visits but this one, newest first.
   * @param {Header} header
   */
  otherVisits(header) {
    const key = patientKey(header);
    return this.patients.find((patient) => patient.key === key)?.visits.filter(({ id }) => id !== header.id) ?? [];
  }
}
