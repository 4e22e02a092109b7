// The patients on this device, each with their visits: the latest on the page, and all of them in a dialog.
import { button, byId, element, fill, iconButton, onClick, refill } from "../dom.js";
import { living, nameOf, patientsOf, search } from "../examination/patients.js";
import { titleOf } from "../examination/sites.js";
import { count, dateAndTime, fileSize } from "../format.js";
import { changeExamination, changeRecording, eraseDeleted } from "../storage/examinations.js";
import { storageProblem } from "../storage/room.js";
import { removeExamination } from "./deleting.js";
import { revealExamination } from "./examination-card.js";
import { audioSize } from "./keeping.js";
import { openSheet } from "./sheets.js";
import { hideToast, showToast } from "./status.js";

/** @import { Patient } from "../examination/patients.js" */

const ON_THE_PAGE = 3;

/** @param {Listed} visit */
function factsOf(visit) {
  const records = living(visit.records);
  const origin = visit.imported && `${visit.copy_of ? "a copy, " : ""}imported ${dateAndTime(visit.imported)}`;
  const size = visit.isUnkept ? "not kept" : fileSize(audioSize(records));
  return [count(records.length, "recording"), size, origin].filter(Boolean).join(" · ");
}

/**
 * @param {Workspace} workspace
 * @param {Register} register
 * @param {(visits: Header[]) => unknown} onShare
 */
export function setUpHistory(workspace, register, onShare) {
  const dialog = byId("history");
  const sought = byId("history-search");

  /** @param {() => Promise<unknown>} work */
  const attempt = (work) =>
    work()
      .catch((error) => showToast(error.constructor === Error ? error.message : storageProblem(error)))
      .then(() => register.refresh());

  function leave() {
    dialog.close();
    revealExamination();
  }

  /**
   * @param {Listed} visit
   * @param {boolean} isDeletable
   */
  function visitRow(visit, isDeletable) {
    const date = dateAndTime(visit.created);
    const words = element(
      "span",
      {},
      element("span.visually-hidden", {}, `${nameOf(visit)}, `),
      element("b", {}, date),
      " ",
      factsOf(visit),
    );
    const opener = button("row.once", () => attempt(() => workspace.open(visit.id).then(leave)), words);
    opener.dataset.key = visit.id;
    if (visit.id === workspace.examination.header.id) opener.setAttribute("aria-current", "true");
    const remove = async () => {
      const examination = await workspace.find(visit.id);
      if (examination) await removeExamination(workspace, examination);
    };
    const bin = isDeletable && iconButton("bin", `Delete ${nameOf(visit)}, ${date}`, () => attempt(remove));
    if (bin) bin.classList.add("once");
    return element("li", {}, opener, bin);
  }

  /**
   * @param {Patient} patient
   * @param {Child} rows
   */
  function patientGroup({ key, name }, rows) {
    const begin = () => {
      workspace.startNew({ name });
      leave();
    };
    const starter = name && button("small.once", begin, "New visit");
    if (starter) starter.setAttribute("aria-label", `New visit for ${name}`);
    if (starter) starter.dataset.key = key;
    const title = element("div.patient-title", {}, element("h3.file-name", {}, nameOf({ name })), starter);
    return element("li.patient", {}, title, element("ul.rows", {}, rows));
  }

  /**
   * @param {string} title
   * @param {string} about
   * @param {() => Promise<unknown>} restore
   */
  function deletedRow(title, about, restore) {
    const words = element("p", {}, element("strong.file-name", {}, title), about);
    return element(
      "li",
      {},
      words,
      button("small.once", () => attempt(() => restore().then(() => workspace.reload())), "Restore"),
    );
  }

  /** @param {Listed} visit */
  function deletedRows(visit) {
    const date = dateAndTime(visit.created);
    if (visit.deleted) {
      return deletedRow(nameOf(visit), `${date} · ${factsOf(visit)}`, () =>
        changeExamination(visit, { deleted: undefined }),
      );
    }
    return visit.records
      .filter((record) => record.deleted)
      .map((record) =>
        deletedRow(titleOf({ record }), `From ${nameOf(visit)}, ${date}`, () =>
          changeRecording(record, (kept) => delete kept.record.deleted),
        ),
      );
  }

  const found = () => search(register.visits, sought.value);

  function showDialog() {
    const visits = found();
    const isNarrowed = visits.length < register.visits.length;
    byId("history-none").hidden = visits.length > 0;
    byId("share-all").disabled = !visits.length;
    byId("share-all").textContent = isNarrowed ? `Share the ${visits.length} shown` : "Share all";
    const group = (/** @type {Patient} */ patient) =>
      patientGroup(
        patient,
        patient.visits.map((visit) => visitRow(visit, true)),
      );
    refill(byId("history-list"), patientsOf(visits).map(group));
    refill(byId("deleted-list"), register.kept.map(deletedRows));
    byId("deleted").hidden = !byId("deleted-list").children.length;
  }

  function show() {
    const earlier = patientsOf(register.visits.filter(({ id }) => id !== workspace.examination.header.id));
    byId("earlier").hidden = !earlier.length;
    refill(
      byId("earlier-list"),
      earlier.slice(0, ON_THE_PAGE).map((patient) => patientGroup(patient, visitRow(patient.visits[0], false))),
    );
    byId("earlier-all").textContent = `Show all (${register.patients.length})`;
    if (dialog.open) showDialog();
  }

  function open() {
    openSheet(dialog);
    showDialog();
    register.refresh();
  }

  for (const id of ["open-history", "earlier-all"]) onClick(id, open);
  sought.addEventListener("input", showDialog);
  onClick("share-all", () => onShare(found()));
  onClick("empty-deleted", () => attempt(() => eraseDeleted(0).then(hideToast)));
  // A closed dialog must not go on holding names that have been deleted since.
  dialog.addEventListener("close", () => {
    if (dialog.open) return;
    for (const id of ["history-list", "deleted-list"]) fill(byId(id));
    sought.value = "";
  });
  register.addEventListener("change", show);
}
