// Kept examinations. A change is made to the stored record, within one transaction, so two tabs never undo each other.
import { FORMAT, prepare, read, tellOtherTabs, write } from "./database.js";

export const UNDO_DAYS = 7;
const LARGEST_COPIED_BYTES = 100e6;

const inOrder = (records) => records.toSorted((one, other) => one.order - other.order);

async function change(examination, work, durability) {
  const answer = await write(work, durability);
  tellOtherTabs({ examination });
  return answer;
}

/** Gives {header, recordings: [{record, analyses}]}, or undefined when it is gone or deleted. */
export function loadExamination(id) {
  return read(async (stores) => {
    const header = await stores.examinations.get(id);
    if (!header || header.deleted) return undefined;
    if (header.format > FORMAT) throw new Error("This examination was kept by a newer version. Update the page.");
    const records = await stores.recordings.index("examination").getAll(id);
    const load = async (record) => ({ record, analyses: (await stores.analyses.get(record.id)) ?? [] });
    return { header, recordings: await Promise.all(inOrder(records.filter((record) => !record.deleted)).map(load)) };
  });
}

export const loadAudio = (id) => read(({ audio }) => audio.get(id));

/** Every examination, newest first, each with the `records` of its recordings. Deleted ones are among them. */
export async function listExaminations() {
  const [headers, records] = await read((stores) =>
    Promise.all([stores.examinations.getAll(), stores.recordings.getAll()]),
  );
  const listed = new Map(headers.map((header) => [header.id, { ...header, records: [] }]));
  for (const record of inOrder(records)) listed.get(record.examination)?.records.push(record);
  return [...listed.values()].sort((one, other) => other.created.localeCompare(one.created));
}

/** Sets some fields, and keeps the examination if it is not kept yet. */
export function changeExamination(header, fields) {
  return change(header.id, async ({ examinations }) => {
    await examinations.put({ ...((await examinations.get(header.id)) ?? header), ...fields });
  });
}

/** `edit` changes {record, analyses} in place. A recording that is gone stays gone. */
export function changeRecording({ id, examination }, edit) {
  return change(examination, async (stores) => {
    const kept = { record: await stores.recordings.get(id), analyses: await stores.analyses.get(id) };
    if (!kept.record) return;
    const analyses = kept.analyses;
    edit(kept);
    await stores.recordings.put(kept.record);
    if (kept.analyses !== analyses) await stores.analyses.put(kept.analyses, id);
  });
}

async function putRecording(stores, { record, analyses, audio }) {
  await stores.recordings.put(record);
  await stores.analyses.put(analyses, record.id);
  if (audio) await stores.audio.put(audio, record.id);
}

export async function dropTake(stores, id) {
  await stores.takes.delete(id);
  await stores.takePieces.delete(IDBKeyRange.bound([id, 0], [id, Infinity]));
}

/** A private window would store only a pointer to the user's file, which may be moved or written over. */
async function copyOf(file) {
  const isCopied = file.size <= LARGEST_COPIED_BYTES;
  const content = isCopied ? await new Response(file.stream()).blob().catch(() => file) : file;
  return new Blob([content], { type: file.type });
}

/** Keeps {record, analyses, audio}, in place of the take of the same id if there is one. */
export function keepRecording(header, recording) {
  let { audio } = recording;
  if (audio instanceof File) prepare(async () => (audio = await copyOf(audio)));
  const work = async (stores) => {
    // A deleted examination comes back, or the new recording would be deleted with it.
    await stores.examinations.put({ ...((await stores.examinations.get(header.id)) ?? header), deleted: undefined });
    await putRecording(stores, { ...recording, audio });
    await dropTake(stores, recording.record.id);
  };
  return change(header.id, work, "strict");
}

/** Keeps all of these examinations, or none. It never writes over one that is kept. */
export function keepExaminations(examinations) {
  const work = async (stores) => {
    for (const { header, recordings } of examinations) {
      await stores.examinations.add(header);
      for (const recording of recordings) await putRecording(stores, recording);
    }
  };
  return change(undefined, work, "strict");
}

async function dropRecording(stores, id) {
  for (const name of ["recordings", "analyses", "audio"]) await stores[name].delete(id);
}

async function dropExamination(stores, id) {
  for (const key of await stores.recordings.index("examination").getAllKeys(id)) await dropRecording(stores, key);
  await stores.examinations.delete(id);
}

export const eraseExamination = (id) => change(id, (stores) => dropExamination(stores, id));
export const eraseRecording = ({ id, examination }) => change(examination, (stores) => dropRecording(stores, id));

/** Erases what was deleted at least this many days ago. */
export function eraseDeleted(days) {
  const due = IDBKeyRange.upperBound(days ? new Date(Date.now() - days * 86_400_000).toISOString() : "\uffff");
  return change(undefined, async (stores) => {
    for (const id of await stores.examinations.index("deleted").getAllKeys(due)) await dropExamination(stores, id);
    for (const id of await stores.recordings.index("deleted").getAllKeys(due)) await dropRecording(stores, id);
  });
}
