// The IndexedDB database. docs/examinations.md describes its records, which every later release must open.
import { deleteDB, openDB } from "../libraries/idb.js";

export const FORMAT = 1;
const NAME = "laennec";
const STORES = ["examinations", "recordings", "analyses", "audio", "takes", "takePieces", "state"];

const otherTabs = new BroadcastChannel(NAME);
let opening;
let preparing = Promise.resolve();

function createStores(database) {
  database.createObjectStore("examinations", { keyPath: "id" }).createIndex("deleted", "deleted");
  const recordings = database.createObjectStore("recordings", { keyPath: "id" });
  recordings.createIndex("examination", "examination");
  recordings.createIndex("deleted", "deleted");
  database.createObjectStore("takes", { keyPath: "id" });
  for (const name of ["analyses", "audio", "takePieces", "state"]) database.createObjectStore(name);
}

async function connect() {
  const forget = () => (opening = undefined);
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

/** Runs `work`, which must not fail. Later transactions wait for it, and so keep their order. */
export function prepare(work) {
  preparing = preparing.then(work);
}

async function transact(mode, work, durability) {
  await preparing;
  opening ??= connect();
  const connection = await opening.catch((error) => {
    opening = undefined;
    throw error;
  });
  const transaction = connection.transaction(STORES, mode, { durability });
  // Its failure is heard below, or else the failure of `work` is.
  transaction.done.catch(() => {});
  try {
    const answer = await work(Object.fromEntries(STORES.map((name) => [name, transaction.objectStore(name)])));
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

/** `work` gets the stores by name, and may wait for nothing but them. */
export const read = (work) => transact("readonly", work);

/** All of `work` is written, or none of it. "strict" also waits until it would survive a loss of power. */
export const write = (work, durability = "default") => transact("readwrite", work, durability);

/** `news` is {examination: id} when that one has changed, {} when others may have, or {everythingDeleted: true}. */
export const tellOtherTabs = (news) => otherTabs.postMessage(news);
export const hearOtherTabs = (onNews) => otherTabs.addEventListener("message", ({ data }) => onNews(data));

export const recallState = (key) => read(({ state }) => state.get(key)).catch(() => undefined);
export const rememberState = (key, value) => write(({ state }) => state.put(value, key)).catch(() => {});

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
