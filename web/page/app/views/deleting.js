// Deleting, with a way back.
import { nameOf } from "../examination/patients.js";
import { titleOf } from "../examination/sites.js";
import { eraseExamination, eraseRecording } from "../storage/examinations.js";
import { storageProblem } from "../storage/room.js";
import { showBanner, showToast } from "./status.js";

/** @param {unknown} error */
export const showStorageProblem = (error) => showBanner("storage", storageProblem(error));

/**
 * Says what was done, and offers to undo it.
 * @param {string} message
 * @param {() => Promise<unknown>} undo
 * @param {string} undone what to say afterwards
 */
export function offerUndo(message, undo, undone) {
  showToast(message, { action: "Undo", onAction: () => undo().then(() => showToast(undone), showStorageProblem) });
}

/**
 * A full store may refuse even to mark something as deleted. Erasing it needs no room.
 * @param {string} name
 * @param {() => Promise<unknown>} erase
 */
function offerToErase(name, erase) {
  const onAction = () => erase().catch(showStorageProblem);
  showToast(`“${name}” can be deleted only for good, as storage is full.`, { action: "Delete for good", onAction });
}

/**
 * @param {Workspace} workspace
 * @param {Recording} recording
 * @param {string} [message]
 */
export async function removeRecording(workspace, recording, message = `Removed “${titleOf(recording)}”.`) {
  const { header } = workspace.examination;
  const { isMarked, undo } = await workspace.removeRecording(recording);
  if (isMarked || !recording.isKept) offerUndo(message, undo, `It is back with ${nameOf(header)}.`);
  else offerToErase(titleOf(recording), () => eraseRecording(recording.record));
}

/**
 * @param {Workspace} workspace
 * @param {Examination} examination
 */
export async function removeExamination(workspace, examination) {
  const { header } = examination;
  const name = nameOf(header);
  try {
    offerUndo(`Deleted a visit of ${name}.`, await workspace.remove(examination), `The visit of ${name} is back.`);
  } catch {
    offerToErase(name, () => eraseExamination(header.id).then(() => workspace.close(header.id)));
  }
}
