// Starts the engine, reopens the last examination, and connects the page's parts.
import { byId, onClick } from "./dom.js";
import { ask } from "./engine.js";
import { Register } from "./examination/register.js";
import { titleOf } from "./examination/sites.js";
import { Workspace } from "./examination/workspace.js";
import { keepOffline } from "./offline.js";
import { saveAllCsv, saveAllJson } from "./save.js";
import { eraseDeleted, UNDO_DAYS } from "./storage/examinations.js";
import { collectGarbage } from "./storage/garbage.js";
import { storageProblem } from "./storage/room.js";
import { recoverTakes } from "./storage/takes.js";
import { setUpAdding } from "./views/adding.js";
import { setUpBenchmark } from "./views/benchmark.js";
import { setUpCompare } from "./views/compare.js";
import { setUpCourse } from "./views/course.js";
import { removeExamination } from "./views/deleting.js";
import { revealExamination, setUpExaminationCard } from "./views/examination-card.js";
import { setUpHistory } from "./views/history.js";
import { setUpKeeping } from "./views/keeping.js";
import { currentModel, setUpModelPicker } from "./views/model-picker.js";
import { setUpMoving } from "./views/moving.js";
import { setUpNaming } from "./views/naming.js";
import { showRecordings } from "./views/recording-list.js";
import { drawPictures, setUpReport } from "./views/report.js";
import { viewOf } from "./views/result.js";
import { isJudgedByAnother, showProgress, showSelected } from "./views/selected-result.js";
import { setUpSharing } from "./views/share.js";
import { closeSheets, setUpSheets, topSheet } from "./views/sheets.js";
import { start } from "./views/start.js";
import { announce, hideBanner, hideToast, showBanner, showKept, showToast } from "./views/status.js";
import { setUpTarget } from "./views/target.js";
import { warmUp } from "./views/warm-up.js";

// Storage that does not answer must not keep the page from working offline.
const STORAGE_PATIENCE_MS = 5000;
// Pictures of files up to this size are made unasked, since the browser's own Print can't wait for them.
const DRAWN_AHEAD_BYTES = 10e6;

const started = start();
const workspace = new Workspace();
const register = new Register(workspace, started);
const share = setUpSharing(workspace);
const move = setUpMoving(workspace, register);

async function reopen() {
  const [recovered] = await recoverTakes().catch(() => []);
  if (recovered) showToast("The page was closed during a take, which is kept up to there.");
  await workspace
    .reopen(recovered)
    .catch((error) => error.constructor === Error && showBanner("storage", error.message));
}

/** @param {unknown} error */
function showUnkept(error) {
  const onAction = () => {
    hideBanner("storage");
    workspace.keepAll();
  };
  const advice = "Recordings are still analysed, but are not kept: share them before you close the page.";
  showBanner("storage", `${storageProblem(error)} ${advice}`, { action: "Try again", onAction });
}

function show() {
  const { recordings, isBlank } = workspace.examination;
  document.body.classList.toggle("is-empty", !recordings.length);
  document.body.classList.toggle("is-blank", isBlank);
  byId("analyse-again").hidden = !recordings.some((recording) => !recording.job && isJudgedByAnother(recording));
  showRecordings(workspace);
  showSelected(workspace, move);
}

const reopened = Promise.race([reopen(), new Promise((resolve) => setTimeout(resolve, STORAGE_PATIENCE_MS))]);
setUpSheets();
setUpTarget(workspace);
setUpNaming(workspace, register);
setUpExaminationCard(workspace);
setUpCompare(workspace, register);
setUpCourse(workspace, register);
setUpHistory(workspace, register, share);
setUpKeeping(workspace, register, share);
setUpReport(workspace);
setUpBenchmark(started, currentModel);

workspace.on("change", show);
workspace.on("progress", showProgress);
workspace.on("analysed", (recording) => {
  const { headline, detail } = viewOf(recording);
  announce(`${titleOf(recording)}: ${headline}. ${detail}`);
});
workspace.on("unkept", showUnkept);
workspace.on("forgotten", () => {
  // The list stays, to show that it is empty.
  if (topSheet() !== byId("history")) closeSheets();
  hideBanner("import");
  hideToast();
  announce("");
  ask("forget", {}).then(collectGarbage, collectGarbage);
});
onClick("new-examination", () => {
  const { isExample, isKept } = workspace.examination;
  workspace.startNew();
  revealExamination();
  if (!isExample && isKept) showToast("The last one is kept on this device.");
});
onClick("share", () => share([workspace.examination.header]));
onClick("save-all-json", () => saveAllJson(workspace.examination.recordings));
onClick("save-all-csv", () => saveAllCsv(workspace.examination.recordings));
onClick("analyse-again", () =>
  workspace.examination.analyse(workspace.examination.recordings.filter(isJudgedByAnother)),
);
onClick("delete-examination", () => removeExamination(workspace, workspace.examination));
addEventListener("beforeunload", (event) => {
  if (workspace.isAtRisk || workspace.examination.isWriting) event.preventDefault();
});

// Last, since a file may be waiting already.
setUpAdding(workspace, register, { started, reopened }, setUpModelPicker(workspace, started));

await reopened;
if (await started) {
  warmUp(workspace);
  workspace.on("opened", () => drawPictures(workspace, DRAWN_AHEAD_BYTES));
  drawPictures(workspace, DRAWN_AHEAD_BYTES);
}
eraseDeleted(UNDO_DAYS).catch(() => {});

// After the start, so that the service worker finds the large files kept and doesn't download them again.
const onUpdate = (/** @type {() => void} */ onAction) =>
  showBanner("update", "A new version is ready.", { action: "Reload", onAction, calm: true });
keepOffline({ onKept: showKept, onUpdate }).catch(() => {
  // Without a service worker the page still works, online.
});
