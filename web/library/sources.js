// From what a caller holds to a file for the core to read.
import { LaennecError } from "./errors.js";
import { wavBlob } from "./wav.js";

/** @import { Layout as Given, Samples as GivenSamples } from "./types.js" */

const NOT_A_SOURCE =
  "Give a File or a Blob, a file's bytes, or samples in a Float32Array or an Int16Array. For an address, fetch it first.";
// What a WAV header can hold. The core has narrower limits, and says what they are.
const MOST_HERTZ = 2 ** 32 - 1;
const MOST_CHANNELS = 2 ** 16 - 1;

/** @param {string} message */
export const audioError = (message) => new LaennecError(message, "AudioError");

/**
 * @param {unknown} source
 * @returns {source is GivenSamples}
 */
export const areSamples = (source) => source instanceof Float32Array || source instanceof Int16Array;

/**
 * A file, or a file's bytes, as a Blob. Undefined for anything else.
 * @param {unknown} source
 */
export function asBlob(source) {
  if (source instanceof Blob) return source;
  if (source instanceof ArrayBuffer) return new Blob([source]);
  // A copy, since a Blob takes no view of shared memory.
  return source instanceof Uint8Array ? new Blob([source.slice()]) : undefined;
}

/**
 * @param {Given} given
 * @returns {Required<Given>}
 */
export function checkedLayout({ sampleRate = Number.NaN, channels = 1 }) {
  /** @type {(value: number, most: number) => boolean} */
  const isCount = (value, most) => Number.isInteger(value) && value >= 1 && value <= most;
  if (!isCount(sampleRate, MOST_HERTZ)) {
    throw audioError(
      "Samples need their rate, a whole number of hertz: classify(samples, { sampleRate: 4000 }), or stream(4000).",
    );
  }
  if (!isCount(channels, MOST_CHANNELS)) throw audioError(`\`channels\` must be a whole number, and not ${channels}.`);
  return { sampleRate, channels };
}

/**
 * How these samples are stored. Throws unless they fill their channels equally.
 * @param {GivenSamples} samples
 * @param {Required<Given>} layout
 * @returns {Layout}
 */
export function layoutOf(samples, layout) {
  if (samples.length % layout.channels) {
    throw audioError(`${samples.length} samples can't be shared equally between ${layout.channels} channels.`);
  }
  return { ...layout, bits: 8 * samples.BYTES_PER_ELEMENT };
}

/**
 * Samples become a WAV file, so that every recording takes one way through the core.
 * @param {unknown} source
 * @param {Given} given
 */
export function asFile(source, given) {
  if (areSamples(source)) return wavBlob([source.slice()], layoutOf(source, checkedLayout(given)));
  const file = asBlob(source);
  if (!file) throw audioError(NOT_A_SOURCE);
  if (given.sampleRate !== undefined) throw audioError("`sampleRate` goes with samples only: a file gives its own.");
  return file;
}
