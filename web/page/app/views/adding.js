// The ways in: files, the microphone and the synthetic example.
import { byId } from "../dom.js";
import { ask } from "../engine.js";
import { nextSite, titleOf } from "../examination/sites.js";
import { removeRecording } from "./deleting.js";
import { setUpDropZone } from "./drop-zone.js";
import { setUpRecorder } from "./recorder.js";
import { revealResult } from "./selected-result.js";
import { importZip } from "./share.js";
import { showToast } from "./status.js";

const NO_SITE = { site: null, site_source: null };

/** `started` and `reopened` are the promises of the engine and of the last examination. `onModel` gets a model file. */
export function setUpAdding(workspace, { started, reopened, onModel }) {
  /** After a recording at a site, the map stays in view and offers the next. */
  function moveOn(isSited) {
    workspace.aimAt(isSited && nextSite(workspace.examination.recordings), "offer");
    if (isSited) byId("examination").scrollIntoView({ block: "start" });
    else revealResult();
  }

  function addFiles(files, origin) {
    // Several files can't all be from one site; their names may say where they are from.
    const place = files.length > 1 ? NO_SITE : {};
    const added = files.map((audio) => ({
      record: workspace.newRecord({ file: audio.name, size: audio.size, origin, ...place }),
      audio,
    }));
    workspace.add(added);
    moveOn(Boolean(added[0].record.site));
  }

  async function open(files) {
    const isModel = (file) => /\.onnx$/i.test(file.name);
    const isZip = (file) => /\.zip$/i.test(file.name) || file.type === "application/zip";
    const sounds = files.filter((file) => !isModel(file) && !isZip(file));
    if (files.some(isModel)) onModel(files.findLast(isModel));
    await reopened;
    if (sounds.length) {
      workspace.prepareToAdd();
      addFiles(sounds, "file");
    }
    for (const file of files.filter(isZip)) await importZip(workspace, file);
  }

  function takeChosenFiles() {
    open([...byId("files").files]);
    // Otherwise choosing the same file again would do nothing.
    byId("files").value = "";
  }

  async function tryExample({ currentTarget: button }) {
    button.disabled = true;
    const file = (await started) && (await ask("example"));
    button.disabled = false;
    if (!file || workspace.examination.recordings.length) return;
    workspace.startNew({ isExample: true });
    addFiles([file], "example");
  }

  function keepTake(take, ending) {
    const keeping = workspace.add([take]);
    const recording = workspace.examination.selected;
    if (ending === "cancelled") removeRecording(workspace, recording, "The take was discarded.");
    if (ending === "changed") showToast("The take so far is kept, and another has begun.");
    if (ending === "stopped") moveOn(Boolean(take.record.site));
    if (ending === "interrupted") {
      showToast(`“${titleOf(recording)}” was interrupted, and is kept up to there.`);
      revealResult();
    }
    return keeping;
  }

  byId("files").addEventListener("change", takeChosenFiles);
  byId("import").addEventListener("click", () => {
    byId("history").close();
    byId("files").click();
  });
  byId("example").addEventListener("click", tryExample);
  byId("record").addEventListener("click", setUpRecorder(workspace, keepTake));
  setUpDropZone(open);
  // On a slow line a file can be chosen before this script has arrived.
  if (byId("files").files.length) takeChosenFiles();
}
