// The selected recording's card: its site, the model's answer, the review, and what can be done with it.
import { button, byId, element, iconButton, refill, setValue } from "../dom.js";
import { setNotes, setSite, showAnalysis } from "../examination/review.js";
import { dateAndTime } from "../format.js";
import { saveAudio, saveCsv, saveJson } from "../save.js";
import { site } from "../site.js";
import { offerSites } from "./chest-map.js";
import { removeRecording } from "./deleting.js";
import { listener } from "./listener.js";
import { currentModel } from "./model-picker.js";
import { facts, note, otherNotes, overview, viewOf } from "./result.js";

const isWide = matchMedia("(min-width: 900px)");
let shown = {};

export const isJudgedByAnother = ({ analysis }) =>
  analysis && ["name", "version"].some((field) => analysis.card[field] !== currentModel()[field]);

/** On a phone the result lies below the map. */
export function revealResult() {
  byId("result").scrollIntoView({ block: isWide.matches ? "nearest" : "start" });
  byId("result").querySelector("h2")?.focus({ preventScroll: true });
}

function heading(examination, recording, view) {
  const step = (by) => () => {
    const { recordings } = examination;
    examination.select(recordings.at((recordings.indexOf(recording) + by) % recordings.length));
  };
  const onchange = ({ target }) => examination.edit(recording, setSite(target.value || null));
  const sites = offerSites(element("select", { "aria-label": "Site", onchange }));
  const steps = [iconButton("previous", "Previous recording", step(-1)), iconButton("next", "Next recording", step(1))];
  steps.forEach((control, index) => (control.dataset.key = `step ${index}`));
  const hint = element("p.muted", {}, "The site was taken from the file's name.");
  const about = element(
    "div",
    {},
    element("p.file-name", {}, recording.record.file),
    element("p.muted", {}, view.about),
  );
  return {
    node: element("header", {}, element("div.site-row", {}, sites, steps), about, hint),
    update() {
      setValue(sites, recording.record.site ?? "");
      hint.hidden = recording.record.site_source !== "name";
      for (const control of steps) control.hidden = examination.recordings.length < 2;
    },
  };
}

function provenance(examination, recording, view) {
  const { analysis } = recording;
  const earlier = (one) => {
    const show = button("link", () => examination.edit(recording, showAnalysis(one)), "Show it");
    return element("li", {}, element("span", {}, `${dateAndTime(one.analysed)}: ${one.text}`), show);
  };
  return element(
    "div.provenance.muted",
    {},
    !view.is_disease && element("p", {}, view.accuracy),
    element("p", {}, `Judged by ${view.model} on ${dateAndTime(analysis.analysed)}.`),
    view.earlier.length && element("ul", { "aria-label": "Other analyses" }, view.earlier.map(earlier)),
  );
}

function actions(workspace, recording, view) {
  const { examination } = workspace;
  const mayRetry = view.tone === "error" || (view.model && isJudgedByAnother(recording));
  return element(
    "div.actions",
    {},
    view.model && [
      button("small", () => saveJson(recording), "Save JSON"),
      button("small", () => saveCsv(recording), "Save CSV"),
    ],
    button("small", () => saveAudio(recording), "Save audio"),
    button("small", () => removeRecording(workspace, recording), "Remove"),
    mayRetry && button("small", () => examination.analyse([recording]), "Analyse again"),
  );
}

function card(workspace, recording, view) {
  const { examination } = workspace;
  const { record } = recording;
  const edit = (change) => examination.edit(recording, change);
  const header = heading(examination, recording, view);
  const listening = view.duration_s ? listener(recording, edit) : undefined;
  const notes = element("textarea", { rows: 2, maxlength: 10_000, oninput: () => edit(setNotes(notes.value)) });
  const node = element(
    "article.card.result",
    { "aria-label": `Result for ${record.file}`, "data-tone": view.tone },
    header.node,
    overview(view),
    view.tone === "pending" && element("progress", { "aria-label": "Analysing", value: recording.job?.progress ?? 0 }),
    view.model && recording.failure && note(`Not analysed again. ${recording.failure}`, "caution", "error"),
    record.origin === "example" && note(site.wording.example, "plain", "info"),
    listening?.node,
    facts(view),
    otherNotes(view),
    view.tone !== "pending" && element("label", {}, element("span.eyebrow", {}, "Notes on this recording"), notes),
    view.model && provenance(examination, recording, view),
    actions(workspace, recording, view),
  );
  function update() {
    header.update();
    listening?.update();
    setValue(notes, recording.record.notes);
  }
  return { node, update, close: () => listening?.close() };
}

export function showSelected(workspace) {
  const recording = workspace.examination.selected;
  const view = recording && viewOf(recording);
  // A review changes the view too, but must not disturb the playback or the zoom.
  const state = JSON.stringify([view?.tone, view?.headline, view?.analysed, recording?.failure]);
  if (recording !== shown.recording || state !== shown.state) {
    shown.card?.close();
    shown = { recording, state, card: recording && card(workspace, recording, view) };
    const wasOnHeadline = document.activeElement?.matches("#result h2");
    shown.card?.update();
    refill(byId("result"), shown.card?.node);
    if (wasOnHeadline) byId("result").querySelector("h2")?.focus({ preventScroll: true });
  }
  shown.card?.update();
}

export function showProgress(recording) {
  const bar = recording === shown.recording && byId("result").querySelector("progress");
  if (bar && recording.job?.progress !== undefined) bar.value = recording.job.progress;
}
