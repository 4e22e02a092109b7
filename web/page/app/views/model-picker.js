// Choosing a model, which stays chosen until the user changes it. A model is known by its file's hash.
import { byId, element, fill, onClick, option } from "../dom.js";
import { ask } from "../engine.js";
import { fileSize, messageOf } from "../format.js";
import { isLarge } from "../library/threads.js";
import { site } from "../site.js";
import { newId } from "../storage/database.js";
import { wantThreads } from "../storage/isolation.js";
import { storageProblem } from "../storage/room.js";
import { changeOwnModels, recall, remember } from "../storage/state.js";
import { hideBanner, showBanner, showBusy, showReady } from "./status.js";

const GROUPS = { sound: "Lung sounds", disease: "Diseases (research only)", other: "Other", own: "Your own" };
// Storage that does not answer must not keep a file waiting.
const STORAGE_PATIENCE_MS = 5000;
const HASH_DIGITS = 8;

const [usual] = site.models;
/** @type {Model[]} */
let models = [...site.models];
/** @type {Model} */
let current = usual;

export const currentModel = () => current;

/**
 * Its title, and for the user's own whatever else tells it from the others.
 * @param {Model} model
 */
export function modelLabel(model) {
  if (!model.file) return model.title;
  const isTwin = models.some(
    (other) => other !== model && other.title === model.title && other.fileName === model.fileName,
  );
  const parts = [
    model.fileName !== `${model.title}.onnx` && model.fileName,
    isTwin && model.sha256.slice(0, HASH_DIGITS),
  ];
  return parts.some(Boolean) ? `${model.title} (${parts.filter(Boolean).join(", ")})` : model.title;
}

/** Names the chosen model, unless it is the usual one. */
export const chosenModelNote = () => (current === usual ? "" : `Model: ${modelLabel(current)}`);

function show() {
  const groups = Object.entries(GROUPS).map(([group, label]) => {
    const members = models.filter((model) => (model.file ? "own" : model.subject) === group);
    return (
      members.length &&
      element(
        "optgroup",
        { label },
        members.map((model) => option(model.id, modelLabel(model))),
      )
    );
  });
  fill(byId("model"), groups).value = current.id;
  const { name, version, size, precision, fileName, sha256, accuracy, credit, description } = current;
  const facts = `${name}, version ${version} · ${fileName} · ${fileSize(size)} · ${precision} · SHA-256 ${sha256}`;
  const details = [accuracy, credit, facts].map((text) => text && element("p.muted", {}, text));
  fill(
    byId("model-about"),
    description && element("p", {}, description),
    element("details", {}, element("summary", {}, "Accuracy and sources"), details),
  );
  byId("forget-model").hidden = !current.file;
}

/**
 * Checks a file, and gives its model: the one that is already here, if that has the same bytes.
 * @param {File} file
 */
async function adopt(file) {
  // A copy, since the user's file may be moved or written over.
  const source = {
    id: `own ${newId()}`,
    fileName: file.name,
    size: file.size,
    file: new Blob([await file.arrayBuffer()]),
  };
  /** @type {Model} */
  const model = { ...(await ask("openModel", source)).card, ...source };
  const known = models.find(({ sha256 }) => sha256 === model.sha256);
  if (known) return known;
  models.push(model);
  await changeOwnModels((kept) => [...kept.filter(({ sha256 }) => sha256 !== model.sha256), model]).catch((error) =>
    showBanner("model", `${storageProblem(error)} This model stays only until you close the page.`, { calm: true }),
  );
  return model;
}

/**
 * Gives the function that takes a file of the user's own.
 * @param {Workspace} workspace
 * @param {Started} started
 */
export function setUpModelPicker(workspace, started) {
  /** @type {object | undefined} */
  let latestChoice;

  /**
   * Recordings wait until the model has passed its check.
   * @param {Model | File} wanted
   * @param {{ isByUser: boolean }} options only the user's choice is kept, and has the examination analysed again
   */
  async function choose(wanted, { isByUser }) {
    const choice = {};
    latestChoice = choice;
    hideBanner("model");
    workspace.useModel(undefined);
    if (!(await started)) return;
    showBusy("Checking the model…");
    try {
      const model = wanted instanceof File ? await adopt(wanted) : wanted;
      await ask("openModel", model, { onProgress: (progress) => showBusy("Checking the model…", progress) });
      await wantThreads(isLarge(model.size));
      if (choice !== latestChoice) return;
      current = model;
      if (isByUser) remember({ model: model.id });
      if (isByUser) workspace.examination.analyse(workspace.examination.recordings);
    } catch (error) {
      if (choice !== latestChoice) return;
      showBanner("model", `${messageOf(error)} Still using “${modelLabel(current)}”.`);
    }
    show();
    showReady();
    workspace.useModel(current);
  }

  async function resume() {
    const recalling = Promise.all([recall("model"), recall("ownModels")]);
    /** @type {Promise<[]>} */
    const givingUp = new Promise((resolve) => setTimeout(resolve, STORAGE_PATIENCE_MS, []));
    const [id, own = []] = await Promise.race([recalling, givingUp]);
    models.push(...own.filter((kept) => !models.some(({ sha256 }) => sha256 === kept.sha256)));
    if (latestChoice) return;
    const last = models.find((model) => model.id === id) ?? usual;
    if (own.length) show();
    if (last !== usual) {
      byId("model").value = last.id;
      return choose(last, { isByUser: false });
    }
    if ((await started) && !latestChoice) workspace.useModel(usual);
  }

  /** @param {(model: Model) => boolean} isForgotten */
  function forget(isForgotten) {
    models = models.filter((model) => !isForgotten(model));
    if (!models.includes(current)) {
      current = usual;
      choose(usual, { isByUser: false });
    }
    show();
  }

  /** @param {File} file */
  const openOwn = (file) => choose(file, { isByUser: true });
  const chooser = element("input", { type: "file" });
  chooser.addEventListener("change", () => chooser.files?.[0] && openOwn(chooser.files[0]));
  onClick("open-model", () => {
    chooser.value = "";
    chooser.click();
  });
  onClick("forget-model", () => {
    const { sha256 } = current;
    changeOwnModels((kept) => kept.filter((model) => model.sha256 !== sha256)).catch(() => {});
    forget((model) => model.sha256 === sha256);
  });
  byId("model").addEventListener("change", () =>
    choose(models.find(({ id }) => id === byId("model").value) ?? current, { isByUser: true }),
  );
  workspace.on("forgotten", () => forget((model) => Boolean(model.file)));
  show();
  resume();
  return openOwn;
}
