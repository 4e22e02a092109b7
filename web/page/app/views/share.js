// Sharing examinations as a zip, and taking one in.
import { byId, element, fill } from "../dom.js";
import { exportExaminations, importExaminations, LARGEST_BYTES } from "../examination/archive.js";
import { count, fileSize } from "../format.js";
import { save } from "../save.js";
import { askToPersist } from "../storage/room.js";
import { hideBanner, showBanner, showToast } from "./status.js";

const TOO_LARGE = `The page imports at most ${fileSize(LARGEST_BYTES)}, so it could not take this zip back.`;

/** Gives the function that opens the dialog for some examinations. */
export function setUpSharing() {
  const dialog = byId("sharing");
  let latest;
  let file;

  function showState(lines, progress) {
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

  // The zip is made first, since a share sheet opens only straight after a tap.
  async function prepare(examinations) {
    const attempt = {};
    latest = attempt;
    file = undefined;
    showState(["Making the zip…"], 0);
    dialog.showModal();
    try {
      const onProgress = (done) => attempt === latest && showState(["Making the zip…"], done);
      const made = await exportExaminations(examinations, onProgress);
      if (attempt !== latest) return;
      file = made.file;
      showState([`${file.name}, ${fileSize(file.size)}`, ...made.contents, file.size > LARGEST_BYTES && TOO_LARGE]);
    } catch (error) {
      if (attempt === latest) showState([`The zip could not be made. ${error.message}`]);
    }
  }

  function download() {
    save(file.name, file, file.type);
    dialog.close();
  }

  byId("share-download").addEventListener("click", download);
  byId("share-sheet").addEventListener("click", async () => {
    try {
      await navigator.share({ files: [file] });
      dialog.close();
    } catch (error) {
      // Some browsers offer to share a zip, and then refuse.
      if (error.name !== "AbortError" && file) download();
    }
  });
  dialog.addEventListener("close", () => {
    if (dialog.open) return;
    latest = undefined;
    file = undefined;
    showState([]);
  });
  return prepare;
}

export async function importZip(workspace, file) {
  hideBanner("import");
  showToast(`Reading ${file.name}…`);
  try {
    const onProgress = (done) => showToast(`Reading ${file.name}: ${Math.round(100 * done)}%`);
    const { ids, added, copies, refusal } = await importExaminations(file, workspace, onProgress);
    askToPersist();
    if (refusal) workspace.tell("unkept", refusal);
    await workspace.open(ids[0]);
    workspace.tell("kept");
    scrollTo(0, 0);
    const same = ids.length - added;
    const news = [
      added && `Imported ${count(added, "examination")}.`,
      copies && `${copies} differed from the one on this device, and both are kept.`,
      same && `${count(same, "examination")} ${same === 1 ? "was" : "were"} here already.`,
    ];
    showToast(news.filter(Boolean).join(" "));
  } catch (error) {
    showToast("Nothing was imported.");
    showBanner("import", `${file.name} was not imported. ${error.message}`);
  }
}
