// How many threads a model gets. The limits are those of the native runtime.

const LARGE_MODEL_BYTES = 2 ** 21;
const MOST_THREADS = 4;

/** @param {number} modelBytes */
export const isLarge = (modelBytes) => modelBytes > LARGE_MODEL_BYTES;

/**
 * @param {number} modelBytes
 * @param {{ userAgent: string, hardwareConcurrency?: number, maxTouchPoints?: number }} device
 * @param {boolean} isIsolated whether the page may share memory between threads
 */
export function threadsFor(modelBytes, { userAgent, hardwareConcurrency = 1, maxTouchPoints = 0 }, isIsolated) {
  // Threads are reported to run iOS out of memory. An iPad calls itself a Mac, but has a touch screen.
  const isIos = /iPhone|iPad|iPod/.test(userAgent) || (/Macintosh/.test(userAgent) && maxTouchPoints > 1);
  if (isIos || !isIsolated || !isLarge(modelBytes)) return 1;
  return Math.min(hardwareConcurrency, MOST_THREADS);
}
