// Examinations as one zip, and back. The core says what goes in it, and checks what comes out: see archive.py.
import { askCore } from "../engine.js";
import { fileSize } from "../format.js";
import { FORMAT, newId } from "../storage/database.js";
import { keepExaminations, listExaminations } from "../storage/examinations.js";
import { Examination } from "./examination.js";
import { newRecord } from "./recording.js";

export const LARGEST_BYTES = 1e9;
const INDEX = "examinations.json";
const LARGEST_INDEX_BYTES = 100e6;
const MOST_FILES = 20_000;
// Recordings hardly compress, so a zip that grows this much holds something else.
const MOST_GROWTH = 200;
const SMALL_BYTES = 50e6;

class Refusal extends Error {}
const damaged = (what) => new Refusal(`It is damaged: ${what}. Ask for it to be shared again.`);
const tooLarge = (what) => new Refusal(`It is too large: ${what}. Share fewer recordings at a time.`);

async function zipLibrary() {
  const zip = await import("../libraries/zip.js");
  // The security policy allows no worker of the library's own.
  zip.configure({ useWebWorkers: false });
  return zip;
}

function documentOf({ header, recordings }) {
  return { ...header, recordings: recordings.map(({ record, analyses }) => ({ ...record, analyses })) };
}

/** Gives the zip as a `file`, with the core's `contents` in words. `onProgress` hears the share that is done. */
export async function exportExaminations(examinations, onProgress) {
  const zip = await zipLibrary();
  const { name, texts, audio, contents } = await askCore("pack", examinations.map(documentOf));
  const writer = new zip.ZipWriter(new zip.BlobWriter("application/zip"));
  for (const [path, text] of Object.entries(texts)) await writer.add(path, new zip.BlobReader(new Blob([text])));
  const recordings = examinations.flatMap((examination) => examination.recordings);
  for (const [index, recording] of recordings.entries()) {
    await writer.add(audio[index], new zip.BlobReader(await recording.file()), { level: 0 });
    onProgress((index + 1) / recordings.length);
  }
  return { file: new File([await writer.close()], name, { type: "application/zip" }), contents };
}

/** The zip's files, judged by their stated sizes before any is unpacked. The library holds each to its size. */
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

/** Gives the checked examinations, each recording with its `audio` as a blob. */
async function readArchive(file, onProgress) {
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

  const contents = new Map();
  for (const entry of entries) {
    const content = await entry.getData(new zip.BlobWriter(), { checkSignature: true }).catch(() => undefined);
    if (content?.size !== entry.uncompressedSize) throw damaged(`${entry.filename} does not match its checksum`);
    contents.set(entry.filename, content);
    onProgress(contents.size / entries.length);
  }
  const examinations = await askCore("unpack", await contents.get(index.filename).text());
  for (const recording of examinations.flatMap((examination) => examination.recordings)) {
    const audio = contents.get(folder + recording.audio);
    if (audio?.size !== recording.size) throw damaged(`${recording.audio} is missing, or has been changed`);
    recording.audio = audio;
  }
  return examinations;
}

/** With new ids for its recordings, so that it can't write over any that are kept. */
function asKept({ recordings, ...header }, id) {
  const keep = ({ analyses, audio, ...fields }) => ({ record: newRecord(id, fields), analyses, audio });
  return { header: { ...header, format: FORMAT, id }, recordings: recordings.map(keep) };
}

/**
 * Imports all of a zip or none of it. An examination that is already here is passed over, or added as a copy if it
 * differs. Gives the `ids` of them all, how many were `added` and `copies`, and the store's `refusal` if there was one.
 */
export async function importExaminations(file, workspace, onProgress) {
  const taken = new Set((await listExaminations().catch(() => [])).map(({ id }) => id));
  const ids = [];
  const fresh = [];
  let copies = 0;
  for (const document of await readArchive(file, onProgress)) {
    const here = await workspace.find(document.id).catch(() => undefined);
    const bare = { ...document, recordings: document.recordings.map((one) => ({ ...one, audio: "" })) };
    if (here && (await askCore("is_same", [documentOf(here), bare]))) {
      ids.push(document.id);
      continue;
    }
    if (here) copies++;
    fresh.push(asKept(document, here || taken.has(document.id) ? newId() : document.id));
    ids.push(fresh.at(-1).header.id);
  }
  const outcome = { ids, added: fresh.length, copies };
  try {
    await keepExaminations(fresh);
    return outcome;
  } catch (refusal) {
    for (const kept of fresh) {
      const examination = new Examination(kept);
      examination.isNew = true;
      examination.recordings.forEach((recording) => (recording.isKept = false));
      workspace.unkept.set(kept.header.id, examination);
    }
    return { ...outcome, refusal };
  }
}
