// Starts the engine, reopens the last examination, and connects the page's parts.
import { byId } from "./dom.js";
import { ask } from "./engine.js";
import { titleOf } from "./examination/sites.js";
import { Workspace } from "./examination/workspace.js";
import { keepOffline } from "./offline.js";
import { saveAllCsv, saveAllJson } from "./save.js";
import { rememberState } from "./storage/database.js";
import { eraseDeleted, UNDO_DAYS } from "./storage/examinations.js";
import { collectGarbage } from "./storage/garbage.js";
import { storageProblem } from "./storage/room.js";
import { recoverTakes } from "./storage/takes.js";
import { setUpAdding } from "./views/adding.js";
import { setUpBenchmark } from "./views/benchmark.js";
import { setUpCompare } from "./views/compare.js";
import { removeExamination } from "./views/deleting.js";
import { setUpExaminationCard } from "./views/examination-card.js";
import { setUpHistory } from "./views/history.js";
import { currentModel, setUpModelPicker } from "./views/model-picker.js";
import { showRecordings } from "./views/recording-list.js";
import { drawPictures, setUpReport } from "./views/report.js";
import { viewOf } from "./views/result.js";
import { isJudgedByAnother, showProgress, showSelected } from "./views/selected-result.js";
import { setUpSharing } from "./views/share.js";
import { start } from "./views/start.js";
import { announce, hideBanner, hideToast, showBanner, showKept, showToast } from "./views/status.js";
import { warmUp } from "./views/warm-up.js";

// Storage that does not answer must not keep a file waiting.
const STORAGE_PATIENCE_MS = 5000;
// Pictures of files up to this size are made unasked, since the browser's own Print can't wait for them.
const DRAWN_AHEAD_BYTES = 10e6;
// The longest that a kept result waits for the engine before it is drawn.
const ENGINE_FIRST_MS = 2000;

const started = start();
const workspace = new Workspace();
const on = (name, hear) => workspace.addEventListener(name, ({ detail }) => hear(detail));
const onClick = (id, act) => byId(id).addEventListener("click", () => act(workspace.examination));

async function reopen() {
  const [recovered] = await recoverTakes().catch(() => []);
  if (recovered) {
    await rememberState("open", recovered.examination);
    showToast("The page was closed during a take, which is kept up to there.");
  }
  await workspace.reopen().catch((error) => error.constructor === Error && showBanner("storage", error.message));
}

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
  if (isEngineFirst && recordings.length && !recordings.some((recording) => recording.job)) return;
  showRecordings(workspace);
  showSelected(workspace);
}

// A reopened examination shows its map at once. What lies below the map would take the processor from the engine.
let isEngineFirst = true;
Promise.race([started, new Promise((resolve) => setTimeout(resolve, ENGINE_FIRST_MS))]).then(() =>
  setTimeout(() => {
    isEngineFirst = false;
    show();
  }),
);

const reopened = Promise.race([reopen(), new Promise((resolve) => setTimeout(resolve, STORAGE_PATIENCE_MS))]);
const modelPicker = setUpModelPicker(started, (model, isChosen) => {
  if (isChosen) workspace.examination.analyse(workspace.examination.recordings);
  workspace.useModel(model);
});
const share = setUpSharing();
setUpExaminationCard(workspace);
setUpAdding(workspace, { started, reopened, onModel: modelPicker.openOwn });
setUpCompare(workspace);
setUpHistory(workspace, started, share);
setUpReport(workspace);
setUpBenchmark(started, currentModel);

on("change", show);
on("progress", showProgress);
on("analysed", (recording) => {
  const { headline, detail } = viewOf(recording);
  announce(`${titleOf(recording)}: ${headline}. ${detail}`);
});
on("unkept", showUnkept);
on("begun", () => showToast("The last examination was from an earlier visit, so this begins another."));
on("forgotten", () => {
  for (const id of ["sharing", "comparing"]) byId(id).close();
  hideBanner("import");
  hideToast();
  announce("");
  ask("forget").then(collectGarbage, collectGarbage);
});
onClick("new-examination", ({ isExample, isKept }) => {
  workspace.startNew();
  scrollTo(0, 0);
  byId("examination-title").focus({ preventScroll: true });
  if (!isExample && isKept) showToast("The last one is kept on this device.");
});
onClick("share", (examination) => share([examination]));
onClick("save-all-json", ({ recordings }) => saveAllJson(recordings));
onClick("save-all-csv", ({ recordings }) => saveAllCsv(recordings));
onClick("analyse-again", (examination) => examination.analyse(examination.recordings.filter(isJudgedByAnother)));
onClick("delete-examination", (examination) => removeExamination(workspace, examination));
addEventListener("beforeunload", (event) => {
  if (workspace.isAtRisk || workspace.examination.isWriting) event.preventDefault();
});

await reopened;
if (await started) {
  warmUp(workspace);
  on("opened", () => drawPictures(workspace, DRAWN_AHEAD_BYTES));
  drawPictures(workspace, DRAWN_AHEAD_BYTES);
}
eraseDeleted(UNDO_DAYS).catch(() => {});

// After the start, so that the service worker finds the large files kept and doesn't download them again.
const onUpdate = (onAction) =>
  showBanner("update", "A new version is ready.", { action: "Reload", onAction, calm: true });
keepOffline({ onKept: showKept, onUpdate }).catch(() => {
  // Without a service worker the page still works, online.
});
