// Painting the core's grids: the spectrogram, and the model's attention over it.
import { element } from "../dom.js";

// Lightness changes steadily along both, so they read the same without colour.
const SCREEN = [
  [7, 15, 26],
  [13, 42, 66],
  [18, 88, 112],
  [52, 150, 155],
  [156, 214, 196],
  [250, 252, 235],
];
const PAPER = [
  [255, 255, 255],
  [236, 242, 244],
  [170, 196, 204],
  [80, 128, 144],
  [10, 36, 50],
];
// Darkens the noise floor, so that wheezes and crackles stand out.
const CONTRAST = 1.5;
const SALIENCY = [255, 132, 30];
// Contours at these levels show the saliency to those who can't see its colour.
const CONTOUR_LEVELS = [128, 204];

/** 256 colours as pixels, from a function of the share of full scale. */
function palette(colourAt) {
  return new Uint32Array(
    Uint8ClampedArray.from(Array.from({ length: 256 }, (_, level) => colourAt(level / 256)).flat()).buffer,
  );
}

function ramp(stops) {
  return palette((share) => {
    const position = share ** CONTRAST * (stops.length - 1);
    const [low, high] = stops.slice(Math.floor(position));
    return [...low.map((value, part) => value + (high[part] - value) * (position % 1)), 255];
  });
}

/** The core's grids have their lowest frequency in the first row. */
function paint({ rows, columns }, levels, colours) {
  const canvas = element("canvas", { width: columns, height: rows });
  const image = new ImageData(columns, rows);
  const pixels = new Uint32Array(image.data.buffer);
  for (let row = 0; row < rows; row++) {
    const from = row * columns;
    const to = (rows - 1 - row) * columns;
    for (let column = 0; column < columns; column++) pixels[to + column] = colours[levels[from + column]];
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

export function spectrogram(picture, isForPaper) {
  return paint(picture, picture.spectrogram, ramp(isForPaper ? PAPER : SCREEN));
}

export function saliency(picture) {
  const { saliency: levels, columns, rows } = picture;
  // Columns are squeezed more than rows, so an upright line needs more of them.
  const neighbours = [columns, Math.ceil(columns / rows / 3)];
  const band = (index) => CONTOUR_LEVELS.findLastIndex((level) => levels[index] >= level);
  const isOnContour = (index) => neighbours.some((step) => index >= step && band(index) !== band(index - step));
  // Dotted, since an unbroken line on a spectrogram looks like a wheeze.
  const isDot = (index) => (Math.floor((index % columns) / neighbours[1]) + Math.floor(index / columns)) % 3 === 0;
  const outlined = levels.map((level, index) => (isDot(index) && isOnContour(index) ? 255 : Math.min(level, 254)));
  const colours = palette((share) => (share > 0.995 ? [255, 190, 120, 255] : [...SALIENCY, 170 * share ** 1.5]));
  const canvas = paint(picture, outlined, colours);
  canvas.classList.add("saliency");
  return canvas;
}
