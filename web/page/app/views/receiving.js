// Recordings that come from outside the page: from Android's share sheet, or opened with it on a desktop.
import { takeShares } from "../storage/inbox.js";
import { showBanner } from "./status.js";

// The service worker names one of these in the address that it sends a share on to.
const PROBLEMS = new Map([
  ["nothing", "What was shared held no file. In the other app, share the recording itself, and not a link or a text."],
  ["unkept", "The shared recording could not be kept, as storage is full or refused. Save it, and tap “Open files”."],
]);
const UNREAD = "The recording could not be read from the other app. Save it as a file, and tap “Open files”.";

function tellOfProblem() {
  const address = new URL(location.href);
  const problem = PROBLEMS.get(address.searchParams.get("shared") ?? "");
  if (!problem) return;
  showBanner("share", problem);
  address.searchParams.delete("shared");
  history.replaceState(history.state, "", address);
}

/** @param {(files: File[]) => Promise<unknown>} onFiles settles once they are kept, or the user has declined them */
export function setUpReceiving(onFiles) {
  const tellUnread = () => showBanner("share", UNREAD);
  tellOfProblem();
  // One at a time, since each gets its own question.
  let turn = takeShares(onFiles).catch(tellUnread);
  window.launchQueue?.setConsumer(({ files }) => {
    if (!files.length) return;
    const take = async () => void (await onFiles(await Promise.all(files.map((handle) => handle.getFile()))));
    turn = turn.then(take).catch(tellUnread);
  });
}
