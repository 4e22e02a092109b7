// How safe the examinations are in this browser, sharing those that are nowhere else, and erasing them all.
import { byId, fill, onClick } from "../dom.js";
import { isUnshared } from "../examination/patients.js";
import { count, fileSize } from "../format.js";
import { deleteEverything } from "../storage/database.js";
import { emptyInbox } from "../storage/inbox.js";
import { isClearedWhenUnused, isIos, isPersistent, storageProblem } from "../storage/room.js";
import { openSheet } from "./sheets.js";
import { hideBanner, hideToast, showToast } from "./status.js";

const SEVEN_DAYS =
  "Safari deletes a site's data after seven days without use, unless the site is on the Home Screen. " +
  "Share what you must not lose.";

/** @param {RecordingRecord[]} records */
export const audioSize = (records) => records.reduce((total, record) => total + record.size, 0);

/**
 * @param {Workspace} workspace
 * @param {Register} register
 * @param {(visits: Header[]) => unknown} onShare
 */
export function setUpKeeping(workspace, register, onShare) {
  const unshared = () => register.visits.filter(isUnshared);

  async function safety() {
    if (isClearedWhenUnused) return SEVEN_DAYS;
    return (await isPersistent())
      ? "The browser has agreed not to clear them by itself."
      : "The browser may clear them when the device is short of room, so share what you must not lose.";
  }

  async function show() {
    const risk = await safety();
    const size = fileSize(audioSize(register.kept.flatMap((visit) => visit.records)));
    const visits = count(register.visits.filter((visit) => !visit.isUnkept).length, "visit");
    fill(byId("room"), register.problem || `This browser keeps ${visits}, with ${size} of audio. ${risk}`);
    const { length } = unshared();
    for (const id of ["share-unshared", "at-risk-share"]) {
      fill(byId(id), `Share ${count(length, "visit")} never shared`).hidden = !length;
    }
    byId("at-risk").hidden = !length || !isClearedWhenUnused;
  }

  async function eraseAll() {
    byId("erase").close();
    hideToast();
    workspace.forgetEverything();
    try {
      await Promise.all([deleteEverything(), emptyInbox()]);
      hideBanner("storage");
      showToast("Everything has been deleted.");
    } catch (error) {
      showToast(storageProblem(error));
    }
    register.refresh();
  }

  for (const note of document.querySelectorAll(".on-ios")) note.toggleAttribute("hidden", !isIos);
  fill(byId("at-risk-text"), SEVEN_DAYS);
  for (const id of ["share-unshared", "at-risk-share"]) onClick(id, () => onShare(unshared()));
  onClick("ask-to-erase", () => openSheet(byId("erase")));
  onClick("erase-all", eraseAll);
  register.addEventListener("change", show);
}
