// The report for paper: the map and a table on its first page, then each recording in full.
import { byId, element, fill, onClick } from "../dom.js";
import { nameOf } from "../examination/patients.js";
import { siteOf, titleOf } from "../examination/sites.js";
import { dateAndTime } from "../format.js";
import { site } from "../site.js";
import { chestMap, legend } from "./chest-map.js";
import { printedTimeline } from "./printed-timeline.js";
import { facts, isAudible, note, otherNotes, overview, viewOf } from "./result.js";

// What fits in a page's margin.
const LONGEST_RUNNING_NAME = 60;

/** @param {string} text */
const voice = (text) => element("h3.eyebrow", {}, text);

/** @param {Header} header */
const patientAndDate = (header) => `${nameOf(header)} · ${dateAndTime(header.created)}`;

/**
 * Text as a CSS string, in which nothing that the user typed can be anything else.
 * @param {string} text
 */
const cssString = (text) => `"${[...text].map((letter) => `\\${letter.codePointAt(0)?.toString(16)} `).join("")}"`;

/**
 * @param {Recording[]} recordings
 * @param {string[]} models
 */
function table(recordings, models) {
  /** @type {(tag: string, texts: string[]) => HTMLElement} */
  const cells = (tag, texts) =>
    element(
      "tr",
      {},
      texts.map((text) => element(tag, {}, text)),
    );
  const rows = recordings.map((recording, index) => {
    const { headline, warnings, reviewed, model } = viewOf(recording);
    const said = headline + (warnings?.length ? " (see its warnings)" : "");
    const letter = model ? letterOf(models.indexOf(model)) : "";
    return cells("td", [`${index + 1}`, titleOf(recording), said, letter, reviewed || "Not reviewed"]);
  });
  const head = cells("th", ["No.", "Site or file", "The model says", "Model", "The listener says"]);
  return element("table", {}, element("thead", {}, head), element("tbody", {}, rows));
}

/** @param {number} index */
const letterOf = (index) => String.fromCharCode(65 + index);

/** @param {Examination} examination */
function firstPage({ header, recordings, overview: summed }) {
  const map = chestMap();
  map.show({ overview: summed });
  const views = recordings.map(viewOf);
  // The name has the file's hash in it, so two models never share an accuracy.
  const models = [...new Set(views.flatMap((view) => view.model ?? []))];
  const modelLines = models.map((model, index) => {
    const accuracy = views.find((view) => view.model === model && view.accuracy)?.accuracy;
    return element("p.muted", {}, element("strong", {}, `Model ${letterOf(index)}: ${model}.`), " ", accuracy);
  });
  /** @type {(title: string, text?: string) => HTMLElement} */
  const blank = (title, text) => element("span", {}, element("small", {}, title), " ", text);
  const words = [
    voice("The model says, before any review"),
    element("p.by-place", {}, summed?.by_place || summed?.summary),
    element("ul.legend", {}, legend(summed)),
  ];
  return element(
    "section.first-page",
    {},
    element("h2", {}, "Lung sound report"),
    element(
      "p.blanks",
      {},
      blank("Name or code", header.name),
      blank("Date", dateAndTime(header.created)),
      blank("Examined by"),
    ),
    element("div.map-and-words", {}, map.node, element("div", {}, words)),
    table(recordings, models),
    header.notes && [voice("The listener's notes on the examination"), element("p.written", {}, header.notes)],
    modelLines,
    element("p.muted", {}, `${site.wording.disclaimer} Printed ${dateAndTime(new Date())}.`),
  );
}

/** @param {{ name: string, text: string }[] | undefined} lists */
function timeLists(lists) {
  const items = lists?.map(({ name, text }) => element("li", {}, element("strong", {}, name), " ", text));
  return items?.length && element("ul.lists", {}, items);
}

/**
 * @param {Header} header
 * @param {Recording} recording
 * @param {number} index
 */
function recordingInFull(header, recording, index) {
  const { record, picture, analysis } = recording;
  const view = viewOf(recording);
  const title = [`${index + 1}.`, siteOf(record.site) && `${titleOf(recording)},`, record.file]
    .filter(Boolean)
    .join(" ");
  // Some browsers print nothing in the margins, so each recording says whose it is too.
  const about = [patientAndDate(header), view.about].filter(Boolean).join(" · ");
  const opening = element(
    "div.opening",
    {},
    element("header", {}, element("p.file-name", {}, title), element("p.muted", {}, about)),
    voice("The model says"),
    view.model && element("p.muted", {}, `Model: ${view.model}`),
    overview(view),
    record.origin === "example" && note(site.wording.example, "plain", "info"),
    facts(view),
  );
  const listeners = element(
    "div.listeners",
    {},
    voice("The listener says"),
    element("p", {}, view.reviewed || "Not reviewed"),
    timeLists(view.review_lists),
    record.notes && element("p.written", {}, element("strong", {}, "Notes"), " ", record.notes),
  );
  const timeline = isAudible(recording) && printedTimeline(recording.view, picture, analysis?.saliency);
  return element("article.card.result", {}, opening, timeline, timeLists(view.lists), otherNotes(view), listeners);
}

/**
 * Makes the pictures that are missing, one at a time so that a new recording need not wait for them all.
 * @param {Workspace} workspace
 * @param {number} [largestBytes]
 */
export async function drawPictures(workspace, largestBytes = Infinity) {
  const { examination } = workspace;
  for (const recording of examination.recordings) {
    if (examination !== workspace.examination) return;
    const isWanted = recording.analysis?.result.audio && !recording.picture && recording.record.size <= largestBytes;
    if (isWanted) await recording.media().catch(() => {});
  }
}

/** @param {Workspace} workspace */
export function setUpReport(workspace) {
  const { style } = document.documentElement;

  function show() {
    const { examination } = workspace;
    const { header, recordings } = examination;
    const name = [...header.name.trim()].slice(0, LONGEST_RUNNING_NAME).join("");
    // print.css puts this in every page's margin.
    style.setProperty("--running-head", cssString(patientAndDate({ ...header, name })));
    fill(
      byId("report"),
      firstPage(examination),
      recordings.map((one, index) => recordingInFull(header, one, index)),
    );
  }

  function clear() {
    style.removeProperty("--running-head");
    fill(byId("report"));
  }

  addEventListener("beforeprint", show);
  addEventListener("afterprint", clear);
  workspace.on("forgotten", clear);
  onClick("print", async () => {
    await drawPictures(workspace);
    print();
  });
}
