// Two recordings together. The page pairs only like with like; any other pair is the user's own choice.
import { byId, element, fill, onClick, option } from "../dom.js";
import { living, nameOf, patientKey } from "../examination/patients.js";
import { oppositeOf, titleOf } from "../examination/sites.js";
import { dateAndTime } from "../format.js";
import { listener } from "./listener.js";
import { isAudible, notesOn, verdict, viewOf } from "./result.js";
import { openSheet } from "./sheets.js";

const UNPAIRED = "This patient has no recording here at the same site or on the other side. Choose one above.";

/**
 * @param {Recording[]} recordings
 * @param {string | null | undefined} site
 */
const lastAt = (recordings, site) => recordings.findLast(({ record }) => site && record.site === site);

/**
 * One half of the dialog. `show(id, pick)` shows the recording that `pick` chooses from that examination's.
 * @param {Workspace} workspace
 * @param {string} name
 * @param {Header[]} own this patient's visits, with the open one first
 * @param {Header[]} others
 */
function half(workspace, name, own, others) {
  const examinations = element("select", { "aria-label": `${name} examination` });
  const recordings = element("select", { "aria-label": `${name} recording` });
  const whose = element("p.whose");
  const body = element("div.compared");
  /** @type {Recording[]} */
  let offered = [];
  /** @type {Recording | undefined} */
  let shown;
  /** @type {string | null | undefined} */
  let site;
  /** @type {ReturnType<typeof listener> | undefined} */
  let playing;

  /** @param {Recording | undefined} recording */
  async function showRecording(recording) {
    playing?.close();
    shown = recording;
    site = recording?.record.site ?? site;
    recordings.value = recording?.record.id ?? "";
    fill(body, !recording && element("p.muted", {}, UNPAIRED));
    await recording?.describe();
    if (recording !== shown || !recording) return;
    const view = viewOf(recording);
    playing = isAudible(recording) ? listener(recording) : undefined;
    const reviewed = view.reviewed && element("p.muted", {}, `The listener: ${view.reviewed}`);
    const model = view.model && element("p.muted.model", {}, `Model: ${view.model}`);
    body.dataset.tone = view.tone;
    fill(
      body,
      element("p.site", {}, titleOf(recording)),
      verdict(view, "h3"),
      model,
      notesOn(view),
      reviewed,
      playing?.node,
    );
  }

  /**
   * @param {string} id
   * @param {(recordings: Recording[]) => Recording | undefined} pick
   */
  async function show(id, pick) {
    examinations.value = id;
    const examination = await workspace.find(id).catch(() => undefined);
    if (examinations.value !== id || !examination) return;
    const { header } = examination;
    const isAnother = patientKey(header) !== patientKey(own[0]);
    whose.classList.toggle("is-another", isAnother);
    fill(
      whose,
      isAnother && "Another patient: ",
      element("strong", {}, nameOf(header)),
      `, ${dateAndTime(header.created)}`,
    );
    offered = examination.recordings;
    const options = offered.map((recording) => option(recording.record.id, titleOf(recording)));
    fill(recordings, element("option", { value: "", disabled: "" }, "Choose…"), options);
    await showRecording(pick(offered));
  }

  const ownOptions = own.map(({ id, created }, index) => option(id, index ? dateAndTime(created) : "This visit"));
  const otherOptions = others.map((visit) => option(visit.id, `${nameOf(visit)}, ${dateAndTime(visit.created)}`));
  fill(examinations, ownOptions, others.length && element("optgroup", { label: "Other patients" }, otherOptions));
  // Across visits, it is the same site that is wanted.
  examinations.addEventListener("change", () => show(examinations.value, (all) => lastAt(all, site)));
  recordings.addEventListener("change", () => showRecording(offered[recordings.selectedIndex - 1]));
  const choices = element("div.choices", {}, recordings, examinations);
  return {
    node: element("section", { "aria-label": name }, choices, whose, body),
    show,
    seek: (/** @type {string | null} */ wanted) => (site = wanted),
    close: () => showRecording(undefined),
  };
}

/**
 * @param {Workspace} workspace
 * @param {Register} register
 */
export function setUpCompare(workspace, register) {
  const dialog = byId("comparing");
  /** @type {ReturnType<typeof half>[]} */
  let halves = [];

  async function open() {
    await register.refresh();
    const { header, selected, recordings } = workspace.examination;
    if (!selected || dialog.open) return;
    const visits = register.otherVisits(header);
    const others = register.visits.filter((visit) => patientKey(visit) !== patientKey(header));
    halves = ["First", "Second"].map((name) => half(workspace, name, [header, ...visits], others));
    const [first, second] = halves;
    fill(byId("halves"), first.node, second.node);
    openSheet(dialog);
    first.show(header.id, () => selected);

    // The other side of the chest; or else the same site at this patient's nearest visit; or else another take of it.
    const { site } = selected.record;
    const opposite = lastAt(recordings, oppositeOf(site));
    const retake = lastAt(
      recordings.filter((other) => other !== selected),
      site,
    );
    const atSite = visits.filter(({ records }) => site && living(records).some((record) => record.site === site));
    const visit = atSite.find(({ created }) => created < header.created) ?? atSite.at(-1);
    second.seek(site);
    if (!opposite && visit) second.show(visit.id, (all) => lastAt(all, site));
    else second.show(header.id, () => opposite ?? retake);
  }

  onClick("compare", open);
  dialog.addEventListener("close", () => {
    for (const one of halves) one.close();
    halves = [];
    fill(byId("halves"));
  });
}
