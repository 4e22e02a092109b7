// The browser's decoder, for compressed files. Workers have none, so this runs on the page.
// web/driver/decoding.py says what to decode, and refuses what would not fit in memory.

// Every browser accepts rates from here up.
const LOWEST_RATE = 8000;
const USUAL_RATE = 48000;
const WHAT_TO_DO = "Export it as WAV and open that, or use the command line.";

/**
 * A context at `step` times the rate, since some browsers have none as low as a stethoscope's.
 * @param {number} sampleRate
 */
function contextFor(sampleRate) {
  for (const step of [1, Math.ceil(LOWEST_RATE / sampleRate)]) {
    try {
      return { context: new OfflineAudioContext(1, 1, step * sampleRate), step };
    } catch {
      // The next rate is tried.
    }
  }
  return { context: new OfflineAudioContext(1, 1, USUAL_RATE), step: 1 };
}

/**
 * `format` and `sampleRate` are the file's own, when known. The browser resamples to the rate it is asked for.
 * @param {Blob} file
 * @param {string | undefined} format
 * @param {number | undefined} sampleRate
 */
export async function decode(file, format, sampleRate) {
  const { context, step } = contextFor(sampleRate || USUAL_RATE);
  const sound = await context.decodeAudioData(await file.arrayBuffer()).catch(() => {
    throw new Error(
      `This browser can't decode this ${format} file: it lacks the codec, or the file is damaged. ${WHAT_TO_DO}`,
    );
  });
  // Raising the rate added nothing above the file's own band, so dropping the extra samples needs no filter.
  const thinned = (/** @type {Samples} */ samples) =>
    step === 1 ? samples.slice() : samples.filter((_, index) => index % step === 0);
  const channels = Array.from({ length: sound.numberOfChannels }, (_, index) => thinned(sound.getChannelData(index)));
  return { sampleRate: sound.sampleRate / step, channels };
}
