// Examinations as one zip, and back. The core says what goes in it, and checks what comes out: see archive.py.
import { askCore } from "../engine.js";
import { fileSize } from "../format.js";
import { FORMAT, newId } from "../storage/database.js";
import { keepExaminations, listExaminations } from "../storage/examinations.js";
import { Examination } from "./examination.js";
import { patientKey } from "./patients.js";
import { newRecord } from "./recording.js";
import { zipName } from "./zip-name.js";

/** @typedef {{ onProgress(done: number): void, signal: AbortSignal }} Watch */

export const LARGEST_BYTES = 1e9;
const INDEX = "examinations.json";
const LARGEST_INDEX_BYTES = 100e6;
const MOST_FILES = 20_000;
// Recordings hardly compress, so a zip that grows this much holds something else.
const MOST_GROWTH = 200;
const SMALL_BYTES = 50e6;

class Refusal extends Error {}
/** @param {string} what */
const damaged = (what) => new Refusal(`It is damaged: ${what}. Ask for it to be shared again.`);
/** @param {string} what */
const tooLarge = (what) => new Refusal(`It is too large: ${what}. Share fewer recordings at a time.`);

async function zipLibrary() {
  const zip = await import("../libraries/zip.js");
  // The security policy allows no worker of the library's own.
  zip.configure({ useWebWorkers: false });
  return zip;
}

/**
 * @param {KeptExamination} examination
 * @returns {ExaminationDocument}
 */
function documentOf({ header, recordings }) {
  return { ...header, recordings: recordings.map(({ record, analyses }) => ({ ...record, analyses })) };
}

/**
 * Gives the zip as a `file`, with the core's `contents` in words. `onProgress` hears the share that is done.
 * @param {Examination[]} examinations
 * @param {(done: number) => void} onProgress
 */
export async function exportExaminations(examinations, onProgress) {
  const zip = await zipLibrary();
  const headers = examinations.map(({ header }) => header);
  // Training must not take two spellings of a name for two patients.
  const spellings = new Map(headers.map((header) => [patientKey(header), header.name]));
  const documents = examinations.map((one) => ({
    ...documentOf(one),
    patient: spellings.get(patientKey(one.header)) ?? "",
  }));
  const { texts, audio, contents } = await askCore("pack", documents);
  const writer = new zip.ZipWriter(new zip.BlobWriter("application/zip"));
  for (const [path, text] of Object.entries(texts)) await writer.add(path, new zip.BlobReader(new Blob([text])));
  const recordings = examinations.flatMap((examination) => examination.recordings);
  for (const [index, recording] of recordings.entries()) {
    await writer.add(audio[index], new zip.BlobReader(await recording.file()), { level: 0 });
    onProgress((index + 1) / recordings.length);
  }
  return { file: new File([await writer.close()], zipName(headers), { type: "application/zip" }), contents };
}

/**
 * The zip's files, judged by their stated sizes before any is unpacked. The library holds each to its size.
 * @param {Awaited<ReturnType<typeof zipLibrary>>} zip
 * @param {File} file
 */
async function listFiles(zip, file) {
  if (file.size > LARGEST_BYTES) throw tooLarge(`the page takes up to ${fileSize(LARGEST_BYTES)}`);
  const entries = [];
  let total = 0;
  for await (const entry of new zip.ZipReader(new zip.BlobReader(file)).getEntriesGenerator()) {
    if (entry.encrypted) throw new Refusal("It has a password. Unpack it, and zip it again without one.");
    if (!entry.directory) entries.push(entry);
    if (entries.length > MOST_FILES) throw tooLarge(`it holds more than ${MOST_FILES} files`);
    total += entry.uncompressedSize;
  }
  if (total > Math.min(LARGEST_BYTES, Math.max(SMALL_BYTES, MOST_GROWTH * file.size))) {
    throw tooLarge(`it would unpack to ${fileSize(total)}`);
  }
  return entries;
}

/**
 * Gives the checked `documents`, and `audioOf`, which gives a recording's sound.
 * @param {File} file
 * @param {Watch} watch
 */
async function readArchive(file, { onProgress, signal }) {
  const zip = await zipLibrary();
  const entries = await listFiles(zip, file).catch((error) => {
    throw error instanceof Refusal ? error : damaged("it is cut short, or is no zip");
  });
  // It may have been unpacked and zipped again, inside a folder.
  const index = entries.find(({ filename }) => `/${filename}`.endsWith(`/${INDEX}`));
  if (!index)
    throw new Refusal(`It has no ${INDEX}, so this page did not make it. Unpack it, and open its recordings.`);
  if (index.uncompressedSize > LARGEST_INDEX_BYTES)
    throw tooLarge(`its ${INDEX} is ${fileSize(index.uncompressedSize)}`);
  const folder = index.filename.slice(0, -INDEX.length);

  /** @type {Map<string, Blob>} */
  const contents = new Map();
  for (const entry of entries) {
    const content = await entry.getData(new zip.BlobWriter(), { checkSignature: true }).catch(() => undefined);
    signal.throwIfAborted();
    if (!content || content.size !== entry.uncompressedSize)
      throw damaged(`${entry.filename} does not match its checksum`);
    contents.set(entry.filename, content);
    onProgress(contents.size / entries.length);
  }
  const documents = await askCore("unpack", await new Response(contents.get(index.filename)).text());
  /** @param {RecordingDocument} recording */
  const audioOf = ({ audio }) => contents.get(folder + audio);
  for (const recording of documents.flatMap((examination) => examination.recordings)) {
    if (audioOf(recording)?.size !== recording.size)
      throw damaged(`${recording.audio} is missing, or has been changed`);
  }
  return { documents, audioOf };
}

/**
 * With new ids for its recordings, so that it can't write over any that are kept.
 * @param {ExaminationDocument} document
 * @param {(recording: RecordingDocument) => Blob | undefined} audioOf
 * @returns {KeptExamination}
 */
function asKept({ recordings, ...header }, audioOf) {
  const kept = recordings.map((recording) => {
    const { analyses, audio: _path, ...fields } = recording;
    return { record: newRecord(header.id, fields), analyses, audio: audioOf(recording) };
  });
  return { header: { ...header, format: FORMAT, imported: new Date().toISOString() }, recordings: kept };
}

/**
 * Imports all of a zip or none of it. An examination that is here, or was imported before, is passed over; one that
 * differs from the one here is added as a copy.
 * Gives the `ids` of them all, how many were `added` and `copies`, and the store's `refusal` if there was one.
 * @param {File} file
 * @param {Workspace} workspace
 * @param {Watch} watch
 * @returns {Promise<{ ids: string[], added: number, copies: number, refusal?: unknown }>}
 */
export async function importExaminations(file, workspace, watch) {
  const { documents, audioOf } = await readArchive(file, watch);
  const stored = await listExaminations().catch(() => []);
  const known = [...stored, ...[workspace.examination, ...workspace.unkept.values()].map(({ header }) => header)];
  const ids = [];
  const fresh = [];
  for (const document of documents) {
    const fingerprint = await askCore("fingerprint", document);
    const here = await workspace.find(document.id).catch(() => undefined);
    const isHere = here && (await askCore("fingerprint", documentOf(here))) === fingerprint;
    const same = isHere ? document : known.find((one) => one.fingerprint === fingerprint && !one.deleted);
    const id = same?.id ?? (known.some((one) => one.id === document.id) ? newId() : document.id);
    ids.push(id);
    if (!same) fresh.push(asKept({ ...document, id, fingerprint, copy_of: here && document.id }, audioOf));
  }
  const outcome = { ids, added: fresh.length, copies: fresh.filter(({ header }) => header.copy_of).length };
  watch.signal.throwIfAborted();
  const refusal = await keepExaminations(fresh).catch((error) => error);
  watch.signal.throwIfAborted();
  if (!refusal) return outcome;
  for (const kept of fresh) {
    const examination = new Examination(kept);
    examination.isNew = true;
    for (const recording of examination.recordings) recording.isKept = false;
    workspace.unkept.set(kept.header.id, examination);
  }
  return { ...outcome, refusal };
}
