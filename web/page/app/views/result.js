// The parts of a result that the screen, the comparison and the report share. The words are the core's; see view.py.
import { element, icon, percent } from "../dom.js";
import { glyph } from "./chest-map.js";

const ANALYSING = { tone: "pending", headline: "Analysing…" };
const OPENING = { tone: "pending", headline: "Opening…" };

/** What to show of a recording now. */
export function viewOf({ job, view, failure, analysis }) {
  if (job) return ANALYSING;
  if (view) return view;
  if (failure) return { tone: "error", headline: analysis ? "Can't be shown" : "Not analysed", detail: failure };
  return analysis ? OPENING : ANALYSING;
}

export const badge = (tone) => element(`span.badge.${tone}`, {}, icon(tone));
export const note = (text, kind, symbol) => element(`p.note.${kind}`, {}, icon(symbol), element("span", {}, text));

export function verdict(view, heading = "h2") {
  const words = element("div", {}, element(heading, { tabindex: -1 }, view.headline), element("p", {}, view.detail));
  return element("div.verdict", {}, badge(view.tone), words);
}

/** A disease answer is never shown apart from how often it is right, nor any answer from what may have spoilt it. */
export function notesOn(view) {
  const caveat = view.is_disease && view.accuracy && note([view.accuracy, ...view.notes].join(" "), "caution", "info");
  const warnings = view.warnings?.map((warning) => note(warning, "caution", "error")) ?? [];
  const disturbed = [...(view.disturbances ?? []), ...(view.advice ?? [])].join(" ");
  return [caveat, ...warnings, disturbed && note(disturbed, view.advice.length ? "caution" : "plain", "info")];
}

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

function scores(view) {
  const rows = view.scores.flatMap(({ name, score, text, thresholds, series, glyph: mark }) => [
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

export function overview(view) {
  const answer = element("div.answer-column", {}, verdict(view), notesOn(view));
  return element("div.overview", {}, answer, view.scores?.length && scores(view));
}

export function facts(view) {
  const fact = ({ name, value, unit }) =>
    element("div", {}, element("dt", {}, name), element("dd", {}, value, " ", element("small", {}, unit)));
  return view.facts?.length && element("dl.facts", {}, view.facts.map(fact));
}
