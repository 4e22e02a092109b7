// Two recordings together, from this examination or from another visit.
import { byId, element, fill } from "../dom.js";
import { oppositeOf, spotOf, titleOf } from "../examination/sites.js";
import { dateAndTime } from "../format.js";
import { nameOf } from "./deleting.js";
import { surveyExaminations } from "./history.js";
import { listener } from "./listener.js";
import { notesOn, verdict, viewOf } from "./result.js";

const option = (value, text) => element("option", { value }, text);

/** One half of the dialog. `show(id, pick)` shows the recording that `pick` chooses from that examination's. */
function half(workspace, name, listed) {
  const examinations = element("select", { "aria-label": `${name} examination` });
  const recordings = element("select", { "aria-label": `${name} recording` });
  const body = element("div.compared");
  let offered = [];
  let shown;
  let playing;

  async function showRecording(recording) {
    playing?.close();
    shown = recording;
    fill(body);
    await recording?.describe();
    if (recording !== shown || !recording) return;
    const view = viewOf(recording);
    recordings.value = recording.record.id;
    playing = view.duration_s ? listener(recording) : undefined;
    const reviewed = view.reviewed && element("p.muted", {}, `The listener: ${view.reviewed}`);
    body.dataset.tone = view.tone;
    fill(body, verdict(view, "h3"), notesOn(view), reviewed, playing?.node, element("p.muted.about", {}, view.about));
  }

  async function show(id, pick) {
    examinations.value = id;
    const examination = await workspace.find(id).catch(() => undefined);
    if (examinations.value !== id) return;
    offered = examination?.recordings ?? [];
    fill(
      recordings,
      offered.map((recording) => option(recording.record.id, titleOf(recording))),
    );
    await showRecording(pick(offered) ?? offered[0]);
  }

  fill(
    examinations,
    listed.map((one) =>
      option(
        one.id,
        one.id === workspace.examination.header.id ? "This visit" : `${dateAndTime(one.created)}, ${nameOf(one)}`,
      ),
    ),
  );
  // Across visits, it is the same site that is wanted.
  const atSameSpot = (others) => others.findLast((other) => shown && spotOf(other) === spotOf(shown));
  examinations.addEventListener("change", () => show(examinations.value, atSameSpot));
  recordings.addEventListener("change", () => showRecording(offered[recordings.selectedIndex]));
  const node = element("section", { "aria-label": name }, element("div.choices", {}, recordings, examinations), body);
  return { node, show, close: () => showRecording(undefined) };
}

export function setUpCompare(workspace) {
  const dialog = byId("comparing");
  let halves = [];

  async function open() {
    const { header, selected, recordings } = workspace.examination;
    const others = (await surveyExaminations(workspace)).shown.filter(({ id }) => id !== header.id);
    halves = ["First", "Second"].map((name) => half(workspace, name, [header, ...others]));
    fill(
      byId("halves"),
      halves.map(({ node }) => node),
    );
    dialog.showModal();
    halves[0].show(header.id, () => selected);

    // The other side of the chest; or else this patient's last visit; or else any other recording.
    const spot = spotOf(selected);
    const opposite = spot && recordings.findLast((other) => spotOf(other) && spotOf(other) === oppositeOf(spot));
    const lastVisit = header.name && others.find((one) => one.name === header.name);
    const elsewhere = lastVisit || (recordings.length < 2 && others[0]);
    if (!opposite && elsewhere) halves[1].show(elsewhere.id, (all) => all.findLast((other) => spotOf(other) === spot));
    else halves[1].show(header.id, (all) => opposite || all.find((other) => other !== selected));
  }

  byId("compare").addEventListener("click", open);
  dialog.addEventListener("close", () => {
    halves.forEach((one) => one.close());
    halves = [];
    fill(byId("halves"));
  });
}
