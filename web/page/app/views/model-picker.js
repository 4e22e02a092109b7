// Choosing a model. All that is shown comes from the models' own cards.
import { byId, element, fill } from "../dom.js";
import { ask } from "../engine.js";
import { fileSize } from "../format.js";
import { site } from "../site.js";
import { hideBanner, showBanner, showBusy, showReady } from "./status.js";

const GROUPS = { sound: "Lung sounds", disease: "Diseases (research only)", other: "Other", own: "Your own" };

const models = [...site.models];
let current = models[0];
let latestChoice;

export const currentModel = () => current;

function show(model) {
  const groups = Object.entries(GROUPS).map(([group, label]) => {
    const members = models.filter((each) => (each.file ? "own" : each.subject) === group);
    const options = members.map((each) => element("option", { value: each.id }, each.title));
    return members.length && element("optgroup", { label }, options);
  });
  fill(byId("model"), groups).value = model.id;
  const facts = `${model.name}, version ${model.version} · ${fileSize(model.size)} · ${model.precision}`;
  const details = [model.accuracy, model.credit, facts].map((text) => text && element("p.muted", {}, text));
  fill(
    byId("model-about"),
    model.description && element("p", {}, model.description),
    element("details", {}, element("summary", {}, "Accuracy and sources"), details),
  );
}

/**
 * `onChoice` gets undefined when a change begins, and then the id of a model that has passed its check. Its second
 * argument tells whether the user has just chosen that model.
 */
export function setUpModelPicker(started, onChoice) {
  async function choose(model) {
    const choice = (latestChoice = {});
    hideBanner("model");
    onChoice(undefined);
    if (!(await started)) return;
    showBusy("Checking the model…");
    try {
      const onProgress = (progress) => showBusy("Checking the model…", progress);
      const card = await ask("openModel", model, { onProgress });
      if (!models.includes(model)) models.push(Object.assign(model, card));
      if (choice === latestChoice) current = model;
    } catch (error) {
      showBanner("model", `${error.message} Still using “${current.title}”.`);
    }
    if (choice !== latestChoice) return;
    show(current);
    showReady();
    onChoice(current.id, current === model);
  }

  const openOwn = (file) => choose({ id: `own ${Math.random()}`, file, size: file.size });
  const chooser = element("input", { type: "file", onchange: () => chooser.files[0] && openOwn(chooser.files[0]) });
  byId("open-model").addEventListener("click", () => {
    chooser.value = "";
    chooser.click();
  });
  byId("model").addEventListener("change", ({ target }) => choose(models.find((model) => model.id === target.value)));
  show(current);
  started.then((isStarted) => isStarted && !latestChoice && onChoice(current.id));
  return { openOwn };
}
