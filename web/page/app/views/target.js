// Beside Record: the patient, the site and the model that the next recording will get.
import { byId, onClick } from "../dom.js";
import { nameOf } from "../examination/patients.js";
import { siteName } from "../examination/sites.js";
import { dateAndTime } from "../format.js";
import { chosenModelNote } from "./model-picker.js";

/** @param {Workspace} workspace */
export function setUpTarget(workspace) {
  const bar = byId("inputs");

  function show() {
    const { site, awaited } = workspace.filing;
    const { header } = workspace.examination;
    const visit = workspace.mustAsk && `Visit of ${dateAndTime(header.created)}`;
    byId("target-patient").textContent = nameOf(header);
    byId("target-name").textContent = siteName(site);
    byId("target-note").textContent = awaited ? "Checking…" : [visit, chosenModelNote()].filter(Boolean).join(" · ");
    byId("clear-target").hidden = !site;
    for (const id of ["record", "open-files"]) byId(id).classList.toggle("is-waiting", Boolean(awaited));
    byId("record").setAttribute("aria-disabled", String(Boolean(awaited)));
  }

  // The site may be about to move on, and must not do so behind the recorder or the file picker.
  /** @param {Event} event */
  function holdWhileChecking(event) {
    if (!workspace.filing.awaited) return;
    event.preventDefault();
    event.stopImmediatePropagation();
  }

  for (const id of ["record", "files"]) byId(id).addEventListener("click", holdWhileChecking, { capture: true });
  onClick("clear-target", () => {
    workspace.aimAt(null);
    byId("record").focus();
  });
  // Long names and large text make the bar taller, and nothing may lie behind it.
  new ResizeObserver(() => document.documentElement.style.setProperty("--bar-height", `${bar.offsetHeight}px`)).observe(
    bar,
  );
  workspace.on("change", show);
  show();
}
