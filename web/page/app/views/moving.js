// Moving a recording to another visit, of any patient.
import { byId, element, fill, onClick, option } from "../dom.js";
import { newHeader } from "../examination/examination.js";
import { nameOf } from "../examination/patients.js";
import { titleOf } from "../examination/sites.js";
import { dateAndTime } from "../format.js";
import { offerUndo, showStorageProblem } from "./deleting.js";
import { whoIs } from "./naming.js";
import { openSheet } from "./sheets.js";

/**
 * Gives the function that opens the dialog for one of the open examination's recordings.
 * @param {Workspace} workspace
 * @param {Register} register
 */
export function setUpMoving(workspace, register) {
  const dialog = byId("moving");
  const visits = byId("move-to");
  const name = byId("move-name");
  /** @type {Recording | undefined} */
  let moved;

  function show() {
    byId("move-new").hidden = Boolean(visits.value);
    byId("move-who").textContent = whoIs(register, { ...newHeader(), name: name.value });
  }

  async function move() {
    const recording = moved;
    const chosen = visits.value;
    const typed = name.value.trim();
    dialog.close();
    if (!recording || !workspace.examination.recordings.includes(recording)) return;
    const fresh = { ...newHeader(), created: recording.record.added, name: typed };
    const to = register.visits.find(({ id }) => id === chosen) ?? fresh;
    const message = `Moved “${titleOf(recording)}” to ${nameOf(to)}, ${dateAndTime(to.created)}.`;
    const undone = `It is back with ${nameOf(workspace.examination.header)}.`;
    await workspace.move(recording, to).then((undo) => offerUndo(message, undo, undone), showStorageProblem);
  }

  visits.addEventListener("change", show);
  name.addEventListener("input", show);
  onClick("move-confirm", move);
  dialog.addEventListener("close", () => {
    if (dialog.open) return;
    moved = undefined;
    name.value = "";
    for (const id of ["move-to", "move-who", "moving-about"]) fill(byId(id));
  });

  /** @param {Recording} recording */
  return async (recording) => {
    const { header } = workspace.examination;
    await register.refresh();
    const groups = register.patients.map((patient) => {
      const others = patient.visits.filter(({ id, isUnkept }) => id !== header.id && !isUnkept);
      const options = others.map((visit) => option(visit.id, `${nameOf(visit)}, ${dateAndTime(visit.created)}`));
      return options.length && element("optgroup", { label: nameOf(patient) }, options);
    });
    moved = recording;
    fill(visits, option("", "A new visit"), groups);
    byId("moving-about").textContent = `“${titleOf(recording)}” is filed under ${nameOf(header)}.`;
    show();
    openSheet(dialog);
  };
}
