// The large files: from this device when it has them, else downloaded, checked and kept.
import { LaennecError } from "../errors.js";

/** @type {Settings} */
let settings;

/** @param {string} path */
export const address = (path) => new URL(path, settings.root).href;
/**
 * An engine's script, which bundlers must leave as its makers built it.
 * @param {string} path
 */
export const importScript = (path) => import(/* @vite-ignore */ /* webpackIgnore: true */ address(path));
/** @param {string} path */
const isEngine = (path) => path === settings.downloads.pyodide.path || path === settings.downloads.ort.path;

// Private windows and plain HTTP have no cache. All works the same, online.
// It is opened for each use, since the browser may have cleared it.
const opened = () => globalThis.caches?.open(settings.cache).catch(() => undefined);

/**
 * To call before anything else here.
 * @param {Settings} given
 */
export function useStore(given) {
  settings = given;
  if (!settings.hasServiceWorker) dropOtherReleases().catch(() => {});
}

async function dropOtherReleases() {
  const cache = await opened();
  const downloads = [...Object.values(settings.downloads), ...settings.models.map((model) => model.download)];
  const current = [settings.snapshot, ...downloads.map(({ path }) => path)].map(address);
  for (const request of (await cache?.keys()) ?? []) if (!current.includes(request.url)) await cache?.delete(request);
}

// Marks what `remember` kept, apart from what the service worker downloaded, which may still be gzipped.
const UNPACKED = "Laennec-Unpacked";

/** @param {string} path */
const find = async (path) => (await opened())?.match(address(path)).catch(() => undefined);

/** @param {Response | undefined} response */
async function bytesOf(response) {
  try {
    return response && new Uint8Array(await response.arrayBuffer());
  } catch {
    return undefined;
  }
}

/** @param {string} path */
export const recall = async (path) => bytesOf(await find(path));

/**
 * @param {string} path
 * @param {Bytes | Blob} bytes
 */
export async function remember(path, bytes) {
  const headers = { [UNPACKED]: "1", "Content-Type": isEngine(path) ? "application/wasm" : "application/octet-stream" };
  await (await opened())?.put(address(path), new Response(bytes, { headers })).catch(() => {});
}

/** @param {string} path */
export async function discard(path) {
  await (await opened())?.delete(address(path));
}

/**
 * @param {Download} file
 * @param {(size: number) => void} onBytes
 * @param {RequestCache} [cache]
 */
async function download(file, onBytes, cache) {
  const chunks = [];
  try {
    const response = await fetch(address(file.path), { cache });
    if (!response.ok || !response.body) throw new Error(`status ${response.status}`);
    const reader = response.body.getReader();
    for (let part = await reader.read(), size = 0; !part.done; part = await reader.read()) {
      chunks.push(part.value);
      size += part.value.length;
      onBytes(Math.min(size, file.size));
    }
  } catch {
    throw new LaennecError(
      `${file.title} is not on this device yet, and could not be downloaded. Connect, then try again.`,
    );
  }
  return new Uint8Array(await new Blob(chunks).arrayBuffer());
}

// Large files are stored gzipped, so that they travel small from any host. Some hosts unpack them on the way.
const isGzipped = (/** @type {Bytes} */ bytes) => bytes[0] === 0x1f && bytes[1] === 0x8b;

/** @param {Bytes} bytes */
async function unpack(bytes) {
  const stream = new Response(bytes).body?.pipeThrough(new DecompressionStream("gzip"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

/**
 * @param {Download} file
 * @param {Bytes} bytes
 */
async function isIntact(file, bytes) {
  if (!crypto.subtle) return true;
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", bytes));
  return file.integrity.includes(btoa(String.fromCharCode(...digest)));
}

/**
 * Whether a service worker answers for this file. The host's own answer would be gzipped.
 * @param {string} path
 */
async function isServedUnpacked(path) {
  // A worker is made from a blob only when there is none, and asking would start a download.
  if (!settings.hasServiceWorker || location.protocol === "blob:") return false;
  const response = await fetch(address(path)).catch(() => undefined);
  response?.body?.cancel().catch(() => {});
  return Boolean(response?.headers.has(UNPACKED));
}

/**
 * @param {Download} file
 * @param {(size: number) => void} onBytes
 * @returns {Promise<Content>}
 */
async function read(file, onBytes) {
  // It is looked up once, since the service worker may put its own copy there at any time.
  const found = await find(file.path);
  const isUnpacked = found?.headers.has(UNPACKED);
  // A browser keeps the machine code of an engine that it fetches by address, and not of one that it is handed.
  if (isUnpacked && isEngine(file.path) && (await isServedUnpacked(file.path))) return new URL(address(file.path));
  const kept = await bytesOf(found);
  if (kept && isUnpacked) return kept;
  let fetched = kept ?? (await download(file, onBytes));
  if (!(await isIntact(file, fetched))) {
    // The browser's own cache may hold what a network's sign-in page sent in its place.
    fetched = await download(file, onBytes, "reload");
    if (!(await isIntact(file, fetched)))
      throw new LaennecError(`${file.title} arrived damaged. Reload the page to try again.`);
  }
  const bytes = isGzipped(fetched) ? await unpack(fetched) : fetched;
  await remember(file.path, bytes);
  return bytes;
}

/**
 * Reads the files at once, and gives a promise for each: of its bytes, or of the URL of an engine that is kept.
 * `onProgress` hears of those that must be downloaded.
 * @param {Download[]} files
 * @param {(progress: Progress) => void} onProgress
 */
export function readFiles(files, onProgress) {
  /** @type {Map<Download, number>} */
  const received = new Map();
  /** @param {number[]} numbers */
  const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
  const total = sum(files.map((file) => file.size));
  /**
   * @param {Download} file
   * @param {number} size
   */
  const report = (file, size) => onProgress({ done: sum([...received.set(file, size).values()]), total });
  return files.map(async (file) => {
    const content = await read(file, (size) => report(file, size));
    received.set(file, file.size);
    return content;
  });
}
