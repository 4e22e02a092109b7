// The IndexedDB database. docs/examinations.md describes its records, which every later release must open.
import { deleteDB, openDB } from "../libraries/idb.js";

/**
 * @typedef {object} Schema
 * @property {{ key: string, value: Header, indexes: { deleted: string } }} examinations
 * @property {{ key: string, value: RecordingRecord, indexes: { deleted: string, examination: string } }} recordings
 * @property {{ key: string, value: Analysis[] }} analyses
 * @property {{ key: string, value: Blob }} audio
 * @property {{ key: string, value: KeptTake }} takes
 * @property {{ key: (string | number)[], value: Samples[] }} takePieces
 * @property {{ key: string, value: unknown }} state
 */
/** @typedef {import("../libraries/idb.js").IDBPDatabase<Schema>} Connection */
/** @typedef {{ [Name in keyof Schema]: import("../libraries/idb.js").IDBPObjectStore<Schema, (keyof Schema)[], Name, "readwrite"> }} Stores */
/** @typedef {{ examinations?: string[], everythingDeleted?: boolean }} News `examinations` has the ids of those changed */

export const FORMAT = 1;
const NAME = "laennec";
/** @type {(keyof Schema)[]} */
const STORES = ["examinations", "recordings", "analyses", "audio", "takes", "takePieces", "state"];
// What a connection gives once the browser has closed it, as Safari does to a page in the background, with no event.
const CLOSED = ["InvalidStateError", "UnknownError"];

const otherTabs = new BroadcastChannel(NAME);
/** @type {Promise<Connection> | undefined} */
let opening;
/** @type {Promise<unknown>} */
let preparing = Promise.resolve();

/** @param {Connection} database */
function createStores(database) {
  database.createObjectStore("examinations", { keyPath: "id" }).createIndex("deleted", "deleted");
  const recordings = database.createObjectStore("recordings", { keyPath: "id" });
  recordings.createIndex("examination", "examination");
  recordings.createIndex("deleted", "deleted");
  database.createObjectStore("takes", { keyPath: "id" });
  for (const name of STORES) if (!database.objectStoreNames.contains(name)) database.createObjectStore(name);
}

async function connect() {
  const forget = () => {
    opening = undefined;
  };
  /** @type {Connection} */
  const connection = await openDB(NAME, FORMAT, {
    upgrade: createStores,
    // Another tab is deleting everything, or is a newer release.
    blocking() {
      connection.close();
      forget();
    },
    terminated: forget,
  });
  return connection;
}

/**
 * Runs `work`, which must not fail. Later transactions wait for it, and so keep their order.
 * @param {() => Promise<unknown>} work
 */
export function prepare(work) {
  preparing = preparing.then(work);
}

/**
 * @template Answer
 * @param {import("../libraries/idb.js").IDBPTransaction<Schema, (keyof Schema)[], IDBTransactionMode>} transaction
 * @param {(stores: Stores) => Promise<Answer>} work
 */
async function complete(transaction, work) {
  // Its failure is heard below, or else the failure of `work` is.
  transaction.done.catch(() => {});
  try {
    const stores = Object.fromEntries(STORES.map((name) => [name, transaction.objectStore(name)]));
    const answer = await work(/** @type {Stores} */ (/** @type {unknown} */ (stores)));
    await transaction.done;
    return answer;
  } catch (error) {
    try {
      transaction.abort();
    } catch {
      // It had already ended.
    }
    throw transaction.error ?? error;
  }
}

/**
 * A transaction that fails has changed nothing, so it is tried once more if its connection had closed.
 * @template Answer
 * @param {IDBTransactionMode} mode
 * @param {(stores: Stores) => Promise<Answer>} work
 * @param {IDBTransactionDurability} [durability]
 * @returns {Promise<Answer>}
 */
async function transact(mode, work, durability) {
  await preparing;
  for (let isRetry = false; ; isRetry = true) {
    opening ??= connect();
    const used = opening;
    /** @type {Connection | undefined} */
    let connection;
    try {
      connection = await used;
      return await complete(connection.transaction(STORES, mode, { durability }), work);
    } catch (error) {
      const isClosed = error instanceof Error && CLOSED.includes(error.name);
      if (isClosed) connection?.close();
      if ((isClosed || !connection) && opening === used) opening = undefined;
      if (isRetry || !isClosed) throw error;
    }
  }
}

/**
 * `work` gets the stores by name, and may wait for nothing but them.
 * @template Answer
 * @param {(stores: Stores) => Promise<Answer>} work
 */
export const read = (work) => transact("readonly", work);

/**
 * All of `work` is written, or none of it. "strict" also waits until it would survive a loss of power.
 * @template Answer
 * @param {(stores: Stores) => Promise<Answer>} work
 * @param {IDBTransactionDurability} [durability]
 */
export const write = (work, durability = "default") => transact("readwrite", work, durability);

/**
 * A tab that runs the release before this one hears of a single `examination`.
 * @param {News} news
 */
export const tellOtherTabs = (news) => otherTabs.postMessage({ ...news, examination: news.examinations?.[0] });

/** @param {(news: News) => unknown} onNews */
export function hearOtherTabs(onNews) {
  otherTabs.addEventListener("message", ({ data }) => onNews({ examinations: [data.examination], ...data }));
}

export async function deleteEverything() {
  tellOtherTabs({ everythingDeleted: true });
  // Emptied first, since a tab that is asleep can delay the deletion.
  await write((stores) => Promise.all(STORES.map((name) => stores[name].clear()))).catch(() => {});
  await deleteDB(NAME);
  tellOtherTabs({});
}

/** Not `randomUUID`, which a page on plain HTTP lacks. */
export function newId() {
  return Array.from(crypto.getRandomValues(new Uint8Array(12)), (byte) => byte.toString(16).padStart(2, "0")).join("");
}
