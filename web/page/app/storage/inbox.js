// Recordings that another app has shared. The service worker leaves them here, and they wait until the user has said
// whose they are. Every release reads and writes this same form: one entry a share, with its files as form data.
import { settings } from "../engine.js";

const INBOX = `laennec shared ${settings.root}`;

/**
 * Passes each share's files to `take`, and forgets them once that has settled. No two tabs get the same share.
 * @param {(files: File[]) => Promise<unknown>} take
 */
export async function takeShares(take) {
  if (!(await globalThis.caches?.has(INBOX).catch(() => false))) return;
  const inbox = await caches.open(INBOX);
  for (const share of await inbox.keys()) {
    await navigator.locks.request(`laennec ${share.url}`, { ifAvailable: true }, async (lock) => {
      const form = lock && (await (await inbox.match(share))?.formData());
      if (!form) return;
      await take(form.getAll("file").filter((file) => file instanceof File));
      await inbox.delete(share);
    });
  }
}

export const emptyInbox = async () => void (await globalThis.caches?.delete(INBOX).catch(() => {}));
