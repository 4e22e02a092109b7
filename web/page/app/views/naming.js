// The patient's name or code. It is typed once, with known patients on offer; changing it later takes a dialog.
import { button, byId, fill, onClick, refill, setValue } from "../dom.js";
import { nameKey, nameOf } from "../examination/patients.js";
import { count, dateAndTime } from "../format.js";
import { offerUndo, showStorageProblem } from "./deleting.js";
import { openSheet } from "./sheets.js";

const MOST_OFFERED = 3;

/**
 * Whom a name stands for, in a sentence.
 * @param {Register} register
 * @param {Header} header
 */
export function whoIs(register, header) {
  const visits = register.otherVisits(header);
  if (!visits.length) return nameKey(header.name) ? "A new patient." : "";
  return `${nameOf(visits[0])} has ${count(visits.length, "other visit")}, the last on ${dateAndTime(visits[0].created)}.`;
}

/**
 * @param {Workspace} workspace
 * @param {Register} register
 */
function setUpRenaming(workspace, register) {
  const dialog = byId("renaming");
  const field = byId("new-name");
  /** @type {Header} */
  let header;

  function showWho() {
    const name = field.value.trim();
    byId("new-name-about").textContent = name === header.name.trim() ? "" : whoIs(register, { ...header, name });
  }

  async function rename() {
    const name = field.value.trim();
    const visits = [header, ...(byId("rename-all").checked ? register.otherVisits(header) : [])];
    const message = `Renamed ${count(visits.length, "visit")} from ${nameOf(header)} to ${nameOf({ name })}.`;
    const undone = `The name is ${nameOf(header)} again.`;
    dialog.close();
    if (name === header.name) return;
    await workspace.rename(visits, name).then((undo) => offerUndo(message, undo, undone), showStorageProblem);
  }

  field.addEventListener("input", showWho);
  // Enter only leads to the buttons, since the two do such different things.
  field.addEventListener("keyup", ({ key, isComposing }) => {
    if (key === "Enter" && !isComposing && field.value !== header.name) byId("rename-begin").focus();
  });
  onClick("rename-confirm", rename);
  onClick("rename-begin", () => {
    workspace.startNew({ name: field.value.trim() });
    dialog.close();
  });
  dialog.addEventListener("close", () => {
    if (dialog.open) return;
    field.value = "";
    for (const id of ["renaming-about", "new-name-about"]) fill(byId(id));
  });
  return () => {
    header = { ...workspace.examination.header };
    const others = register.otherVisits(header).length;
    field.value = header.name;
    byId("renaming-about").textContent =
      `The visit of ${dateAndTime(header.created)} is filed under ${nameOf(header)}.`;
    byId("rename-all").checked = false;
    byId("rename-all-choice").hidden = !others;
    byId("rename-all-text").textContent = `Rename this patient's ${count(others, "other visit")} too`;
    showWho();
    openSheet(dialog);
    field.select();
  };
}

/**
 * @param {Workspace} workspace
 * @param {Register} register
 */
export function setUpNaming(workspace, register) {
  const field = byId("examination-name");
  const openRenaming = setUpRenaming(workspace, register);
  /** The examination whose first name is being typed, and how many recordings it had then. */
  let typing = "";
  let shownOffers = "";

  const typingNow = () => `${workspace.examination.header.id} ${workspace.examination.recordings.length}`;

  function mayType() {
    const { header, isUnused } = workspace.examination;
    return !workspace.mustAsk && (isUnused || !header.name.trim() || typing === typingNow());
  }

  function showOffers() {
    const { header } = workspace.examination;
    const sought = mayType() ? nameKey(header.name) : "";
    const isOffered = (/** @type {string} */ key) => sought && key !== sought && key.includes(sought);
    const names = register.patients
      .filter(({ name, visits }) => isOffered(nameKey(name)) && visits.some(({ id }) => id !== header.id))
      .slice(0, MOST_OFFERED)
      .map(({ name }) => name);
    // They stay as they are under a finger, which first takes the focus from the field.
    if (JSON.stringify(names) === shownOffers) return;
    shownOffers = JSON.stringify(names);
    const offer = (/** @type {string} */ name) => button("small.once", () => workspace.describeAs({ name }), name);
    refill(byId("known-patients"), names.map(offer));
  }

  function show() {
    const { header } = workspace.examination;
    setValue(field, header.name);
    field.readOnly = !mayType();
    byId("rename").hidden = !field.readOnly;
    byId("examination-who").textContent = field.readOnly ? "" : whoIs(register, header);
    showOffers();
  }

  field.addEventListener("input", () => {
    // Hours may have passed since the field was last drawn.
    if (!mayType()) return show();
    const name = field.value;
    typing = typingNow();
    workspace.describeAs({ name });
    typing = typingNow();
  });
  field.addEventListener("focus", show);
  // The name stands once the user has gone on to something else.
  document.addEventListener("click", ({ target }) => {
    if (!typing || (target instanceof Element && target.closest("#naming"))) return;
    typing = "";
    show();
  });
  field.addEventListener("click", () => mayType() || openRenaming());
  field.addEventListener("keydown", ({ key }) => key === "Enter" && field.blur());
  onClick("rename", openRenaming);
  workspace.on("change", show);
  register.addEventListener("change", show);
  show();
}
