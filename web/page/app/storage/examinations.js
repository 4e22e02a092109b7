// Kept examinations. A change is made to the stored record, within one transaction, so two tabs never undo each other.
import { FORMAT, prepare, read, tellOtherTabs, write } from "./database.js";

/** @import { Stores } from "./database.js" */

export const UNDO_DAYS = 7;
const LARGEST_COPIED_BYTES = 100e6;

/** @param {RecordingRecord[]} records */
const inOrder = (records) => records.toSorted((one, other) => one.order - other.order);

/**
 * @template Answer
 * @param {string[]} examinations the ids of those that it changes
 * @param {(stores: Stores) => Promise<Answer>} work
 * @param {IDBTransactionDurability} [durability]
 */
async function change(examinations, work, durability) {
  const answer = await write(work, durability);
  tellOtherTabs({ examinations });
  return answer;
}

/**
 * Gives undefined when it is gone or deleted.
 * @param {string} id
 * @returns {Promise<KeptExamination | undefined>}
 */
export function loadExamination(id) {
  return read(async (stores) => {
    const header = await stores.examinations.get(id);
    if (!header || header.deleted) return undefined;
    if (header.format > FORMAT) throw new Error("This examination was kept by a newer version. Update the page.");
    const records = await stores.recordings.index("examination").getAll(id);
    /** @param {RecordingRecord} record */
    const load = async (record) => ({ record, analyses: (await stores.analyses.get(record.id)) ?? [] });
    return { header, recordings: await Promise.all(inOrder(records.filter((record) => !record.deleted)).map(load)) };
  });
}

/** @param {string} id */
export const loadAudio = (id) => read(({ audio }) => audio.get(id));

/** Every examination, newest first, each with the `records` of its recordings. Deleted ones are among them. */
export async function listExaminations() {
  const [headers, records] = await read((stores) =>
    Promise.all([stores.examinations.getAll(), stores.recordings.getAll()]),
  );
  /** @type {Map<string, Listed>} */
  const listed = new Map(headers.map((header) => [header.id, { ...header, records: [] }]));
  for (const record of inOrder(records)) listed.get(record.examination)?.records.push(record);
  return [...listed.values()].sort((one, other) => other.created.localeCompare(one.created));
}

/**
 * Sets some fields of each, all or none, and keeps any examination that is not kept yet.
 * @param {{ header: Header, fields: Partial<Header> }[]} changes
 */
export function changeExaminations(changes) {
  return change(
    changes.map(({ header }) => header.id),
    async ({ examinations }) => {
      for (const { header, fields } of changes) {
        await examinations.put({ ...((await examinations.get(header.id)) ?? bare(header)), ...fields });
      }
    },
  );
}

/**
 * @param {Header} header
 * @param {Partial<Header>} fields
 */
export const changeExamination = (header, fields) => changeExaminations([{ header, fields }]);

/**
 * Without what the list adds to it.
 * @param {Header & Partial<Listed>} header
 */
const bare = ({ records: _records, isUnkept: _isUnkept, ...header }) => header;

/**
 * Notes that what these held at this date has left the device.
 * @param {string[]} ids
 * @param {string} shared
 */
export function markShared(ids, shared) {
  return change(ids, async ({ examinations }) => {
    for (const id of ids) {
      const header = await examinations.get(id);
      if (header) await examinations.put({ ...header, shared });
    }
  });
}

/**
 * Gives whether the examination that it moves to had to be made.
 * @param {string} id the recording's
 * @param {Header} to
 * @param {{ dropsEmptied?: boolean }} [options] whether to erase the examination that it leaves, if nothing is left
 */
export async function moveRecording(id, to, { dropsEmptied } = {}) {
  const { from, isNew } = await write(async ({ examinations, recordings }) => {
    const record = await recordings.get(id);
    if (!record) return { from: to.id, isNew: false };
    const kept = await examinations.get(to.id);
    // No zip has it under this examination yet.
    await examinations.put({ ...(kept ?? bare(to)), deleted: undefined, shared: undefined });
    await recordings.put({ ...record, examination: to.id });
    const isEmptied = !(await recordings.index("examination").count(record.examination));
    if (dropsEmptied && isEmptied) await examinations.delete(record.examination);
    return { from: record.examination, isNew: !kept };
  }, "strict");
  tellOtherTabs({ examinations: [from, to.id] });
  return isNew;
}

/**
 * A recording that is gone stays gone.
 * @param {RecordingRecord} record
 * @param {Edit} edit
 */
export function changeRecording({ id, examination }, edit) {
  return change([examination], async (stores) => {
    const record = await stores.recordings.get(id);
    if (!record) return;
    const analyses = (await stores.analyses.get(id)) ?? [];
    const kept = { record, analyses };
    edit(kept);
    await stores.recordings.put(kept.record);
    if (kept.analyses !== analyses) await stores.analyses.put(kept.analyses, id);
  });
}

/**
 * @param {Stores} stores
 * @param {KeptRecording} recording
 */
async function putRecording(stores, { record, analyses, audio }) {
  await stores.recordings.put(record);
  await stores.analyses.put(analyses, record.id);
  if (audio) await stores.audio.put(audio, record.id);
}

/**
 * @param {Stores} stores
 * @param {string} id
 */
export async function dropTake(stores, id) {
  await stores.takes.delete(id);
  await stores.takePieces.delete(IDBKeyRange.bound([id, 0], [id, Infinity]));
}

/**
 * A private window would store only a pointer to the user's file, which may be moved or written over.
 * @param {File} file
 */
async function copyOf(file) {
  const isCopied = file.size <= LARGEST_COPIED_BYTES;
  const content = isCopied ? await new Response(file.stream()).blob().catch(() => file) : file;
  return new Blob([content], { type: file.type });
}

/**
 * Keeps a recording, in place of the take of the same id if there is one.
 * @param {Header} header
 * @param {KeptRecording} recording
 */
export function keepRecording(header, recording) {
  let { audio } = recording;
  const file = audio;
  if (file instanceof File) prepare(async () => (audio = await copyOf(file)));
  /** @param {Stores} stores */
  const work = async (stores) => {
    // A deleted examination comes back, or the new recording would be deleted with it.
    await stores.examinations.put({ ...((await stores.examinations.get(header.id)) ?? header), deleted: undefined });
    await putRecording(stores, { ...recording, audio });
    await dropTake(stores, recording.record.id);
  };
  return change([header.id], work, "strict");
}

/**
 * Keeps all of these examinations, or none. It never writes over one that is kept.
 * @param {KeptExamination[]} examinations
 */
export function keepExaminations(examinations) {
  /** @param {Stores} stores */
  const work = async (stores) => {
    for (const { header, recordings } of examinations) {
      await stores.examinations.add(header);
      for (const recording of recordings) await putRecording(stores, recording);
    }
  };
  return change([], work, "strict");
}

/**
 * @param {Stores} stores
 * @param {string} id
 */
async function dropRecording(stores, id) {
  for (const store of [stores.recordings, stores.analyses, stores.audio]) await store.delete(id);
  // It may hold what was said of this recording.
  await stores.state.delete("screen");
}

/**
 * @param {Stores} stores
 * @param {string} id
 */
async function dropExamination(stores, id) {
  for (const key of await stores.recordings.index("examination").getAllKeys(id)) await dropRecording(stores, key);
  await stores.examinations.delete(id);
}

/** @param {string} id */
export const eraseExamination = (id) => change([id], (stores) => dropExamination(stores, id));
/** @param {RecordingRecord} record */
export const eraseRecording = ({ id, examination }) => change([examination], (stores) => dropRecording(stores, id));

/**
 * Erases what was deleted at least this many days ago.
 * @param {number} days
 */
export function eraseDeleted(days) {
  const due = IDBKeyRange.upperBound(days ? new Date(Date.now() - days * 86_400_000).toISOString() : "\uffff");
  return change([], async (stores) => {
    for (const id of await stores.examinations.index("deleted").getAllKeys(due)) await dropExamination(stores, id);
    for (const id of await stores.recordings.index("deleted").getAllKeys(due)) await dropRecording(stores, id);
  });
}
