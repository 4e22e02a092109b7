// Runs on the audio thread, and passes the microphone's samples on, interleaved and untouched.
const BATCH_FRAMES = 2048;

class MicrophoneTap extends AudioWorkletProcessor {
  /** @type {Samples | undefined} */
  batch = undefined;
  filled = 0;

  /** @param {Samples[][]} inputs */
  process([channels]) {
    if (!channels.length) {
      // Once sound has come, going on after a gap would join two moments unseen.
      if (this.batch) this.port.postMessage("gap");
      return !this.batch;
    }
    this.batch ??= new Float32Array(BATCH_FRAMES * channels.length);
    for (let frame = 0; frame < channels[0].length; frame++) {
      for (const channel of channels) this.batch[this.filled++] = channel[frame];
      if (this.filled < this.batch.length) continue;
      this.port.postMessage(this.batch);
      this.filled = 0;
    }
    return true;
  }
}

registerProcessor("microphone-tap", MicrophoneTap);
