// The spectrogram with its axes, and a lane for each kind of mark. It zooms and scrolls.
import { element, fill, iconButton, percent } from "../dom.js";
import { clock } from "../format.js";
import { frequencyLabels, saliency, spectrogram } from "./spectrogram.js";

// A long recording scrolls sideways instead of being squeezed.
const LEAST_PIXELS_A_SECOND = 8;
const MOST_PIXELS_A_SECOND = 500;
// Beyond this the picture's columns would only be stretched.
const MOST_PIXELS = 16_000;
const MOST_PIXELS_AT_FIRST = 2000;
// Past this, outlines would hide the picture, and the lanes alone mark the findings.
const LONGEST_OUTLINED_S = 300;
const TICK_SPACING = 56;
const TIME_STEPS = [0.25, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200];

/** @type {(value: number, least: number, most: number) => number} */
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

/** @typedef {{ stretch: Stretch, onDrag(stretch: Stretch): void, shortest: number }} Draft */

/**
 * The labels of a time axis that is this many pixels wide.
 * @param {Stretch} shown
 * @param {number} pixels
 * @param {number} duration of the whole recording
 */
export function timeLabels({ start_s, end_s }, pixels, duration) {
  const length = end_s - start_s;
  const step = TIME_STEPS.find((one) => (one / length) * pixels >= TICK_SPACING) ?? Math.max(...TIME_STEPS);
  // The last label needs room to its right.
  const ticks = Math.ceil((length * (1 - (0.7 * TICK_SPACING) / pixels)) / step);
  return Array.from({ length: ticks }, (_, index) => {
    const seconds = start_s + index * step;
    const text = duration < 100 || step < 1 ? `${seconds} s` : clock(seconds);
    return element("span", { style: { left: percent((index * step) / length) } }, text);
  });
}

export class Timeline {
  #duration;
  #hearers;
  #zoom = 1;
  #image = element("div.image");
  #outlines = element("div");
  #chosen = element("div.chosen", { hidden: "" });
  #cursor = element("div.cursor", { hidden: "" });
  #draft = element("div.draft", { hidden: "" });
  #axis = element("div.time-axis");
  #lanes = element("div");
  #frequencies = element("div.frequency-axis", { "aria-hidden": "true" });
  #picture = element("div.picture", {}, this.#image, this.#outlines, this.#chosen, this.#cursor, this.#draft);
  #track = element("div.track", { role: "img" }, this.#picture, this.#axis, this.#lanes);
  #scroller = element("div.scroller", {}, this.#track);
  /** @type {Draft | undefined} */
  #draftState;
  #saliencyNote;
  #isTouched = false;

  /**
   * `hearers` hear of taps.
   * @param {SoundView} view
   * @param {{ onTime(seconds: number): void, onSpan(span: Span): void }} hearers
   */
  constructor(view, hearers) {
    this.#duration = view.duration_s;
    this.#hearers = hearers;
    this.#saliencyNote = view.saliency_note;
    this.#track.setAttribute("aria-label", "Spectrogram. Its findings are listed below.");
    this.node = element("figure.timeline", {}, this.#scroller, this.#frequencies);
    this.zoomButtons = [
      iconButton("zoom-out", "Zoom out", () => this.#zoomTo(this.#zoom / 2)),
      iconButton("zoom-in", "Zoom in", () => this.#zoomTo(this.#zoom * 2)),
    ];
    this.#listen();
  }

  #listen() {
    const scroller = this.#scroller;
    scroller.tabIndex = 0;
    scroller.setAttribute("role", "group");
    scroller.setAttribute("aria-label", "Timeline");
    this.#picture.addEventListener("click", ({ clientX, target }) => {
      if (target instanceof Element && !target.closest(".outline, .draft")) this.#hearers.onTime(this.#timeAt(clientX));
    });
    // A pinch on a trackpad comes as this.
    scroller.addEventListener(
      "wheel",
      (event) => {
        if (!event.ctrlKey) return;
        event.preventDefault();
        this.#zoomTo(this.#zoom * 2 ** clamp(-event.deltaY / 100, -0.5, 0.5), event.clientX);
      },
      { passive: false },
    );
    this.#listenForPinches();
    this.#listenForDrags();
    const pixels = Math.min(this.#duration * LEAST_PIXELS_A_SECOND, MOST_PIXELS_AT_FIRST);
    let isFirst = true;
    new ResizeObserver(() => {
      if (!scroller.clientWidth) return;
      this.#setZoom(isFirst ? pixels / scroller.clientWidth : this.#zoom);
      isFirst = false;
    }).observe(scroller);
  }

  #listenForPinches() {
    /** @type {number | undefined} */
    let lastSpread;
    /** @param {TouchList} touches */
    const spread = ([one, other]) => Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY);
    /** @param {TouchEvent} event */
    const follow = (event) => {
      const { touches } = event;
      this.#isTouched = touches.length > 0;
      if (touches.length === 2 && lastSpread) {
        if (event.cancelable) event.preventDefault();
        this.#zoomTo((this.#zoom * spread(touches)) / lastSpread, (touches[0].clientX + touches[1].clientX) / 2);
      }
      lastSpread = touches.length === 2 ? spread(touches) : undefined;
    };
    for (const name of /** @type {const} */ (["touchstart", "touchmove", "touchend", "touchcancel"])) {
      this.#scroller.addEventListener(name, follow, { passive: false });
    }
  }

  #listenForDrags() {
    for (const edge of ["start_s", "end_s"]) {
      const handle = this.#draft.appendChild(element("div.handle"));
      handle.addEventListener("pointerdown", ({ pointerId }) => handle.setPointerCapture(pointerId));
      handle.addEventListener("pointermove", ({ pointerId, clientX }) => {
        if (!handle.hasPointerCapture(pointerId) || !this.#draftState) return;
        const { stretch, onDrag, shortest } = this.#draftState;
        const [least, most] =
          edge === "start_s" ? [0, stretch.end_s - shortest] : [stretch.start_s + shortest, this.#duration];
        onDrag({ ...stretch, [edge]: clamp(this.#timeAt(clientX), least, most) });
      });
    }
  }

  /** @param {number} clientX */
  #timeAt(clientX) {
    const { left, width } = this.#track.getBoundingClientRect();
    return clamp((clientX - left) / width, 0, 1) * this.#duration;
  }

  /** @param {Stretch} stretch */
  #place({ start_s, end_s }) {
    return { left: percent(start_s / this.#duration), width: percent((end_s - start_s) / this.#duration) };
  }

  /**
   * @param {HTMLElement} node
   * @param {Stretch | undefined} stretch
   */
  #cover(node, stretch) {
    node.hidden = !stretch;
    if (stretch) Object.assign(node.style, this.#place(stretch));
  }

  /** @param {number} zoom */
  #setZoom(zoom) {
    const { clientWidth } = this.#scroller;
    const most = Math.max(Math.min(this.#duration * MOST_PIXELS_A_SECOND, MOST_PIXELS) / clientWidth, 1);
    this.#zoom = clamp(zoom, 1, most);
    this.#track.style.width = percent(this.#zoom);
    this.zoomButtons[0].setAttribute("aria-disabled", String(this.#zoom <= 1));
    this.zoomButtons[1].setAttribute("aria-disabled", String(this.#zoom >= most));
    fill(this.#axis, timeLabels({ start_s: 0, end_s: this.#duration }, this.#zoom * clientWidth, this.#duration));
  }

  /**
   * What lies under `clientX` stays there: by default the position if it is in view, and otherwise the middle.
   * @param {number} zoom
   * @param {number} [clientX]
   */
  #zoomTo(zoom, clientX = undefined) {
    const { left, right } = this.#scroller.getBoundingClientRect();
    const cursorX = this.#cursor.getBoundingClientRect().left;
    const isInView = !this.#cursor.hidden && cursorX >= left && cursorX <= right;
    const x = clientX ?? (isInView ? cursorX : (left + right) / 2);
    const share = this.#timeAt(x) / this.#duration;
    this.#setZoom(zoom);
    this.#scroller.scrollLeft = share * this.#track.offsetWidth - (x - left);
  }

  /**
   * `attention` is an analysis's `saliency`, or null.
   * @param {Picture} picture
   * @param {SaliencyGrid | null | undefined} attention
   */
  showPicture(picture, attention) {
    const overlay = attention && saliency(attention);
    fill(this.#image, spectrogram(picture), overlay);
    this.#image.style.width = percent(picture.duration_s / this.#duration);
    fill(this.#frequencies, frequencyLabels(picture));
    if (!overlay) return;
    // The overlay can be taken off, to see the sound beneath it.
    const box = element("input", { type: "checkbox", checked: "" });
    box.addEventListener("change", () => (overlay.hidden = !box.checked));
    this.node.append(element("figcaption", {}, element("label.check", {}, box, this.#saliencyNote)));
  }

  /** @param {string} message */
  showProblem(message) {
    this.node.append(element("figcaption", {}, `The sound can't be drawn or played here. ${message}`));
  }

  /** @param {SoundView} view */
  showMarks({ lanes }) {
    /**
     * @param {string} kind
     * @param {Lane} lane
     */
    const spans = (kind, lane) =>
      lane.spans.map((span) =>
        element(`div.${kind}.series-${lane.series}`, {
          style: this.#place(span),
          title: lane.name,
          "data-verdict": span.verdict ?? undefined,
          onclick: () => this.#hearers.onSpan(span),
        }),
      );
    const outlined = lanes.filter((lane) => lane.outlined && this.#duration <= LONGEST_OUTLINED_S);
    fill(
      this.#outlines,
      outlined.map((lane) => spans("outline", lane)),
    );
    /** @param {Lane} lane */
    const row = (lane) => element("div.lane", {}, element("span.lane-name", {}, lane.name), spans("mark", lane));
    fill(this.#lanes, lanes.map(row));
  }

  /** @param {Stretch | undefined} stretch */
  showChosen(stretch) {
    this.#cover(this.#chosen, stretch);
  }

  /**
   * A stretch whose ends can be dragged, no closer than `shortest`. `onDrag` gets the new one.
   * @param {Draft | undefined} draft
   */
  showDraft(draft) {
    this.#draftState = draft;
    this.#cover(this.#draft, draft?.stretch);
  }

  /**
   * Brings a stretch to the middle, and zooms in until it is about this wide.
   * @param {Stretch} stretch
   * @param {number} [leastPixels]
   */
  reveal({ start_s, end_s }, leastPixels = 32) {
    const { clientWidth } = this.#scroller;
    const share = (end_s - start_s) / this.#duration;
    // Some seconds around it must stay in view.
    const wanted = Math.min(leastPixels / (share * clientWidth), this.#duration / 3);
    if (wanted > this.#zoom) this.#setZoom(wanted);
    this.#scroller.scrollLeft = ((start_s + end_s) / 2 / this.#duration) * this.#track.offsetWidth - clientWidth / 2;
  }

  /**
   * @param {number} seconds
   * @param {boolean} isPlaying
   */
  showPosition(seconds, isPlaying) {
    this.#cursor.hidden = !seconds && !isPlaying;
    this.#cursor.style.left = percent(seconds / this.#duration);
    if (this.#cursor.hidden || this.#isTouched) return;
    const x = this.#cursor.offsetLeft - this.#scroller.scrollLeft;
    if (x < 0 || x > this.#scroller.clientWidth) this.#scroller.scrollLeft += x - 20;
  }
}
