// A first result is slow, because its code is compiled as it runs. This makes some unseen, while the user finds a file.
import { ask } from "../engine.js";
import { newRecord } from "../examination/recording.js";
import { dateAndTime } from "../format.js";
import { spectrogram } from "./spectrogram.js";

// The browser optimises only what has run for a while, and one round leaves much of the engines short of that.
const ROUNDS = 3;
// It does that in the background, and needs time for it.
const PAUSE_MS = 400;

/**
 * Gives way as soon as there is a real recording to analyse.
 * @param {Workspace} workspace
 */
export async function warmUp(workspace) {
  const warming = new AbortController();
  const { signal } = warming;
  const stopIfBusy = () => workspace.examination.recordings.some((recording) => recording.job) && warming.abort();
  workspace.addEventListener("change", stopIfBusy, { signal });
  stopIfBusy();

  const record = newRecord("", { file: "", size: 0, origin: "example" });
  // The first date that is written loads the browser's calendar.
  dateAndTime(record.added);
  /** @param {Progress} progress */
  const onProgress = ({ picture }) => picture && spectrogram(picture);
  for (let round = 0; round < ROUNDS && !signal.aborted; round++) {
    await ask("warmUp", { record }, { onProgress, signal }).catch(() => {});
    await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
  }
  warming.abort();
}
