// Painting the core's grids: the spectrogram, and the model's attention over it.
import { element, percent } from "../dom.js";

// Lightness changes steadily along both, so they read the same without colour.
const SCREEN = [
  [12, 24, 44],
  [17, 54, 84],
  [20, 98, 122],
  [52, 152, 156],
  [156, 214, 196],
  [252, 252, 228],
];
const PAPER = [
  [255, 255, 255],
  [232, 240, 243],
  [170, 196, 204],
  [80, 128, 144],
  [10, 36, 50],
];
const HEIGHT = 256;
// The frequency axis is even below this and logarithmic above, since most of a lung's sound is low.
const KNEE_HZ = 300;
// The darkest colour goes to this share of the picture, so that a hiss does not wash it out.
const FLOOR_SHARE = 0.15;
const HIGHEST_FLOOR = 150;
const LABELLED_HZ = [100, 250, 500, 1000];
const SALIENCY = [255, 132, 30];
// Contours at these levels show the saliency to those who can't see its colour.
const CONTOUR_LEVELS = [128, 204];

/**
 * Where a frequency is drawn, from 0 at the foot to 1 at the top.
 * @param {number} hz
 * @param {number} topHz
 */
const heightOf = (hz, topHz) => Math.log1p(hz / KNEE_HZ) / Math.log1p(topHz / KNEE_HZ);

/** @param {Grid} grid */
export function frequencyLabels({ top_hz }) {
  return LABELLED_HZ.map((hz) => element("span", { style: { bottom: percent(heightOf(hz, top_hz)) } }, `${hz} Hz`));
}

/**
 * 256 colours as pixels, from a function of the level.
 * @param {(level: number) => number[]} colourAt
 */
function palette(colourAt) {
  const colours = new Uint8ClampedArray(4 * 256);
  for (let level = 0; level < 256; level++) colours.set(colourAt(level), 4 * level);
  return new Uint32Array(colours.buffer);
}

/**
 * `mix` is the share of `above`, in 256ths: whole numbers are much quicker here.
 * @param {Uint8Array} drawn
 * @param {Uint8Array} below
 * @param {Uint8Array} above
 * @param {number} mix
 */
function blend(drawn, below, above, mix) {
  for (let x = 0; x < drawn.length; x++) drawn[x] = below[x] + ((mix * (above[x] - below[x])) >> 8);
}

/**
 * A grid of the core's, whose rows divide the frequencies equally, as HEIGHT rows from the top down.
 * @param {Grid} grid
 * @param {Uint8Array} levels
 */
function onAxis({ rows, columns, top_hz }, levels) {
  const drawn = new Uint8Array(HEIGHT * columns);
  /**
   * @param {Uint8Array} grid
   * @param {number} row
   */
  const rowOf = (grid, row) => grid.subarray(row * columns, (row + 1) * columns);
  for (let y = 0; y < HEIGHT; y++) {
    const hz = KNEE_HZ * Math.expm1((1 - (y + 0.5) / HEIGHT) * Math.log1p(top_hz / KNEE_HZ));
    const row = Math.min(Math.max((hz / top_hz) * rows - 0.5, 0), rows - 1);
    blend(rowOf(drawn, y), rowOf(levels, Math.floor(row)), rowOf(levels, Math.ceil(row)), Math.round(256 * (row % 1)));
  }
  return drawn;
}

/**
 * @param {Uint32Array} pixels
 * @param {Uint8Array} levels
 * @param {Uint32Array} colours
 */
function colourIn(pixels, levels, colours) {
  for (let index = 0; index < levels.length; index++) pixels[index] = colours[levels[index]];
}

/**
 * @param {number} columns
 * @param {Uint8Array} levels
 * @param {Uint32Array} colours
 */
function paint(columns, levels, colours) {
  const canvas = element("canvas", { width: columns, height: HEIGHT });
  const image = new ImageData(columns, HEIGHT);
  colourIn(new Uint32Array(image.data.buffer), levels, colours);
  canvas.getContext("2d")?.putImageData(image, 0, 0);
  return canvas;
}

/**
 * @param {Picture} picture
 * @param {boolean} [isForPaper]
 */
export function spectrogram(picture, isForPaper = false) {
  const levels = onAxis(picture, picture.spectrogram);
  const some = Uint8Array.from({ length: 2000 }, (_, index) => levels[Math.floor((index * levels.length) / 2000.7)]);
  const floor = Math.min(some.sort()[FLOOR_SHARE * some.length], HIGHEST_FLOOR);
  const stops = isForPaper ? PAPER : SCREEN;
  const colours = palette((level) => {
    const position = (Math.max(level - floor, 0) / (256 - floor)) * (stops.length - 1);
    const [low, high] = stops.slice(Math.floor(position));
    return [...low.map((value, part) => value + (high[part] - value) * (position % 1)), 255];
  });
  return paint(picture.columns, levels, colours);
}

/**
 * `grid` is an analysis's `saliency`, whose levels are in base64.
 * @param {SaliencyGrid} grid
 */
export function saliency(grid) {
  const { columns } = grid;
  const levels = onAxis(
    grid,
    Uint8Array.from(atob(grid.levels), (character) => character.charCodeAt(0)),
  );
  // Columns are squeezed more than rows, so an upright line needs more of them.
  const across = Math.ceil(columns / HEIGHT / 1.5);
  /** @param {number} index */
  const band = (index) => CONTOUR_LEVELS.findLastIndex((level) => levels[index] >= level);
  /** @param {number} index */
  const isOnContour = (index) =>
    [2 * columns, across].some((step) => index >= step && band(index) !== band(index - step));
  // Dotted, since an unbroken line on a spectrogram looks like a wheeze.
  const isDot = (/** @type {number} */ index) =>
    (Math.floor((index % columns) / across) + Math.floor(index / columns / 2)) % 3 === 0;
  const outlined = levels.map((level, index) => (isDot(index) && isOnContour(index) ? 255 : Math.min(level, 254)));
  const colours = palette((level) =>
    level === 255 ? [255, 190, 120, 255] : [...SALIENCY, 170 * (level / 256) ** 1.5],
  );
  const canvas = paint(columns, outlined, colours);
  canvas.classList.add("saliency");
  return canvas;
}
