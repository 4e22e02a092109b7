// Sharing examinations as a zip.
import { byId, element, fill, onClick } from "../dom.js";
import { exportExaminations, LARGEST_BYTES } from "../examination/archive.js";
import { nameOf, patientKey } from "../examination/patients.js";
import { fileSize, messageOf } from "../format.js";
import { save } from "../save.js";
import { markShared } from "../storage/examinations.js";
import { openSheet } from "./sheets.js";
import { showToast } from "./status.js";

const TOO_LARGE = `The page imports at most ${fileSize(LARGEST_BYTES)}, so it could not take this zip back.`;
const MOST_NAMED = 5;

/** @param {Header[]} visits */
function whose(visits) {
  const names = [...new Map(visits.map((visit) => [patientKey(visit), nameOf(visit)])).values()];
  return names.length > MOST_NAMED ? `Of ${names.length} patients.` : `Of ${names.join(", ")}.`;
}

/**
 * Gives the function that opens the dialog for some visits.
 * @param {Workspace} workspace
 */
export function setUpSharing(workspace) {
  const dialog = byId("sharing");
  /** @type {{ ids: string[], date: string, file?: File } | undefined} */
  let latest;

  /**
   * @param {(string | false)[]} lines
   * @param {number} [progress]
   */
  function showState(lines, progress) {
    const file = latest?.file;
    fill(
      byId("sharing-contents"),
      lines.map((line) => line && element("li", {}, line)),
    );
    byId("sharing-progress").hidden = progress === undefined;
    byId("sharing-progress").value = progress ?? 0;
    const canShare = Boolean(file && navigator.canShare?.({ files: [file] }));
    byId("share-sheet").hidden = !canShare;
    byId("share-download").disabled = !file;
    byId("share-download").classList.toggle("primary", !canShare);
  }

  /**
   * The zip is made first, since a share sheet opens only straight after a tap.
   * @param {Header[]} visits
   */
  async function prepare(visits) {
    /** @type {typeof latest} */
    const attempt = { ids: visits.map(({ id }) => id), date: new Date().toISOString() };
    latest = attempt;
    showState(["Making the zip…"], 0);
    byId("history").close();
    openSheet(dialog);
    try {
      const found = await Promise.all(attempt.ids.map((id) => workspace.find(id)));
      const examinations = found.filter((examination) => examination !== undefined);
      const { file, contents } = await exportExaminations(examinations, (done) => {
        if (attempt === latest) showState(["Making the zip…"], done);
      });
      if (attempt !== latest) return;
      attempt.file = file;
      showState([
        `${file.name}, ${fileSize(file.size)}`,
        whose(visits),
        ...contents,
        file.size > LARGEST_BYTES && TOO_LARGE,
      ]);
    } catch (error) {
      if (attempt === latest) showState([`The zip could not be made. ${messageOf(error)}`]);
    }
  }

  /** @param {{ ids: string[], date: string }} shared */
  async function finish({ ids, date }) {
    dialog.close();
    await markShared(ids, date).catch(() => {});
    workspace.tell("kept");
  }

  function download(reason = "") {
    if (!latest?.file) return;
    const { file } = latest;
    save(file.name, file, file.type);
    finish(latest);
    showToast(`${reason}${file.name} was downloaded. Send it from the device's downloads.`);
  }

  async function send() {
    const sent = latest;
    if (!sent?.file) return;
    try {
      await navigator.share({ files: [sent.file] });
      finish(sent);
    } catch (error) {
      // Chrome offers to share a zip, and then refuses.
      if (!(error instanceof Error && error.name === "AbortError")) download("This browser can't send a zip, so ");
    }
  }

  onClick("share-download", download);
  onClick("share-sheet", send);
  dialog.addEventListener("close", () => {
    if (dialog.open) return;
    latest = undefined;
    showState([]);
  });
  return prepare;
}
