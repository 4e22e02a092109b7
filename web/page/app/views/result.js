// The parts of a result that the screen, the comparison and the report share. The words are the core's; see view.py.
import { element, icon, percent } from "../dom.js";
import { glyph } from "./chest-map.js";

const ANALYSING = { tone: "pending", headline: "Analysing…" };
const OPENING = { tone: "pending", headline: "Opening…" };

/**
 * What to show of a recording now.
 * @param {Recording} recording
 * @returns {View}
 */
export function viewOf({ job, view, failure, analysis }) {
  if (job) return ANALYSING;
  if (view) return view;
  if (failure) return { tone: "error", headline: analysis ? "Can't be shown" : "Not analysed", detail: failure };
  return analysis ? OPENING : ANALYSING;
}

/**
 * @param {Recording} recording
 * @returns {recording is Audible}
 */
export const isAudible = (recording) => Boolean(viewOf(recording).duration_s);

/** @param {string} tone */
export const badge = (tone) => element(`span.badge.${tone}`, {}, icon(tone));
/**
 * @param {string} text
 * @param {string} kind
 * @param {string} symbol
 */
export const note = (text, kind, symbol) => element(`p.note.${kind}`, {}, icon(symbol), element("span", {}, text));

/**
 * @param {View} view
 * @param {string} [heading]
 */
export function verdict(view, heading = "h2") {
  const words = element("div", {}, element(heading, { tabindex: -1 }, view.headline), element("p", {}, view.detail));
  return element("div.verdict", {}, badge(view.tone), words);
}

/**
 * A disease answer is never shown apart from how often it is right, nor any answer from what may have spoilt it.
 * @param {View} view
 */
export function notesOn(view) {
  const caveat =
    view.is_disease && view.accuracy && note([view.accuracy, ...(view.notes ?? [])].join(" "), "caution", "info");
  const warnings = view.warnings?.map((warning) => note(warning, "caution", "error")) ?? [];
  const disturbed = [...(view.disturbances ?? []), ...(view.advice ?? [])].join(" ");
  return [caveat, ...warnings, disturbed && note(disturbed, view.advice?.length ? "caution" : "plain", "info")];
}

/** @param {View} view */
export function otherNotes(view) {
  const isSaid = view.is_disease && view.accuracy;
  return (
    !isSaid &&
    view.notes?.length &&
    element(
      "ul.notes",
      {},
      view.notes.map((text) => element("li", {}, text)),
    )
  );
}

/** @param {View} view */
function scores(view) {
  const rows = view.scores?.flatMap(({ name, score, text, thresholds, series, glyph: mark }) => [
    element("span.score-name", {}, mark && glyph(mark), name),
    element(
      `span.bar.series-${series}`,
      { style: { "--score": percent(score) } },
      thresholds.map((threshold) => element("span.threshold", { style: { left: percent(threshold) } })),
    ),
    element("strong", {}, text),
  ]);
  return element(
    "div.scores",
    { role: "group", "aria-label": "Scores" },
    rows,
    element("span.muted", {}, view.scores_key),
  );
}

/** @param {View} view */
export function overview(view) {
  const answer = element("div.answer-column", {}, verdict(view), notesOn(view));
  return element("div.overview", {}, answer, view.scores?.length && scores(view));
}

/** @param {View} view */
export function facts(view) {
  /** @param {SoundView["facts"][0]} fact */
  const fact = ({ name, value, unit }) =>
    element("div", {}, element("dt", {}, name), element("dd", {}, value, " ", element("small", {}, unit)));
  return view.facts?.length && element("dl.facts", {}, view.facts.map(fact));
}
