// The recording dialog's live view: the take's last seconds with their marks, and what has been heard so far.
// The words are the core's; see web/driver/live.py.
import { Follower } from "../audio/follower.js";
import { byId, element, fill, percent } from "../dom.js";
import { glyph } from "./chest-map.js";
import { currentModel } from "./model-picker.js";
import { note } from "./result.js";
import { frequencyLabels, spectrogram } from "./spectrogram.js";

const BEHIND_S = 3;
const BEHIND = "This view is running behind. The take itself is recorded in full.";

/** @type {WeakMap<Element, string>} */
const shown = new WeakMap();

/**
 * Leaves a part alone while its `state` stays the same, so that a screen reader does not say it again.
 * @param {HTMLElement} node
 * @param {unknown} state
 * @param {() => Child} children
 */
function update(node, state, children) {
  const text = JSON.stringify(state);
  if (shown.get(node) !== text) fill(node, children());
  shown.set(node, text);
}

/**
 * Everything lies at its own time on a strip, which slides to the left once the take is longer than the view.
 * @param {LiveView} view
 */
function showTimeline({ picture, lanes, start_s, end_s, shown_s }) {
  /** @param {Stretch} span */
  const place = (span) => ({
    left: percent(span.start_s / shown_s),
    width: percent((span.end_s - span.start_s) / shown_s),
  });
  /**
   * @param {string} kind
   * @param {Lane} lane
   */
  const spans = (kind, lane) =>
    lane.spans.map((span) => element(`div.${kind}.series-${lane.series}`, { style: place(span) }));
  const image = picture && element("div.image", { style: place({ start_s, end_s }) }, spectrogram(picture));
  const outlines = lanes.filter((lane) => lane.outlined).map((lane) => spans("outline", lane));
  const rows = lanes.map((lane) => element("div.lane", {}, spans("mark", lane)));
  fill(byId("live-strip"), element("div.picture", {}, image, outlines), rows);
  byId("live-strip").style.translate = percent(Math.min(1 - end_s / shown_s, 0));
  const names = lanes.map((lane) => lane.name);
  update(byId("live-lanes"), names, () => names.map((name) => element("span.lane-name", {}, name)));
  update(byId("live-frequencies"), picture?.top_hz ?? null, () => picture && frequencyLabels(picture));
}

/** @param {LiveView} view */
function showWords({ breaths, findings }) {
  /**
   * @param {unknown} _
   * @param {number} index
   */
  const pip = (_, index) => element(index < breaths.clear ? "i.is-in" : "i");
  update(byId("live-breaths"), breaths, () => [Array.from({ length: breaths.enough }, pip), breaths.text]);
  update(byId("live-findings"), findings, () => findings.map((one) => element("span", {}, glyph(one.glyph), one.text)));
}

/** @param {string | null | undefined} text */
function showCaution(text) {
  update(byId("live-caution"), text ?? null, () => text && note(text, "caution", "error"));
}

/**
 * With a `reason`, that stands in the view's place.
 * @param {string} [reason]
 */
function clearLive(reason = "") {
  const parts = ["live-strip", "live-breaths", "live-findings", "live-caution"].map(byId);
  for (const part of parts) shown.delete(fill(part));
  byId("live-strip").style.translate = "";
  byId("live").hidden = Boolean(reason);
  fill(byId("live-absent"), reason && note(reason, "plain", "info")).hidden = !reason;
}

/**
 * Shows a take as it grows. Gives `add(samples)`, to call once the take has them, and `close()`.
 * @param {Take} take
 */
export function followLive(take) {
  /** @type {LiveView | undefined} */
  let view;
  const follower = new Follower(currentModel().id, take.layout, {
    onView(newest) {
      view = newest;
      showTimeline(view);
      showWords(view);
    },
    onProblem: clearLive,
  });
  return {
    /** @param {Samples} samples */
    add(samples) {
      follower.add(samples);
      showCaution(take.seconds - (view?.end_s ?? 0) > BEHIND_S ? BEHIND : view?.caution);
    },
    close() {
      follower.close();
      clearLive();
    },
  };
}
