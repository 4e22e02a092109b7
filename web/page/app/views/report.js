// The report for paper: the map and a table on its first page, then each recording in full.
import { byId, element, fill } from "../dom.js";
import { siteOf, titleOf } from "../examination/sites.js";
import { dateAndTime } from "../format.js";
import { site } from "../site.js";
import { chestMap, legend } from "./chest-map.js";
import { facts, note, otherNotes, overview, viewOf } from "./result.js";
import { Timeline } from "./timeline.js";

function table(recordings) {
  const cells = (tag, texts) =>
    element(
      "tr",
      {},
      texts.map((text) => element(tag, {}, text)),
    );
  const row = (recording, index) => {
    const view = viewOf(recording);
    const flag = view.warnings?.length ? " (see its warnings)" : "";
    return cells("td", [`${index + 1}`, titleOf(recording), view.headline + flag, view.reviewed || "Not reviewed"]);
  };
  const head = element("thead", {}, cells("th", ["No.", "Site or file", "The model", "The listener"]));
  return element("table", {}, head, element("tbody", {}, recordings.map(row)));
}

function firstPage({ header, recordings, overview: summed }) {
  const map = chestMap();
  map.show({ overview: summed });
  const models = new Map(
    recordings
      .map(viewOf)
      .filter((view) => view.model)
      .map((view) => [view.model, view]),
  );
  const accuracyOf = (model) => recordings.map(viewOf).find((view) => view.model === model && view.accuracy)?.accuracy;
  const blank = (title, text) => element("span", {}, element("small", {}, title), " ", text);
  const words = [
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
    table(recordings),
    header.notes && element("p.written", {}, element("strong", {}, "Notes on the examination"), " ", header.notes),
    [...models.keys()].map((model) => element("p.muted", {}, `Judged by ${model}. `, accuracyOf(model))),
    element("p.muted", {}, `${site.wording.disclaimer} Printed ${dateAndTime(new Date())}.`),
  );
}

function recordingInFull(recording, index) {
  const { record, picture, analysis } = recording;
  const view = viewOf(recording);
  const timeline = view.duration_s && new Timeline(view);
  if (timeline) timeline.showMarks(view);
  if (timeline && picture) timeline.showPicture(picture, analysis.saliency);
  const title = [`${index + 1}.`, siteOf(record.site) && `${titleOf(recording)},`, record.file]
    .filter(Boolean)
    .join(" ");
  const list = ({ name, text }) => element("li", {}, element("strong", {}, name), " ", text);
  return element(
    "article.card.result",
    {},
    element("header", {}, element("p.file-name", {}, title), element("p.muted", {}, view.about)),
    overview(view),
    record.origin === "example" && note(site.wording.example, "plain", "info"),
    timeline?.node,
    facts(view),
    view.lists?.length && element("ul.lists", {}, view.lists.map(list)),
    otherNotes(view),
    view.reviewed && element("p", {}, element("strong", {}, "The listener"), " ", view.reviewed),
    record.notes && element("p.written", {}, element("strong", {}, "Notes"), " ", record.notes),
  );
}

/** Makes the pictures that are missing, one at a time so that a new recording need not wait for them all. */
export async function drawPictures(workspace, largestBytes = Infinity) {
  const { examination } = workspace;
  for (const recording of examination.recordings) {
    if (examination !== workspace.examination) return;
    const isWanted = recording.analysis?.result.audio && !recording.picture && recording.record.size <= largestBytes;
    if (isWanted) await recording.media().catch(() => {});
  }
}

export function setUpReport(workspace) {
  addEventListener("beforeprint", () => {
    const { examination } = workspace;
    fill(byId("report"), firstPage(examination), examination.recordings.map(recordingInFull));
  });
  addEventListener("afterprint", () => fill(byId("report")));
  workspace.addEventListener("forgotten", () => fill(byId("report")));
  byId("print").addEventListener("click", async () => {
    await drawPictures(workspace);
    print();
  });
}
