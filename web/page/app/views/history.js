// The examinations on this device: the latest on the page, and all of them in a dialog, with the room that they take.
import { button, byId, element, fill, iconButton, refill } from "../dom.js";
import { titleOf } from "../examination/sites.js";
import { count, dateAndTime, fileSize } from "../format.js";
import { deleteEverything } from "../storage/database.js";
import { changeExamination, changeRecording, eraseDeleted, listExaminations } from "../storage/examinations.js";
import { room, storageProblem } from "../storage/room.js";
import { nameOf, removeExamination } from "./deleting.js";
import { hideBanner, hideToast, showToast } from "./status.js";

const ON_THE_PAGE = 3;
const SEARCH_FROM = 7;

// An iPad calls itself a Mac.
const isApple =
  /iPhone|iPad|iPod/.test(navigator.userAgent) || (navigator.platform === "MacIntel" && navigator.maxTouchPoints > 1);
const sizeOf = (records) => records.reduce((total, record) => total + record.size, 0);
const living = (records) => records.filter((record) => !record.deleted);

/** All that is on this device or in this tab. `shown` has those that are neither deleted nor blank. */
export async function surveyExaminations(workspace) {
  let problem;
  const kept = await listExaminations().catch((error) => {
    problem = storageProblem(error);
    return [];
  });
  const unkept = [workspace.examination, ...workspace.unkept.values()]
    .filter((examination) => !examination.isKept)
    .map(({ header, recordings }) => ({ ...header, isUnkept: true, records: recordings.map(({ record }) => record) }));
  const all = [...unkept, ...kept.filter(({ id }) => !unkept.some((other) => other.id === id))];
  const shown = all.filter((one) => !one.deleted && (one.name || one.notes || living(one.records).length));
  return { kept, shown, problem };
}

/** The list is first read once `started` has settled, so that a long one does not slow the start. */
export function setUpHistory(workspace, started, onShare) {
  const dialog = byId("history");
  let survey = { kept: [], shown: [] };
  let isSurveying = false;
  let isStale = false;

  const attempt = (work) =>
    work()
      .catch((error) => showToast(error.constructor === Error ? error.message : storageProblem(error)))
      .then(refresh);

  function row(one, isDeletable) {
    const records = living(one.records);
    const facts = [dateAndTime(one.created), count(records.length, "recording")];
    facts.push(one.isUnkept ? "not kept" : fileSize(sizeOf(records)));
    const open = async () => {
      await workspace.open(one.id);
      dialog.close();
      scrollTo(0, 0);
      byId("examination-title").focus({ preventScroll: true });
    };
    const remove = async () => {
      const examination = await workspace.find(one.id);
      if (examination) await removeExamination(workspace, examination);
    };
    const words = element("span", {}, element("strong.file-name", {}, nameOf(one)), facts.join(" · "));
    const opener = button("row", () => attempt(open), words);
    opener.dataset.key = one.id;
    if (one.id === workspace.examination.header.id) opener.setAttribute("aria-current", "true");
    return element("li", {}, opener, isDeletable && iconButton("bin", `Delete ${nameOf(one)}`, () => attempt(remove)));
  }

  function deletedRow(title, about, restore) {
    const words = element("p", {}, element("strong.file-name", {}, title), about);
    return element(
      "li",
      {},
      words,
      button("small", () => attempt(() => restore().then(() => workspace.reload())), "Restore"),
    );
  }

  function deletedRows(one) {
    if (one.deleted) {
      const about = `${dateAndTime(one.created)} · ${count(living(one.records).length, "recording")}`;
      return deletedRow(nameOf(one), about, () => changeExamination(one, { deleted: undefined }));
    }
    const restore = (record) => () => changeRecording(record, (kept) => delete kept.record.deleted);
    const deleted = one.records.filter((record) => record.deleted);
    return deleted.map((record) => deletedRow(titleOf({ record }), `From ${nameOf(one)}`, restore(record)));
  }

  async function showRoom() {
    const { kept, shown, problem } = survey;
    const { free, isPersistent } = await room();
    const size = fileSize(sizeOf(kept.flatMap((one) => one.records)));
    const keptCount = shown.filter((one) => !one.isUnkept).length;
    byId("room").textContent =
      problem ??
      [
        `This browser keeps ${count(keptCount, "examination")}: audio, results, names, sites and notes.`,
        `The audio takes ${size}${free === undefined ? "" : `, and there is room for about ${fileSize(free)} more`}.`,
        isPersistent
          ? "The browser has agreed not to clear them by itself."
          : "The browser may clear them when the device is short of room, so share what you must not lose.",
      ].join(" ");
  }

  function showDialog() {
    const { kept, shown } = survey;
    const sought = byId("history-search").value.trim().toLowerCase();
    const found = shown.filter((one) => `${one.name}\n${one.notes}`.toLowerCase().includes(sought));
    byId("history-search").hidden = shown.length < SEARCH_FROM && !sought;
    byId("history-none").hidden = found.length > 0;
    byId("share-all").disabled = !shown.length;
    refill(
      byId("history-list"),
      found.map((one) => row(one, true)),
    );
    refill(byId("deleted-list"), kept.map(deletedRows));
    byId("deleted").hidden = !byId("deleted-list").children.length;
    showRoom();
  }

  async function refresh() {
    isStale = true;
    if (isSurveying) return;
    isSurveying = true;
    while (isStale) {
      isStale = false;
      survey = await surveyExaminations(workspace);
    }
    isSurveying = false;
    const earlier = survey.shown.filter(({ id }) => id !== workspace.examination.header.id);
    byId("earlier").hidden = !earlier.length;
    refill(
      byId("earlier-list"),
      earlier.slice(0, ON_THE_PAGE).map((one) => row(one, false)),
    );
    byId("earlier-all").textContent = `Show all (${survey.shown.length})`;
    if (dialog.open) showDialog();
  }

  function show() {
    dialog.showModal();
    showDialog();
    refresh();
  }

  async function shareAll() {
    const examinations = await Promise.all(survey.shown.map(({ id }) => workspace.find(id)));
    dialog.close();
    onShare(examinations.filter(Boolean));
  }

  async function eraseAll() {
    byId("erase").close();
    hideToast();
    workspace.forgetEverything();
    await deleteEverything();
    hideBanner("storage");
    showToast("Everything has been deleted.");
  }

  for (const note of document.querySelectorAll(".on-ios")) note.hidden = !isApple;
  for (const id of ["open-history", "earlier-all"]) byId(id).addEventListener("click", show);
  byId("history-search").addEventListener("input", showDialog);
  byId("share-all").addEventListener("click", () => attempt(shareAll));
  byId("empty-deleted").addEventListener("click", () => attempt(() => eraseDeleted(0).then(hideToast)));
  byId("ask-to-erase").addEventListener("click", () => byId("erase").showModal());
  byId("erase-all").addEventListener("click", () => attempt(eraseAll));
  // A closed dialog must not go on holding names that have been deleted since.
  dialog.addEventListener("close", () => {
    for (const id of ["history-list", "deleted-list"]) fill(byId(id));
    byId("history-search").value = "";
  });
  started.then(() => {
    workspace.addEventListener("kept", refresh);
    refresh();
  });
}
