// A take is kept in pieces while it is recorded, so that a killed tab loses only its last moment.
import { wavBlob } from "../library/wav.js";
import { FORMAT, read, write } from "./database.js";
import { dropTake, keepRecording } from "./examinations.js";

const PIECE_S = 0.5;
/** @param {string} id */
const lockName = (id) => `laennec take ${id}`;

export class Take {
  /** @type {Samples[]} */
  #parts = [];
  #samples = 0;
  #keptParts = 0;
  #keptSamples = 0;
  /** @type {Promise<unknown>} */
  #keeping;
  /** @type {(value?: unknown) => void} */
  #unlock = () => {};
  #onUnkept;

  /**
   * `header` is its examination's, `record` is the recording that it will become, and `layout` is for `wavBlob`.
   * @param {Header} header
   * @param {RecordingRecord} record
   * @param {Layout} layout
   * @param {(error: unknown) => void} onUnkept
   */
  constructor(header, record, layout, onUnkept) {
    this.record = record;
    this.layout = layout;
    this.#onUnkept = onUnkept;
    const unlocked = new Promise((resolve) => (this.#unlock = resolve));
    // The browser frees the lock when the tab dies, and that tells another tab that the take was left behind.
    this.#keeping = new Promise((resolve) => {
      const hold = () => {
        resolve(undefined);
        return unlocked;
      };
      navigator.locks.request(lockName(record.id), hold).catch(resolve);
    });
    this.#keep(({ takes }) => takes.put({ format: FORMAT, id: record.id, header, record, layout }));
  }

  get seconds() {
    return this.#secondsOf(this.#samples);
  }

  /** @param {number} samples */
  #secondsOf(samples) {
    return samples / this.layout.channels / this.layout.sampleRate;
  }

  /**
   * After one failure nothing more is written, so what is kept never has a hole.
   * @param {(stores: import("./database.js").Stores) => Promise<unknown>} work
   */
  #keep(work) {
    this.#keeping = this.#keeping.then(() => write(work));
    this.#keeping.catch(this.#onUnkept);
  }

  /**
   * Changes the record, and the kept take with it.
   * @param {Place} fields
   */
  amend(fields) {
    this.record = { ...this.record, ...fields };
    this.#keep(async ({ takes }) => {
      const take = await takes.get(this.record.id);
      if (take) await takes.put({ ...take, record: this.record });
    });
  }

  /**
   * `samples` are interleaved floats.
   * @param {Samples} samples
   */
  add(samples) {
    this.#parts.push(samples);
    this.#samples += samples.length;
    if (this.#secondsOf(this.#samples - this.#keptSamples) < PIECE_S) return;
    const key = [this.record.id, this.#keptParts];
    const piece = this.#parts.slice(this.#keptParts);
    this.#keptParts = this.#parts.length;
    this.#keptSamples = this.#samples;
    this.#keep(async ({ takes, takePieces }) => {
      if (await takes.getKey(this.record.id)) await takePieces.put(piece, key);
    });
  }

  /**
   * Passes the whole as WAV to `keep`, whose promise must settle once that is stored. Not called for an empty take.
   * @param {(audio: Blob) => unknown} keep
   */
  async finish(keep) {
    if (this.#samples) await keep(wavBlob(this.#parts, this.layout));
    else await this.#keeping.then(() => write((stores) => dropTake(stores, this.record.id))).catch(() => {});
    this.#unlock();
  }
}

/** @param {string} id */
async function recover(id) {
  const { take, pieces, isKept } = await read(async (stores) => ({
    take: await stores.takes.get(id),
    pieces: await stores.takePieces.getAll(IDBKeyRange.bound([id, 0], [id, Infinity])),
    isKept: await stores.recordings.getKey(id),
  }));
  if (!take || isKept || !pieces.length) return void (await write((stores) => dropTake(stores, id)));
  const audio = wavBlob(pieces.flat(), take.layout);
  /** @type {RecordingRecord} */
  const record = { ...take.record, size: audio.size, interruption: "closed" };
  await keepRecording(take.header, { record, analyses: [], audio });
  return record;
}

/** Makes a recording of each take whose tab died, and gives their records. */
export async function recoverTakes() {
  const recovered = [];
  for (const id of await read(({ takes }) => takes.getAllKeys())) {
    const record = await navigator.locks.request(lockName(id), { ifAvailable: true }, (lock) => lock && recover(id));
    if (record) recovered.push(record);
  }
  return recovered;
}
