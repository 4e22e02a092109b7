// Writing WAV, for samples and for playback. Reading it is the core's job.

/**
 * `parts` hold interleaved samples: floats when `bits` is 32, and little-endian integers otherwise.
 * @param {BlobPart[]} parts
 * @param {Layout} layout
 */
export function wavBlob(parts, { sampleRate, channels, bits }) {
  const samples = new Blob(parts);
  const frameSize = (channels * bits) / 8;
  const format = [
    Uint32Array.of(16),
    Uint16Array.of(bits === 32 ? 3 : 1, channels),
    Uint32Array.of(sampleRate, sampleRate * frameSize),
    Uint16Array.of(frameSize, bits),
  ];
  const size = (/** @type {number} */ extra) => Uint32Array.of(samples.size + extra);
  return new Blob(["RIFF", size(36), "WAVEfmt ", ...format, "data", size(0), samples], { type: "audio/wav" });
}
