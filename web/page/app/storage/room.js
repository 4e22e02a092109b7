// How safe the device's storage is.

let hasAsked = false;

/** Asks the browser not to clear the site when the device runs short. Firefox asks the user, so this asks once. */
export function askToPersist() {
  if (hasAsked) return;
  hasAsked = true;
  navigator.storage?.persist?.().catch(() => {});
}

/** Whether the browser has agreed to that. */
export const isPersistent = async () => Boolean(await navigator.storage?.persisted?.().catch(() => false));

/** An iPad calls itself a Mac. */
export const isIos =
  /iPhone|iPad|iPod/.test(navigator.userAgent) || (navigator.platform === "MacIntel" && navigator.maxTouchPoints > 1);

/** Safari, and so every browser on an iPhone, deletes the data of a site that goes unused, unless it is installed. */
export const isClearedWhenUnused =
  (isIos || /Version\/.*Safari/.test(navigator.userAgent.replace(/.*Android.*/, ""))) &&
  !matchMedia("(display-mode: standalone)").matches;

/**
 * Why a write failed, as a sentence.
 * @param {unknown} error
 */
export function storageProblem(error) {
  const name = error instanceof Error && error.name;
  if (name === "QuotaExceededError") return "This device's storage is full.";
  if (name === "VersionError") return "A newer version of the page has the storage: reload to get it.";
  return "This browser refuses to store recordings, as a private window may.";
}
