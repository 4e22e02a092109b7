// Threads need an isolated page, which takes a process of its own and so starts more slowly. The service worker
// therefore isolates the page only while it finds this mark.
import { settings } from "../engine.js";

/**
 * Takes effect from the next visit.
 * @param {boolean} isWanted
 */
export async function wantThreads(isWanted) {
  const mark = new URL("threads", settings.root);
  try {
    const cache = await caches.open(settings.cache);
    await (isWanted ? cache.put(mark, new Response()) : cache.delete(mark));
  } catch {
    // With no cache there is no service worker either, and the model runs on one thread.
  }
}
