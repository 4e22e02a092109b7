// The spectrogram and its lanes for paper. A long recording goes on in further rows, as a line of text does.
import { element, percent } from "../dom.js";
import { frequencyLabels, saliency, spectrogram } from "./spectrogram.js";
import { timeLabels } from "./timeline.js";

const ROW_S = 30;
// One that is a little longer is not worth a second row.
const LONGEST_SINGLE_ROW_S = 45;
const MOST_ROWS = 10;
const PAPER_PIXELS = 640;

/**
 * Part of a canvas, between two shares of its width.
 * @param {HTMLCanvasElement} whole
 * @param {number} from
 * @param {number} to
 */
function cropped(whole, from, to) {
  const width = (to - from) * whole.width;
  const part = element("canvas", {
    width: Math.max(Math.round(width), 1),
    height: whole.height,
    class: whole.className,
  });
  part.getContext("2d")?.drawImage(whole, from * whole.width, 0, width, whole.height, 0, 0, part.width, part.height);
  return part;
}

/**
 * @param {SoundView} view
 * @param {Picture | undefined} picture
 * @param {SaliencyGrid | null | undefined} attention
 */
export function printedTimeline({ duration_s, lanes, saliency_note }, picture, attention) {
  const rowLength =
    duration_s <= LONGEST_SINGLE_ROW_S ? duration_s : ROW_S * Math.ceil(Math.floor(duration_s) / ROW_S / MOST_ROWS);
  const layers = picture ? [spectrogram(picture, true), ...(attention ? [saliency(attention)] : [])] : [];
  const pictured_s = picture?.duration_s ?? duration_s;

  /** @param {number} start_s */
  function row(start_s) {
    const end_s = start_s + rowLength;
    /** @type {(kind: string, lane: Lane) => HTMLElement[]} */
    const spans = (kind, lane) =>
      lane.spans
        .filter((span) => span.end_s > start_s && span.start_s < end_s)
        .map((span) => {
          const from = Math.max(span.start_s, start_s);
          const width = percent((Math.min(span.end_s, end_s) - from) / rowLength);
          const style = { left: percent((from - start_s) / rowLength), width };
          return element(`div.${kind}.series-${lane.series}`, { style, "data-verdict": span.verdict ?? undefined });
        });
    const shown_s = Math.max(Math.min(end_s, pictured_s) - start_s, 0);
    const parts = layers.map((layer) => cropped(layer, start_s / pictured_s, (start_s + shown_s) / pictured_s));
    const image = element("div.image", { style: { width: percent(shown_s / rowLength) } }, parts);
    const outlines = lanes.filter((lane) => lane.outlined).map((lane) => spans("outline", lane));
    const marked = lanes.map((lane) => {
      const marks = spans("mark", lane);
      return marks.length && element("div.lane", {}, element("span.lane-name", {}, lane.name), marks);
    });
    const axis = element("div.time-axis", {}, timeLabels({ start_s, end_s }, PAPER_PIXELS, duration_s));
    return element(
      "figure.timeline",
      {},
      element("div.track", {}, element("div.picture", {}, image, outlines), axis, marked),
      element("div.frequency-axis", {}, picture && frequencyLabels(picture)),
    );
  }

  const rows = Array.from({ length: Math.ceil(Math.floor(duration_s) / rowLength) || 1 }, (_, index) =>
    row(index * rowLength),
  );
  return [rows, picture && attention && element("p.muted", {}, saliency_note)];
}
