// The selected recording's card: its site, the model's answer, the review, and what can be done with it.
import { afterPaint, button, byId, element, iconButton, refill, setValue } from "../dom.js";
import { setNotes, setSite, showAnalysis } from "../examination/review.js";
import { siteName, siteOf } from "../examination/sites.js";
import { dateAndTime } from "../format.js";
import { saveAudio, saveCsv, saveJson } from "../save.js";
import { site } from "../site.js";
import { offerSites } from "./chest-map.js";
import { removeRecording } from "./deleting.js";
import { listener } from "./listener.js";
import { currentModel } from "./model-picker.js";
import { facts, isAudible, note, otherNotes, overview, viewOf } from "./result.js";

const isWide = matchMedia("(min-width: 900px)");
/** @type {{ recording?: Recording, state?: string, card?: ReturnType<typeof card> }} */
let shown = {};

/** @typedef {(recording: Recording) => unknown} OnMove */

/** @param {Recording} recording */
export const isJudgedByAnother = ({ analysis }) =>
  Boolean(analysis) && analysis?.result.model.sha256 !== currentModel().sha256;

/**
 * A sentence, if the file's name gives another place than the one that the recording is filed under.
 * @param {Recording} recording
 */
export function siteDoubt({ record, view }) {
  const named = siteOf(view?.named_site);
  const filed = siteOf(record.site);
  if (!named || !filed) return "";
  const parts = /** @type {const} */ (["side", "face", "level"]);
  const isAtOdds = parts.some((part) => named[part] && filed[part] && named[part] !== filed[part]);
  return isAtOdds || !named.side !== !filed.side ? `The file's name says “${siteName(named.id)}”. Check its site.` : "";
}

/** On a phone the result lies below the map. */
export function revealResult() {
  byId("result").scrollIntoView({ block: isWide.matches ? "nearest" : "start" });
  byId("result").querySelector("h2")?.focus({ preventScroll: true });
}

/**
 * @param {Examination} examination
 * @param {Recording} recording
 * @param {View} view
 */
function heading(examination, recording, view) {
  const step = (/** @type {number} */ by) => () => {
    const { recordings } = examination;
    examination.select(recordings.at((recordings.indexOf(recording) + by) % recordings.length));
  };
  const sites = offerSites(element("select", { "aria-label": "Site", autocomplete: "off" }));
  sites.addEventListener("change", () => examination.edit(recording, setSite(sites.value || null)));
  const steps = [iconButton("previous", "Previous recording", step(-1)), iconButton("next", "Next recording", step(1))];
  for (const [index, control] of steps.entries()) control.dataset.key = `step ${index}`;
  const hint = element("p.muted");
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
      const isNamed = recording.record.site_source === "name";
      hint.textContent = isNamed ? "The site was taken from the file's name." : siteDoubt(recording);
      hint.classList.toggle("cautions", !isNamed);
      hint.hidden = !hint.textContent;
      for (const control of steps) control.hidden = examination.recordings.length < 2;
    },
  };
}

/**
 * @param {Examination} examination
 * @param {Recording} recording
 * @param {View} view
 */
function provenance(examination, recording, view) {
  /** @param {SoundView["earlier"][0]} one */
  const earlier = (one) => {
    const show = button("link", () => examination.edit(recording, showAnalysis(one)), "Show it");
    return element("li", {}, element("span", {}, `${dateAndTime(one.analysed)}: ${one.text}`), show);
  };
  return element(
    "div.provenance.muted",
    {},
    !view.is_disease && element("p", {}, view.accuracy),
    view.analysed && element("p", {}, `Judged by ${view.model} on ${dateAndTime(view.analysed)}.`),
    view.earlier?.length && element("ul", { "aria-label": "Other analyses" }, view.earlier.map(earlier)),
  );
}

/**
 * @param {Workspace} workspace
 * @param {Recording} recording
 * @param {View} view
 * @param {OnMove} onMove
 */
function actions(workspace, recording, view, onMove) {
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
    !examination.isExample && recording.isKept && button("small.once", () => onMove(recording), "Move…"),
    button("small.once", () => removeRecording(workspace, recording), "Remove"),
    mayRetry && button("small", () => examination.analyse([recording]), "Analyse again"),
  );
}

/**
 * All that lies below the answer. Gives its `nodes`, `update()` and `close()`.
 * @param {Workspace} workspace
 * @param {Recording} recording
 * @param {View} view
 * @param {OnMove} onMove
 */
function details(workspace, recording, view, onMove) {
  const { examination } = workspace;
  const edit = (/** @type {Edit} */ change) => examination.edit(recording, change);
  const listening = isAudible(recording) ? listener(recording, edit) : undefined;
  const notes = element("textarea", { rows: 2, maxlength: 10_000, autocomplete: "off" });
  notes.addEventListener("input", () => edit(setNotes(notes.value)));
  const takesNotes = view.tone !== "pending" && !examination.isExample;
  const nodes = [
    listening?.node,
    facts(view),
    otherNotes(view),
    takesNotes && element("label", {}, element("span.eyebrow", {}, "Notes on this recording"), notes),
    view.model && provenance(examination, recording, view),
    actions(workspace, recording, view, onMove),
  ].filter((node) => node instanceof HTMLElement);
  function update() {
    listening?.update();
    setValue(notes, recording.record.notes);
  }
  return { nodes, update, close: () => listening?.close() };
}

/**
 * @param {Workspace} workspace
 * @param {Recording} recording
 * @param {View} view
 * @param {OnMove} onMove
 * @param {boolean} isAnswerFirst whether the answer is painted before the details are made
 */
function card(workspace, recording, view, onMove, isAnswerFirst) {
  const { record } = recording;
  const header = heading(workspace.examination, recording, view);
  const node = element(
    "article.card.result",
    { "aria-label": `Result for ${record.file}`, "data-tone": view.tone },
    header.node,
    overview(view),
    view.tone === "pending" && element("progress", { "aria-label": "Analysing", value: recording.job?.progress ?? 0 }),
    view.model && recording.failure && note(`Not analysed again. ${recording.failure}`, "caution", "error"),
    record.origin === "example" && note(site.wording.example, "plain", "info"),
  );
  /** @type {ReturnType<typeof details> | undefined} */
  let rest;
  function complete() {
    rest = details(workspace, recording, view, onMove);
    rest.update();
    node.append(...rest.nodes);
  }
  // By then another card may have taken its place.
  if (isAnswerFirst) afterPaint().then(() => node.isConnected && complete());
  else complete();
  function update() {
    header.update();
    rest?.update();
  }
  return { node, update, close: () => rest?.close() };
}

/**
 * @param {Workspace} workspace
 * @param {OnMove} onMove
 */
export function showSelected(workspace, onMove) {
  const recording = workspace.examination.selected;
  const view = recording && viewOf(recording);
  // A review changes the view too, but must not disturb the playback or the zoom.
  const state = JSON.stringify([
    view?.tone,
    view?.headline,
    view?.analysed,
    recording?.failure,
    recording?.isKept,
    recording && isJudgedByAnother(recording),
  ]);
  if (recording !== shown.recording || state !== shown.state) {
    // Only in place of a short card, or what lies below would jump up for a moment.
    const isAnswerFirst = Boolean(view?.duration_s) && (shown.card?.node.dataset.tone ?? "pending") === "pending";
    shown.card?.close();
    shown = { recording, state, card: recording && view && card(workspace, recording, view, onMove, isAnswerFirst) };
    const wasOnHeadline = document.activeElement?.matches("#result h2");
    shown.card?.update();
    refill(byId("result"), shown.card?.node);
    if (wasOnHeadline) byId("result").querySelector("h2")?.focus({ preventScroll: true });
  }
  shown.card?.update();
}

/** @param {Recording} recording */
export function showProgress(recording) {
  const bar = recording === shown.recording && byId("result").querySelector("progress");
  if (bar && recording.job?.progress !== undefined) bar.value = recording.job.progress;
}
