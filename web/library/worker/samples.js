// The two steps of reading that JavaScript does several times faster than a graph: widening samples, and surveying them.

/**
 * Each three-byte sample goes to the top three bytes of four.
 * @template {Int32Array | Float32Array} Wide
 * @param {Uint8Array} bytes
 * @param {Wide} wide with room for just those samples
 */
export function widen(bytes, wide) {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  for (let index = 1; index < wide.length; index++) wide[index] = view.getInt32(3 * index - 1, true) & ~255;
  wide[0] = (bytes[0] << 8) | (bytes[1] << 16) | (bytes[2] << 24);
  return wide;
}

/**
 * The lowest, the highest and the sum of every `step`th sample in a stretch.
 * @param {Float32Array} floats
 * @param {number} start
 * @param {number} stop
 * @param {number} step
 */
function extremes(floats, start, stop, step) {
  let low = floats[start];
  let high = low;
  let sum = 0;
  for (let index = start; index < stop; index += step) {
    const sample = floats[index];
    if (sample < low) low = sample;
    if (sample > high) high = sample;
    sum += sample;
  }
  return { low, high, sum };
}

/**
 * The shares of every `step`th sample that are at `low`, at `high`, and beyond `limit`.
 * @param {Float32Array} floats
 * @param {number} start
 * @param {number} step
 * @param {{ low: number, high: number, limit: number }} levels
 */
function clippedShares(floats, start, step, { low, high, limit }) {
  let [atLow, atHigh, loud, count] = [0, 0, 0, 0];
  for (let index = start; index < floats.length; index += step, count++) {
    const sample = floats[index];
    if (sample === low) atLow++;
    if (sample === high) atHigh++;
    if (Math.abs(sample) > limit) loud++;
  }
  return [atLow / count, atHigh / count, loud / count];
}

/**
 * What the survey's graph gives, in runtime_py/audio/survey.py. A test holds the two equal.
 * @param {Float32Array} floats a block, interleaved
 * @param {{ channels: number, moment: number, measured: number, stride: number, limit: number }} sizes
 */
export function statistics(floats, { channels, moment, measured, stride, limit }) {
  const frames = floats.length / channels;
  const moments = measured / moment;
  const figures = new Float32Array(6 * channels);
  const swings = new Float32Array(moments * channels);
  for (let channel = 0; channel < channels; channel++) {
    let [low, high, sum] = [Infinity, -Infinity, 0];
    for (let index = 0; index * moment < frames; index++) {
      const stop = Math.min((index + 1) * moment, frames);
      const part = extremes(floats, index * moment * channels + channel, stop * channels, channels);
      if (index < moments) swings[channel * moments + index] = part.high - part.low;
      low = Math.min(low, part.low);
      high = Math.max(high, part.high);
      sum += part.sum;
    }
    const shares = clippedShares(floats, channel, stride * channels, { low, high, limit: Math.fround(limit) });
    for (const [row, figure] of [low, high, sum / frames, ...shares].entries())
      figures[row * channels + channel] = figure;
  }
  return { figures, swings };
}
