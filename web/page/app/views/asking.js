// The question before a recording joins a visit that is old, imported, or was opened to be looked at; and before one
// from another app joins any.
import { byId, element, fill, onClick } from "../dom.js";
import { nameOf } from "../examination/patients.js";
import { siteName } from "../examination/sites.js";
import { count, dateAndTime } from "../format.js";
import { whoIs } from "./naming.js";
import { openSheet } from "./sheets.js";

/**
 * Gives the function that finds a new recording's destination, asking if it must. That gives undefined on Cancel.
 * It is given the files that came from another app, if they did.
 * @param {Workspace} workspace
 * @param {Register} register
 * @returns {(received?: File[]) => Promise<Destination | undefined>}
 */
export function setUpAsking(workspace, register) {
  const dialog = byId("asking");
  const field = byId("ask-name");
  /** @type {((destination?: Destination) => void)[]} */
  let waiting = [];
  /** @type {Header} */
  let asked;

  /** @param {Destination} [destination] */
  function answer(destination) {
    for (const resolve of waiting) resolve(destination);
    waiting = [];
    field.value = "";
    holdOtherChoices();
    for (const id of ["asking-files", "ask-known", "ask-who"]) fill(byId(id));
    dialog.close();
  }

  /** @param {string} name */
  function begin(name) {
    workspace.startNew({ name, keepsSite: true });
    answer(workspace.destination());
  }

  /** @param {File[]} files */
  function describe(files) {
    const { site } = workspace.filing;
    if (files.length > 1) return `${count(files.length, "recording")} came from another app.`;
    return `${files[0].name} came from another app.${site ? ` Its site will be “${siteName(site)}”.` : ""}`;
  }

  /** Once a name is typed, a slip of the thumb must not file the recording under the one on screen. */
  function holdOtherChoices() {
    for (const id of ["ask-same-patient", "ask-same-visit"])
      byId(id).toggleAttribute("disabled", Boolean(field.value.trim()));
  }

  function showKnown() {
    if (!dialog.open) return;
    const names = register.patients.map(({ name }) => name).filter(Boolean);
    fill(
      byId("ask-known"),
      names.map((value) => element("option", { value })),
    );
    fill(byId("ask-who"), whoIs(register, { ...asked, id: "", name: field.value }));
    holdOtherChoices();
  }

  /** @param {File[]} [received] */
  function ask(received) {
    const { header, isBlank, isExample } = workspace.examination;
    const hasVisit = !isBlank && !isExample;
    asked = header;
    const visit = `${asked.imported ? "an imported" : "the"} visit of ${dateAndTime(asked.created)}`;
    fill(byId("asking-files"), received && describe(received)).hidden = !received;
    fill(byId("asking-about"), `You are looking at ${nameOf(asked)}, in ${visit}.`).hidden = !hasVisit;
    byId("ask-naming").hidden = !received;
    fill(byId("ask-name-label"), hasVisit ? "Or another patient's name" : "The patient's name");
    fill(byId("ask-new-patient"), hasVisit ? "Another patient" : "Begin a visit");
    byId("ask-same-visit").hidden = !hasVisit;
    byId("ask-same-patient").textContent = `New visit for ${nameOf(asked)}`;
    byId("ask-same-patient").hidden = !asked.name.trim();
    openSheet(dialog);
    if (received) showKnown();
  }

  onClick("ask-same-patient", () => begin(asked.name.trim()));
  onClick("ask-new-patient", () => begin(field.value.trim()));
  field.addEventListener("input", showKnown);
  field.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.isComposing) return;
    // The form's own answer to Enter would be Cancel.
    event.preventDefault();
    begin(field.value.trim());
  });
  register.addEventListener("change", showKnown);
  onClick("ask-same-visit", () => {
    // Another tab may have deleted it meanwhile.
    if (asked.id !== workspace.examination.header.id) return answer();
    workspace.agree();
    answer(workspace.destination());
  });
  dialog.addEventListener("close", () => dialog.open || answer());
  return async (received) => {
    if (!received && !workspace.mustAsk) return workspace.destination();
    ask(received);
    return new Promise((resolve) => waiting.push(resolve));
  };
}
