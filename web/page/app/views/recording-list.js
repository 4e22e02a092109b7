// A row for each of the examination's recordings, and the core's count of their answers.
import { button, byId, element, fill, iconButton } from "../dom.js";
import { titleOf } from "../examination/sites.js";
import { removeRecording } from "./deleting.js";
import { badge, viewOf } from "./result.js";
import { revealResult } from "./selected-result.js";

/** @type {WeakMap<Recording, { row: HTMLElement, shown: string }>} */
const rows = new WeakMap();

/**
 * @param {Workspace} workspace
 * @param {Recording} recording
 */
function makeRow(workspace, recording) {
  const choose = () => {
    workspace.examination.select(recording);
    revealResult();
  };
  const remove = () => {
    removeRecording(workspace, recording);
    byId("recordings-title").focus({ preventScroll: true });
  };
  const remover = iconButton("close", `Remove ${recording.record.file}`, remove);
  remover.classList.add("once");
  return element("li", {}, button("row", choose), remover);
}

/**
 * Rows are kept and refilled, so that the keyboard's focus stays where it is.
 * @param {Workspace} workspace
 * @param {Recording} recording
 */
function rowOf(workspace, recording) {
  const { row = makeRow(workspace, recording), shown } = rows.get(recording) ?? {};
  const { tone, headline, reviewed } = viewOf(recording);
  const title = titleOf(recording);
  const state = JSON.stringify([title, tone, headline, reviewed]);
  rows.set(recording, { row, shown: state });
  const [opener] = row.children;
  if (state !== shown) {
    const words = [element("strong.file-name", {}, title), headline, reviewed && element("small", {}, reviewed)];
    fill(opener, badge(tone), element("span", {}, words));
  }
  if (recording === workspace.examination.selected) opener.setAttribute("aria-current", "true");
  else opener.removeAttribute("aria-current");
  return row;
}

/** @param {Workspace} workspace */
export function showRecordings(workspace) {
  const { recordings, overview, isSettled } = workspace.examination;
  const waiting = recordings.filter((recording) => recording.job).length;
  const progress = `Analysed ${recordings.length - waiting} of ${recordings.length}…`;
  byId("summary").hidden = recordings.length < 2;
  byId("summary").textContent = waiting ? progress : (overview?.summary ?? "");
  const canSave = isSettled && recordings.some((recording) => recording.analysis);
  for (const id of /** @type {const} */ (["save-all-json", "save-all-csv", "print"])) byId(id).disabled = !canSave;
  const list = byId("recordings");
  const wanted = recordings.map((recording) => rowOf(workspace, recording));
  for (const row of list.querySelectorAll("li")) if (!wanted.includes(row)) row.remove();
  for (const [index, row] of wanted.entries()) {
    if (list.children[index] !== row) list.insertBefore(row, list.children[index] ?? null);
  }
}
