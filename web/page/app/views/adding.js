// The ways in: files, other apps, the microphone and the synthetic example.
import { byId, onClick } from "../dom.js";
import { ask } from "../engine.js";
import { newRecord } from "../examination/recording.js";
import { titleOf } from "../examination/sites.js";
import { setUpAsking } from "./asking.js";
import { removeRecording } from "./deleting.js";
import { setUpDropZone } from "./drop-zone.js";
import { importZip } from "./importing.js";
import { setUpReceiving } from "./receiving.js";
import { setUpRecorder } from "./recorder.js";
import { revealResult } from "./selected-result.js";
import { showToast } from "./status.js";

/** @type {Place} */
const NO_SITE = { site: null, site_source: null };

/** @param {File} file */
const isModel = (file) => /\.onnx$/i.test(file.name);
/** @param {File} file */
const isZip = (file) => /\.zip$/i.test(file.name) || file.type === "application/zip";

/**
 * After a recording at a site, the map stays in view for the next.
 * @param {Place} place
 */
function reveal({ site }) {
  if (site) byId("examination").scrollIntoView({ block: "start" });
  else revealResult();
}

/**
 * @param {Workspace} workspace
 * @param {Register} register
 * @param {{ started: Started, reopened: Promise<unknown> }} moments when the engine and the last examination are there
 * @param {(file: File) => unknown} onModel
 */
export function setUpAdding(workspace, register, { started, reopened }, onModel) {
  const findDestination = setUpAsking(workspace, register);
  const recorder = setUpRecorder(workspace, keepTake);
  let imports = new AbortController();

  /**
   * @param {File[]} files
   * @param {Source["origin"]} origin
   * @param {Destination} destination
   */
  function addFiles(files, origin, { header, place }) {
    // Several files can't all be from one site; their names may say where they are from.
    const isOne = files.length === 1;
    const added = files.map((audio) => ({
      record: newRecord(header.id, { file: audio.name, size: audio.size, origin, ...(isOne ? place : NO_SITE) }),
      audio,
    }));
    const keeping = workspace.add(header, added, { movesOn: isOne });
    if (place.site && !isOne) showToast("Several files can't share one site, so each takes the site in its name.");
    reveal(added[0].record);
    return keeping;
  }

  /**
   * Whatever another app gives is taken for a recording, so it can neither import visits nor change the model.
   * @param {File[]} files
   */
  async function receive(files) {
    const destination = await findDestination(files);
    if (destination) await addFiles(files, "file", destination);
    else showToast("Nothing was added.");
  }

  /** @param {File[]} files */
  async function open(files) {
    const { signal } = imports;
    const model = files.findLast(isModel);
    if (model) onModel(model);
    const sounds = files.filter((file) => !isModel(file) && !isZip(file));
    const destination = sounds.length && (await findDestination());
    if (destination) addFiles(sounds, "file", destination);
    for (const file of files.filter(isZip)) await importZip(workspace, file, signal);
  }

  function takeChosenFiles() {
    open([...(byId("files").files ?? [])]);
    // Otherwise choosing the same file again would do nothing.
    byId("files").value = "";
  }

  async function tryExample() {
    byId("example").disabled = true;
    const file = (await started) && (await ask("example", {}));
    byId("example").disabled = false;
    if (!file || !workspace.examination.isBlank) return;
    workspace.startNew({ isExample: true });
    addFiles([file], "example", { header: workspace.examination.header, place: NO_SITE });
  }

  /** @type {import("./recorder.js").KeepTake} */
  function keepTake(header, take, ending) {
    const keeping = workspace.add(header, [take], { movesOn: ending === "stopped" });
    const recording = workspace.examination.selected;
    if (ending === "cancelled" && recording) removeRecording(workspace, recording, "The take was discarded.");
    if (ending === "changed") showToast("The take so far is kept, and another has begun.");
    if (ending === "stopped") reveal(take.record);
    if (take.record.interruption === "limit")
      showToast("The take stopped at 5 minutes, which is the most it can last.");
    if (ending === "interrupted") {
      showToast(`“${titleOf(take)}” was interrupted, and is kept up to there.`);
      revealResult();
    }
    return keeping;
  }

  byId("files").addEventListener("change", takeChosenFiles);
  onClick("import", () => {
    byId("history").close();
    byId("files").click();
  });
  onClick("example", tryExample);
  onClick("record", async () => {
    const destination = await findDestination();
    if (destination) recorder.record(destination);
  });
  onClick("check-input", recorder.check);
  setUpDropZone(open);
  reopened.then(() => setUpReceiving(receive));
  workspace.on("forgotten", () => {
    imports.abort();
    imports = new AbortController();
  });
  // On a slow line a file can be chosen before this script has arrived.
  if (byId("files").files?.length) takeChosenFiles();
}
