// Taking in a shared zip, and saying what came of it.
import { importExaminations } from "../examination/archive.js";
import { count, messageOf } from "../format.js";
import { askToPersist } from "../storage/room.js";
import { revealExamination } from "./examination-card.js";
import { topSheet } from "./sheets.js";
import { hideBanner, showBanner, showToast } from "./status.js";

/**
 * @param {Workspace} workspace
 * @param {File} file
 * @param {AbortSignal} signal stops it, with nothing kept and nothing said
 */
export async function importZip(workspace, file, signal) {
  if (signal.aborted) return;
  hideBanner("import");
  showToast(`Reading ${file.name}…`);
  const { filing } = workspace;
  try {
    const onProgress = (/** @type {number} */ done) => showToast(`Reading ${file.name}: ${Math.round(100 * done)}%`);
    const { ids, added, copies, refusal } = await importExaminations(file, workspace, { onProgress, signal });
    askToPersist();
    if (refusal) workspace.tell("unkept", refusal);
    // A long import must not take the screen from a user who has gone on meanwhile.
    if (workspace.filing === filing && !topSheet()) await workspace.open(ids[0]).then(revealExamination);
    workspace.tell("kept");
    const same = ids.length - added;
    const news = [
      added && `Imported ${count(added, "examination")}.`,
      copies && `${copies} differed from the one on this device, and both are kept.`,
      same && `${count(same, "examination")} ${same === 1 ? "was" : "were"} here already.`,
    ];
    showToast(news.filter(Boolean).join(" "));
  } catch (error) {
    if (signal.aborted) return;
    showToast("Nothing was imported.");
    showBanner("import", `${file.name} was not imported. ${messageOf(error)}`);
  }
}
