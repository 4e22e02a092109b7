// Registers the service worker, and tells whether the site is kept and when a newer one is waiting.
import { inRelease, settings } from "./engine.js";

const CHECK_EVERY_MS = 5000;
// After a failure, as when there is no connection, so that the host is not asked again and again.
const RETRY_AFTER_MS = 60_000;

const scope = settings.root;
const workers = navigator.serviceWorker;

// Held until the tab closes. The service worker deletes no old file while a tab lacks the newest release's lock.
const lock = `laennec ${inRelease("offline.js")}`;
if (workers) navigator.locks?.request(lock, { mode: "shared" }, () => new Promise(() => {}));

const register = () => workers.register("service-worker.js", { updateViaCache: "none" });

/** The manifest offers to take shares, and a share that no service worker takes is posted to the host. */
function allowInstalling() {
  const link = document.querySelector("link[rel=manifest]:not([href])");
  link?.setAttribute("href", link.getAttribute("data-href") ?? "");
}

/**
 * Has the service worker download what the cache lacks.
 * @returns {Promise<string[]>} the addresses of the whole site, or none if it failed
 */
async function refill() {
  const { active } = await workers.ready;
  const { port1, port2 } = new MessageChannel();
  active?.postMessage("refill", [port2]);
  return new Promise((resolve) => {
    port1.onmessage = ({ data }) => resolve(data);
    // The browser may stop a service worker before it has answered.
    setTimeout(resolve, RETRY_AFTER_MS, []);
  });
}

/**
 * A browser may clear its cache at any time, and tells nobody.
 * @param {(isKept: boolean) => void} onKept
 */
function watchCache(onKept) {
  /** @type {string[]} */
  let needed = [];
  let isChecking = false;
  let failedAt = -Infinity;

  async function isWhole() {
    const name = `laennec ${scope}`;
    if (!needed.length || !(await caches.has(name))) return false;
    const kept = new Set((await (await caches.open(name)).keys()).map((request) => request.url));
    return needed.every((address) => kept.has(address));
  }

  /** @param {Event} [event] */
  async function check(event) {
    if (isChecking || (document.hidden && needed.length)) return;
    isChecking = true;
    if (!(await isWhole().catch(() => false))) {
      onKept(false);
      if (event || performance.now() - failedAt > RETRY_AFTER_MS) {
        if (!(await workers.getRegistration().catch(() => true))) await register().catch(() => {});
        needed = await refill();
        failedAt = needed.length ? -Infinity : performance.now();
        // The worker may be an older release's, which takes no shares.
        if (needed.includes(inRelease("main.js"))) allowInstalling();
        onKept(needed.length > 0);
      }
    }
    isChecking = false;
  }

  check();
  setInterval(check, CHECK_EVERY_MS);
  addEventListener("online", check);
  document.addEventListener("visibilitychange", check);
}

/**
 * `onKept` gets whether the site would open offline. `onUpdate` gets the function that takes a waiting update.
 * @param {{ onKept(isKept: boolean): void, onUpdate(take: () => void): void }} hearers
 */
export async function keepOffline({ onKept, onUpdate }) {
  // Over plain HTTP the page can be put on a home screen, but can take no shares.
  if (!workers) return allowInstalling();
  // Registering again needs the host, when the browser has dropped the worker's script with the cache.
  const registration = await register().catch(() => workers.ready);
  watchCache(onKept);

  // An update waits to be asked for, since a reload would end a take.
  const offerUpdate = () => {
    if (!registration.waiting || !workers.controller) return;
    onUpdate(() => {
      if (!registration.waiting) return location.reload();
      workers.addEventListener("controllerchange", () => location.reload());
      registration.waiting.postMessage("take over");
    });
  };
  const watchInstall = () => registration.installing?.addEventListener("statechange", offerUpdate);
  registration.addEventListener("updatefound", watchInstall);
  watchInstall();
  offerUpdate();
}
