// Starting the engine, and saying so when it fails or is slow.
import { byId } from "../dom.js";
import { engineStart } from "../engine.js";
import { messageOf } from "../format.js";
import { hideBanner, showBanner, showBusy, showReady, showStopped } from "./status.js";

// A start takes a few seconds on a slow phone. One that fails may never say so.
const PATIENCE_MS = 12_000;
const STALLED =
  "The analysis engine has not started yet. The connection may have stalled, or the device may be short of memory: " +
  "close other tabs and apps, then reload.";

const reload = { action: "Reload", onAction: () => location.reload() };

/** Gives how the start went, or undefined when it failed. */
export async function start() {
  let timer = 0;
  function waitAgain() {
    clearTimeout(timer);
    hideBanner("stalled");
    timer = setTimeout(() => {
      showBusy("Not started yet");
      showBanner("stalled", STALLED, { ...reload, calm: true });
    }, PATIENCE_MS);
  }
  waitAgain();
  try {
    const { resumed } = await engineStart((progress) => {
      showBusy("Starting…", progress);
      waitAgain();
    });
    showReady();
    return { resumed, ms: performance.mark("ready").startTime };
  } catch (error) {
    showStopped();
    showBanner("engine", messageOf(error), reload);
    byId("workspace").hidden = true;
    return undefined;
  } finally {
    clearTimeout(timer);
    hideBanner("stalled");
  }
}
