// Keeps the site for use offline, and takes what other apps share.
// The site's files are named after their content, so versions can't mix.
const RELEASE = $release;
const worker = /** @type {ServiceWorkerGlobalScope} */ (/** @type {unknown} */ (self));

const CACHE = `laennec ${worker.registration.scope}`;
/** @param {string} path */
const absolute = (path) => new URL(path, worker.registration.scope).href;
const PAGE = absolute(RELEASE.page);
const MANIFEST = absolute(RELEASE.manifest.path);
// Their addresses never change, so each release keeps them under a name of its own.
const ENTRY_POINTS = { [absolute("./")]: PAGE, [absolute("index.html")]: PAGE, [MANIFEST.split("?")[0]]: MANIFEST };
// An installed page goes on posting shares here, so every later release must answer at this address.
const SHARE = absolute("share");
// app/storage/inbox.js reads it.
const INBOX = `laennec shared ${worker.registration.scope}`;
// See app/storage/isolation.js.
const THREADS = absolute("threads");

/** @param {Cache} cache */
async function keepPage(cache) {
  const response = await fetch(absolute("./"), { cache: "no-cache" });
  const html = await response.text();
  // Hosts add to pages, so a hash would not match; naming this release's code is enough.
  if (!response.ok || !html.includes(RELEASE.app)) throw new Error("The host is serving another release.");
  // Only this worker serves this copy, so its manifest may offer to take shares.
  const linked = html.replace(" data-href=", " href=");
  await cache.put(PAGE, new Response(linked, { headers: { "Content-Type": "text/html; charset=utf-8" } }));
}

/**
 * @param {Cache} cache
 * @param {ReleaseFile} file
 */
async function keep(cache, { path, integrity }) {
  const response = await fetch(absolute(path), { integrity });
  if (!response.ok) throw new Error(`${path} could not be downloaded.`);
  // The page may have kept an unpacked copy meanwhile, and be about to fetch that by its address.
  if (!(await cache.match(absolute(path)))) await cache.put(absolute(path), response);
}

/** Downloads whatever the cache lacks, and gives the addresses that the site needs offline. */
async function fill() {
  const cache = await caches.open(CACHE);
  const kept = new Set((await cache.keys()).map((request) => request.url));
  // A model that was kept offline stays so when an update replaces it.
  /** @param {string} url */
  const folder = (url) => url.slice(0, url.lastIndexOf("/"));
  const keptFolders = new Set([...kept].map(folder));
  const usedModels = RELEASE.onDemand.filter((file) => keptFolders.has(folder(absolute(file.path))));
  const needed = [RELEASE.manifest, ...RELEASE.files];
  const missing = [...needed, ...usedModels].filter((file) => !kept.has(absolute(file.path)));
  await Promise.all([kept.has(PAGE) || keepPage(cache), ...missing.map((file) => keep(cache, file))]);
  return [PAGE, ...needed.map((file) => absolute(file.path))];
}

/** Each tab holds a lock named after its release; see offline.js. Every release must give it this same name. */
async function isEveryTabCurrent() {
  const current = `laennec ${absolute(`${RELEASE.app}/offline.js`)}`;
  const { held = [] } = await navigator.locks.query();
  const locks = held.filter(({ name }) => name?.startsWith(`laennec ${absolute("app-")}`));
  const clients = await worker.clients.matchAll({ includeUncontrolled: true });
  const tabs = clients.filter(({ url }) => ENTRY_POINTS[url.split(/[?#]/)[0]] === PAGE);
  // The first release took no lock. Tabs are counted, since Chromium gives a lock's client another id than the tab's.
  return locks.every(({ name }) => name === current) && locks.length >= tabs.length;
}

/** Deletes the files of other releases, unless an open tab or a coming update needs them. */
async function tidy() {
  const cache = await caches.open(CACHE);
  const paths = [...RELEASE.files, ...RELEASE.onDemand].map((file) => file.path);
  const current = new Set([PAGE, MANIFEST, THREADS, ...[RELEASE.snapshot, ...paths].map(absolute)]);
  const stale = (await cache.keys()).filter((request) => !current.has(request.url));
  if (!stale.length || !(await isEveryTabCurrent())) return;
  if (worker.registration.installing || worker.registration.waiting) return;
  await Promise.all(stale.map((request) => cache.delete(request)));
}

/** @param {MessagePort} port */
async function refill(port) {
  const needed = await fill().catch(() => []);
  if (needed.length) await tidy().catch(() => {});
  port.postMessage(needed);
}

/**
 * @param {Response} response
 * @param {string} name
 * @param {string} value
 */
function withHeader(response, name, value) {
  const headers = new Headers(response.headers);
  headers.set(name, value);
  return new Response(response.body, { status: response.status, headers });
}

/** @param {Request} request */
async function answer(request) {
  const { origin, pathname } = new URL(request.url);
  const key = ENTRY_POINTS[origin + pathname] ?? request.url;
  const find = (/** @type {string} */ address) => caches.match(address, { cacheName: CACHE });
  const [kept, wantsThreads] = await Promise.all([find(key), key === PAGE && find(THREADS)]);
  // Only Chromium knows this header, so nothing changes on iOS.
  if (kept && wantsThreads) return withHeader(kept, "Document-Isolation-Policy", "isolate-and-require-corp");
  const response = kept ?? (await fetch(request));
  // A worker takes its policy from its own response, and static hosts send none.
  return request.destination === "worker" ? withHeader(response, "Content-Security-Policy", RELEASE.policy) : response;
}

/**
 * Keeps a share's files for the page. Gives the name of what went wrong, if anything did; see views/receiving.js.
 * @param {Request} request
 */
async function keepShare(request) {
  const shared = await request.formData().catch(() => new FormData());
  const kept = new FormData();
  // A form's empty field is a file with no name.
  for (const part of shared.values()) if (part instanceof File && (part.name || part.size)) kept.append("file", part);
  if (!kept.has("file")) return "nothing";
  await (await caches.open(INBOX)).put(`${SHARE}/${crypto.randomUUID()}`, new Response(kept));
  return undefined;
}

/**
 * Whatever happens, the request goes no further.
 * @param {Request} request
 */
async function receive(request) {
  const problem = await keepShare(request).catch(() => "unkept");
  return Response.redirect(absolute(problem ? `./?shared=${problem}` : "./"), 303);
}

worker.addEventListener("install", (event) => event.waitUntil(fill()));
worker.addEventListener("activate", (event) => event.waitUntil(worker.clients.claim()));
worker.addEventListener("message", (event) => {
  event.waitUntil(event.data === "refill" ? refill(event.ports[0]) : worker.skipWaiting());
});
worker.addEventListener("fetch", (event) => {
  if (event.request.url.split(/[?#]/)[0] === SHARE) event.respondWith(receive(event.request));
  else if (event.request.method === "GET") event.respondWith(answer(event.request));
});
