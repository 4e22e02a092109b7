// The chest from the front and from the back, with what the core found at each site.
import { element, fill, icon, option, percent, svgElement } from "../dom.js";
import { SITES, SPOTS } from "../examination/sites.js";

const WIDTH = 180;
const HEIGHT = 206;
// Half of each figure, which is mirrored.
const HALF = {
  body: "M90 0H75v14c0 10-5 15-14 18L28 43C14 48 7 58 6 74l-3 44h18l5-26c1 22 2 40 4 58 2 20 1 38-1 56h61",
  lung: "M83 52c-7-11-21-5-31 13-10 19-14 62-13 114 0 8 6 9 12 5 8-5 18-8 26-9 5-1 6-5 6-10z",
  front: "M84 45C70 39 56 47 38 46",
  back: "M76 56c-14-4-26-2-35 3 3 22 12 42 26 54 7-18 10-38 9-57",
};
const MIDLINE = { front: "M90 50v92", back: "M90 8v196" };
const LEVEL_Y = { upper: 70, middle: 117, lower: 164 };
// Facing the patient, their right is on our left.
const SIDES = { front: ["right", "left"], back: ["left", "right"] };
// Until the core has answered.
const WAITING = { text: "recorded", glyphs: [{ shape: "plain", series: "unusable", state: "heard" }] };

/** @param {Site} site */
const viewOf = ({ face }) => (face === "back" ? "back" : "front");

/** @param {Site} spot */
function placeOf(spot) {
  if (!spot.side) return { x: WIDTH / 2, y: 23 };
  const outwards = SIDES[viewOf(spot)][0] === spot.side ? -1 : 1;
  if (spot.face === "lateral") return { x: WIDTH / 2 + 68 * outwards, y: 142 };
  return { x: WIDTH / 2 + 27 * outwards, y: LEVEL_Y[spot.level ?? "middle"] };
}

/** @param {"front" | "back"} view */
function drawing(view) {
  /**
   * @param {keyof typeof HALF} part
   * @param {string} name
   */
  const both = (part, name) =>
    ["", `translate(${WIDTH}) scale(-1 1)`].map((transform) =>
      svgElement("g", transform ? { transform } : {}, svgElement("path", { class: name, d: HALF[part] })),
    );
  return svgElement(
    "svg",
    { class: "torso", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, "aria-hidden": "true" },
    both("body", "body"),
    both("lung", "lung"),
    both(view, "bone"),
    svgElement("path", { class: `bone midline-${view}`, d: MIDLINE[view] }),
  );
}

/**
 * A finding's mark: its shape tells the sound, and it is filled only when that was heard.
 * @param {Glyph} mark
 */
export const glyph = ({ shape, series, state }) => icon(`glyph-${shape}`, `glyph series-${series} is-${state}`);

/** @param {Overview | undefined} overview */
export function legend(overview) {
  return (overview?.legend ?? []).map((one) => element("li", {}, glyph(one), one.name));
}

/**
 * With no `onTap` it is drawn for paper. Gives its `node`, and `show`, which takes spots by their ids.
 * @param {(spot: string) => void} [onTap]
 */
export function chestMap(onTap) {
  /** @type {Map<Site, HTMLElement>} */
  const spots = new Map();

  /** @param {Site} spot */
  function spotControl(spot) {
    const { x, y } = placeOf(spot);
    const style = { left: percent(x / WIDTH), top: percent(y / HEIGHT) };
    const control = onTap
      ? element("button.spot", { type: "button", style, "data-site": spot.id, onclick: () => onTap(spot.id) })
      : element("span.spot", { style, role: "img" });
    spots.set(spot, control);
    return control;
  }

  /** @param {"front" | "back"} view */
  function figure(view) {
    const [first, second] = SIDES[view].map((side) => element("span", {}, `Patient's ${side}`));
    const letters = SIDES[view].map((side) => element("b", { "aria-hidden": "true" }, side[0].toUpperCase()));
    const title = view === "front" ? "Front" : "Back";
    return element(
      "div.chest",
      { role: "group", "aria-label": `${title} of the chest` },
      element("p.eyebrow", {}, title),
      element("div.figure", {}, drawing(view), letters, SPOTS.filter((one) => viewOf(one) === view).map(spotControl)),
      element("p.sides", {}, first, second),
    );
  }

  /** @param {{ overview?: Overview, recorded?: (string | undefined)[], target?: string, selected?: string }} state */
  function show({ overview, recorded = [], target, selected }) {
    for (const [{ id, name }, control] of spots) {
      const found = overview?.spots?.[id] ?? (recorded.includes(id) ? WAITING : undefined);
      control.classList.toggle("is-target", id === target);
      control.classList.toggle("is-selected", id === selected);
      const label = `${name}: ${found?.text ?? "empty"}${id === target ? ", next" : ""}`;
      if (control.getAttribute("aria-label") === label) continue;
      control.setAttribute("aria-label", label);
      fill(control, element(found ? "span.marks" : "span.marks.is-free", {}, found?.glyphs.map(glyph) ?? icon("add")));
    }
  }

  return { node: element("div.chest-map", {}, figure("front"), figure("back")), show };
}

/**
 * Fills a `select` with every site.
 * @param {HTMLSelectElement} select
 */
export function offerSites(select) {
  /** @type {(label: string, test: (site: Site) => boolean) => HTMLElement} */
  const group = (label, test) =>
    element(
      "optgroup",
      { label },
      SITES.filter(test).map(({ id, name }) => option(id, name)),
    );
  return fill(
    select,
    option("", "No site"),
    group("Front", (one) => one.spot === one.id && viewOf(one) === "front"),
    group("Back", (one) => one.spot === one.id && viewOf(one) === "back"),
    group("Less exact", (one) => one.spot !== one.id),
  );
}
