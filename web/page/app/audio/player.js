// Plays one recording, whole or in part. An audio element is used since it sounds even when a phone is set to silent.

/**
 * Stops an audio element, and frees the blob that it was reading.
 * @param {HTMLAudioElement} audio
 */
function release(audio) {
  const address = audio.src;
  audio.removeAttribute("src");
  audio.load();
  URL.revokeObjectURL(address);
}

/**
 * Only one sounds at a time.
 * @type {Player | undefined}
 */
let sounding;

/** Fires "change" as it moves, and "error". */
export class Player extends EventTarget {
  /** Whether the part that is played, or else the whole, starts again at its end. */
  isLooping = false;
  #audio = new Audio();
  /** @type {{ from: number, until: number } | undefined} */
  #part;
  #frame = 0;
  #loading;
  #isClosed = false;

  /**
   * `sound` is the promise of a WAV blob, which is made after the result is shown.
   * @param {Promise<Blob>} sound
   */
  constructor(sound) {
    super();
    this.#audio.preload = "auto";
    this.#loading = sound.then((blob) => {
      if (!this.#isClosed) this.#audio.src = URL.createObjectURL(blob);
    });
    this.#loading.catch(this.#fail);
    // Hidden tabs get no animation frames, but do get these.
    for (const name of ["play", "pause", "seeked", "timeupdate"]) this.#audio.addEventListener(name, this.#tick);
    this.#audio.addEventListener("ended", () => this.isLooping && this.play(this.#part?.from ?? 0, this.#part?.until));
  }

  get position() {
    return this.#audio.currentTime;
  }

  get isPlaying() {
    return !this.#audio.paused;
  }

  #tick = () => {
    cancelAnimationFrame(this.#frame);
    if (this.isPlaying && this.#part && this.position >= this.#part.until) {
      if (this.isLooping) this.#audio.currentTime = this.#part.from;
      else this.pause();
    }
    if (this.isPlaying) this.#frame = requestAnimationFrame(this.#tick);
    this.dispatchEvent(new Event("change"));
  };

  /** @param {unknown} error */
  #fail = (error) => (error instanceof Error && error.name === "AbortError") || this.dispatchEvent(new Event("error"));

  /**
   * Moves, and forgets the part.
   * @param {number} seconds
   */
  seek(seconds) {
    this.#part = undefined;
    this.#audio.currentTime = seconds;
    this.#tick();
  }

  /**
   * @param {number} [from]
   * @param {number} [until]
   */
  async play(from = undefined, until = undefined) {
    try {
      if (!this.#audio.src) await this.#loading;
      if (this.#isClosed) return;
      if (from !== undefined) this.seek(from);
      if (until !== undefined) this.#part = { from: from ?? 0, until };
      if (sounding !== this) sounding?.pause();
      sounding = this;
      await this.#audio.play();
    } catch (error) {
      this.#fail(error);
    }
  }

  pause() {
    this.#audio.pause();
  }

  /** At the end of a part, playing again repeats it if the loop is on, and otherwise goes on. */
  toggle() {
    if (this.isPlaying) return this.pause();
    if (!this.isLooping && this.#part && this.position >= this.#part.until) this.#part = undefined;
    this.play();
  }

  close() {
    this.#isClosed = true;
    release(this.#audio);
  }
}

/** A loudspeaker must not play into a take. */
export const pausePlayback = () => sounding?.pause();
