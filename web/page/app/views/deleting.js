// Deleting, with a way back.
import { titleOf } from "../examination/sites.js";
import { eraseExamination, eraseRecording } from "../storage/examinations.js";
import { storageProblem } from "../storage/room.js";
import { showBanner, showToast } from "./status.js";

export const nameOf = (header) => header.name.trim() || "Unnamed examination";

/** A full store may refuse even to mark something as deleted. Erasing it needs no room. */
function offerToErase(name, erase) {
  const onAction = () => erase().catch((error) => showBanner("storage", storageProblem(error)));
  showToast(`“${name}” can be deleted only for good, as storage is full.`, { action: "Delete for good", onAction });
}

export async function removeRecording(workspace, recording, message = `Removed “${titleOf(recording)}”.`) {
  const { examination } = workspace;
  const undo = async () => {
    examination.putBack(recording);
    await workspace.open(examination.header.id);
    await workspace.reload();
  };
  const isMarked = await examination.remove(recording);
  if (isMarked || !recording.isKept) showToast(message, { action: "Undo", onAction: undo });
  else offerToErase(titleOf(recording), () => eraseRecording(recording.record));
  workspace.tell("kept");
}

export async function removeExamination(workspace, examination) {
  const { header } = examination;
  try {
    const undo = await workspace.remove(examination);
    const onAction = () => undo().catch((error) => showBanner("storage", storageProblem(error)));
    showToast(`Deleted “${nameOf(header)}”.`, { action: "Undo", onAction });
  } catch {
    offerToErase(nameOf(header), () => eraseExamination(header.id).then(() => workspace.close(header.id)));
  }
}
