// One picture of a patient's visits, in which a tap plays that day's clearest sound. The figures are the core's.
import { Player } from "../audio/player.js";
import { button, byId, element, fill, onClick } from "../dom.js";
import { askCore } from "../engine.js";
import { nameOf } from "../examination/patients.js";
import { titleOf } from "../examination/sites.js";
import { dateAndTime, dayAndTime, messageOf } from "../format.js";
import { glyph } from "./chest-map.js";
import { revealExamination } from "./examination-card.js";
import { withContext } from "./listener.js";
import { openSheet } from "./sheets.js";

// The bars' scale never ends lower, or a trace of wheeze would fill the picture.
const LEAST_TOP_SHARE = 0.25;
const LEAST_TOP_RATE = 30;

/**
 * @param {Series} series
 * @param {number | null} height as a share of the row's; null draws no bar
 * @param {...Child} label
 */
function cell(series, height, ...label) {
  const bar = height !== null && element("span.course-bar", { style: { "--height": String(height) } });
  return element(`span.course-cell.series-${series}`, {}, element("span.course-figure", {}, label), bar);
}

/**
 * @param {Course} course
 * @param {Examination[]} examinations
 * @param {(index: number) => void} onTap
 */
function chart({ sounds, visits }, examinations, onTap) {
  const topShare = Math.max(LEAST_TOP_SHARE, ...visits.flatMap((visit) => visit.sounds.map(({ share }) => share ?? 0)));
  const topRate = Math.max(LEAST_TOP_RATE, ...visits.map((visit) => visit.breaths_per_minute ?? 0));
  const columns = visits.map((visit, index) => {
    const { created } = examinations[index].header;
    const rate = visit.breaths_per_minute;
    const drawn = element(
      "span.course-drawn",
      { "aria-hidden": "true" },
      visit.sounds.map(({ glyph: mark, share, text }, row) =>
        cell(sounds[row].series, share === null ? null : share / topShare, mark && glyph(mark), text),
      ),
      cell("neutral", rate === null ? null : rate / topRate, rate === null ? "–" : String(rate)),
      element(
        "span.course-date",
        {},
        dayAndTime(created).map((part) => element("span", {}, part)),
      ),
      visit.is_model_changed && element("span.course-change", {}, "Model changed"),
    );
    const change = visit.is_model_changed ? " The model changed." : "";
    const words = element("span.visually-hidden", {}, `${dateAndTime(created)}: ${visit.words}${change}`);
    return button(change ? "course-visit.is-model-changed" : "course-visit", () => onTap(index), words, drawn);
  });
  const titles = [...sounds.map(({ name }) => `${name}, share of the time`), "Breaths a minute"];
  const names = element(
    "div.course-names",
    { "aria-hidden": "true" },
    titles.map((title) => element("span", {}, title)),
  );
  return { columns, names, scroller: element("div.course-visits", {}, columns) };
}

/**
 * @param {Workspace} workspace
 * @param {Register} register
 */
export function setUpCourse(workspace, register) {
  const dialog = byId("course");
  /** @type {Player | undefined} */
  let player;
  /** @type {object | undefined} */
  let latest;

  /**
   * @param {Examination} examination
   * @param {CourseVisit} visit
   */
  function choose({ header, recordings }, { clearest, words, models }) {
    player?.close();
    const recording = clearest && recordings[clearest.recording];
    const playing = element("p.course-playing");
    if (recording) {
      fill(playing, `${titleOf(recording)}: ${clearest.text}`);
      player = new Player(recording.media());
      player.addEventListener("error", () => fill(playing, "Its sound can't be played."));
      player.play(...withContext(clearest, clearest.duration_s));
    }
    const open = async () => {
      dialog.close();
      await workspace.open(header.id);
      const { examination } = workspace;
      examination.select(
        examination.recordings.find(({ record }) => record.id === recording?.record.id) ?? examination.selected,
      );
      revealExamination();
    };
    fill(
      byId("course-chosen"),
      element("h3", {}, dateAndTime(header.created)),
      playing,
      element("p", {}, words),
      models && element("p.muted", {}, `Model: ${models}`),
      button("small.once", open, "Open this visit"),
    );
  }

  /** The patient's visits that have recordings, oldest first. A second copy of a visit is not another day. */
  async function load() {
    await register.refresh();
    const { header } = workspace.examination;
    const all = [header, ...register.otherVisits(header)];
    const visits = all.filter(({ copy_of }) => !all.some(({ id }) => id === copy_of));
    const found = await Promise.all(visits.map(({ id }) => workspace.find(id)));
    return found
      .flatMap((examination) => (examination?.recordings.length ? [examination] : []))
      .sort((one, other) => one.header.created.localeCompare(other.header.created));
  }

  async function open() {
    const attempt = {};
    latest = attempt;
    fill(byId("course-title"), `${nameOf(workspace.examination.header)} over time`);
    fill(byId("course-chosen"), "Opening…");
    openSheet(dialog);
    try {
      const examinations = await load();
      const documents = examinations.map(({ recordings }) => recordings.map((recording) => recording.document));
      const course = await askCore("describe_course", documents);
      if (attempt !== latest) return;
      if (!examinations.length) return void fill(byId("course-chosen"), "This patient has no recordings yet.");
      const { columns, names, scroller } = chart(course, examinations, (index) => {
        for (const column of columns) column.setAttribute("aria-current", String(column === columns[index]));
        choose(examinations[index], course.visits[index]);
      });
      fill(byId("course-chart"), names, scroller);
      scroller.scrollLeft = scroller.scrollWidth;
      fill(byId("course-chosen"), element("p", {}, "Tap a visit to hear its clearest sound."));
      fill(
        byId("course-legend"),
        course.legend.map((one) => element("li", {}, glyph(one), one.name)),
      );
      fill(byId("course-key"), course.key);
    } catch (error) {
      if (attempt === latest) fill(byId("course-chosen"), messageOf(error));
    }
  }

  onClick("open-course", open);
  dialog.addEventListener("close", () => {
    if (dialog.open) return;
    latest = undefined;
    player?.close();
    for (const id of ["course-chart", "course-chosen", "course-legend", "course-key"]) fill(byId(id));
    fill(byId("course-title"), "Over time");
  });
}
