// Chromium leaves a deleted recording's file on the disk until every blob that was read from it has been collected.

const PRESSURE_BYTES = 64e6;
const ROUNDS = 8;

/** Brings on a collection in this thread. The buffers are never touched, so they take up next to no real memory. */
export function collectGarbage() {
  try {
    for (let round = 0; round < ROUNDS; round++) new ArrayBuffer(PRESSURE_BYTES);
  } catch {
    // A browser collects before it refuses.
  }
}
