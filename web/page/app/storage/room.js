// How safe the device's storage is, and how much of it is left.

let hasAsked = false;

/** Asks the browser not to clear the site when the device runs short. Firefox asks the user, so this asks once. */
export function askToPersist() {
  if (hasAsked) return;
  hasAsked = true;
  navigator.storage?.persist?.().catch(() => {});
}

/** `free` is in bytes, and undefined where the browser does not say. */
export async function room() {
  const estimate = await navigator.storage?.estimate?.().catch(() => undefined);
  const isPersistent = await navigator.storage?.persisted?.().catch(() => false);
  return { free: estimate && Math.max(estimate.quota - estimate.usage, 0), isPersistent };
}

/** Why a write failed, as a sentence. */
export function storageProblem(error) {
  if (error?.name === "QuotaExceededError") return "This device's storage is full.";
  if (error?.name === "VersionError") return "A newer version of the page has the storage: reload to get it.";
  return "This browser refuses to store recordings, as a private window may.";
}
