// The question before a recording joins a visit that is old, imported, or was opened to be looked at.
import { byId, onClick } from "../dom.js";
import { nameOf } from "../examination/patients.js";
import { dateAndTime } from "../format.js";
import { openSheet } from "./sheets.js";

/**
 * Gives the function that finds a new recording's destination, asking if it must. That gives undefined on Cancel.
 * @param {Workspace} workspace
 * @returns {() => Promise<Destination | undefined>}
 */
export function setUpAsking(workspace) {
  const dialog = byId("asking");
  /** @type {((destination?: Destination) => void)[]} */
  let waiting = [];
  /** @type {Header} */
  let asked;

  /** @param {Destination} [destination] */
  function answer(destination) {
    for (const resolve of waiting) resolve(destination);
    waiting = [];
    dialog.close();
  }

  /** @param {string} name */
  function begin(name) {
    workspace.startNew({ name, keepsSite: true });
    answer(workspace.destination());
  }

  function ask() {
    asked = workspace.examination.header;
    const visit = `${asked.imported ? "an imported" : "the"} visit of ${dateAndTime(asked.created)}`;
    byId("asking-about").textContent = `You are looking at ${nameOf(asked)}, in ${visit}.`;
    byId("ask-same-patient").textContent = `New visit for ${nameOf(asked)}`;
    byId("ask-same-patient").hidden = !asked.name.trim();
    openSheet(dialog);
  }

  onClick("ask-same-patient", () => begin(asked.name.trim()));
  onClick("ask-new-patient", () => begin(""));
  onClick("ask-same-visit", () => {
    // Another tab may have deleted it meanwhile.
    if (asked.id !== workspace.examination.header.id) return answer();
    workspace.agree();
    answer(workspace.destination());
  });
  dialog.addEventListener("close", () => dialog.open || answer());
  return async () => {
    if (!workspace.mustAsk) return workspace.destination();
    ask();
    return new Promise((resolve) => waiting.push(resolve));
  };
}
