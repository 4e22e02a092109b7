// The line of status in the header, the banners under it, and passing messages.
import { byId, element, fill } from "../dom.js";
import { fileSize } from "../format.js";
import { topSheet } from "./sheets.js";

const TOAST_MS = 10_000;

const toast = byId("toast");
/** @typedef {{ action?: string, onAction?: () => unknown }} Action */

let toastTimer = 0;
let isKept = false;
let isReady = false;

/**
 * @param {string} text
 * @param {Progress} [progress]
 */
function show(text, progress) {
  byId("status").textContent = text;
  byId("status").classList.toggle("ready", isReady);
  const bar = byId("loading");
  bar.hidden = !progress;
  if (progress?.total) bar.value = (progress.done ?? 0) / progress.total;
  else bar.removeAttribute("value");
}

/**
 * `progress` is {done, total} in bytes while downloading, and {} for work of unknown length.
 * @param {string} text
 * @param {Progress} [progress]
 */
export function showBusy(text, progress = {}) {
  isReady = false;
  const { done = 0, total = 0 } = progress;
  const isDownloading = done < total;
  // Screen readers get the bar's value instead of every new figure.
  byId("status").setAttribute("aria-live", isDownloading ? "off" : "polite");
  show(isDownloading ? `Downloading ${fileSize(done)} of ${fileSize(total)}` : text, progress);
}

export function showReady() {
  isReady = true;
  byId("status").setAttribute("aria-live", "polite");
  show(isKept ? "Ready · works offline" : "Ready");
}

/** @param {boolean} worksOffline */
export function showKept(worksOffline) {
  if (isKept === worksOffline) return;
  isKept = worksOffline;
  if (isReady) showReady();
}

export function showStopped() {
  isReady = false;
  show("Stopped");
}

/**
 * A banner replaces the last one on its topic. The page scrolls to it, unless it is `calm` or repeats itself.
 * @param {string} topic
 * @param {string} message
 * @param {Action & { calm?: boolean }} [options]
 */
export function showBanner(topic, message, { action = "Dismiss", onAction = () => hideBanner(topic), calm } = {}) {
  if (byId(`banner-${topic}`)?.firstChild?.textContent === message) return;
  hideBanner(topic);
  const attributes = { id: `banner-${topic}`, role: calm ? "status" : "alert" };
  const button = element("button.small", { type: "button", onclick: onAction }, action);
  const banner = element(calm ? "div.banner.calm" : "div.banner", attributes, element("p", {}, message), button);
  byId("banners").append(banner);
  if (!calm) banner.scrollIntoView({ block: "nearest" });
}

/** @param {string} topic */
export function hideBanner(topic) {
  byId(`banner-${topic}`)?.remove();
}

/** @param {string} text */
export function announce(text) {
  byId("announcer").textContent = text;
}

/**
 * A passing message under the thumb, with at most one action, such as "Undo".
 * @param {string} message
 * @param {Action} [options]
 */
export function showToast(message, { action, onAction } = {}) {
  const onclick = () => {
    hideToast();
    onAction?.();
  };
  // A modal dialog covers all else, so the message goes inside it. There it takes room, and covers no button.
  const sheet = topSheet();
  (sheet?.querySelector(".toast-place") ?? sheet ?? document.querySelector("main"))?.append(toast);
  fill(toast, element("p", {}, message), action && element("button.small.once", { type: "button", onclick }, action));
  clearTimeout(toastTimer);
  toastTimer = setTimeout(hideToast, TOAST_MS);
}

export function hideToast() {
  fill(toast);
}
