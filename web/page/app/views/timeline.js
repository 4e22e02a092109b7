// The spectrogram with its axes, and a lane for each kind of mark. On screen it zooms and scrolls.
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
const PAPER_PIXELS = 640;
const TICK_SPACING = 56;
const TIME_STEPS = [0.25, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200];

const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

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
  #draftState;
  #saliencyNote;
  #isTouched = false;

  /** `hearers` has `onTime(seconds)` and `onSpan(span)`, for taps. Without it, the timeline is drawn for paper. */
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
    if (hearers) this.#listen();
    else this.#showTicks(PAPER_PIXELS);
  }

  #listen() {
    const scroller = this.#scroller;
    scroller.tabIndex = 0;
    scroller.setAttribute("role", "group");
    scroller.setAttribute("aria-label", "Timeline");
    this.#picture.addEventListener("click", ({ clientX, target }) => {
      if (!target.closest(".outline, .draft")) this.#hearers.onTime(this.#timeAt(clientX));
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
    let lastSpread;
    const spread = ([one, other]) => Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY);
    const follow = (event) => {
      const { touches } = event;
      this.#isTouched = touches.length > 0;
      if (touches.length === 2 && lastSpread) {
        if (event.cancelable) event.preventDefault();
        this.#zoomTo((this.#zoom * spread(touches)) / lastSpread, (touches[0].clientX + touches[1].clientX) / 2);
      }
      lastSpread = touches.length === 2 ? spread(touches) : undefined;
    };
    for (const name of ["touchstart", "touchmove", "touchend", "touchcancel"]) {
      this.#scroller.addEventListener(name, follow, { passive: false });
    }
  }

  #listenForDrags() {
    for (const edge of ["start_s", "end_s"]) {
      const handle = this.#draft.appendChild(element("div.handle"));
      handle.addEventListener("pointerdown", ({ pointerId }) => handle.setPointerCapture(pointerId));
      handle.addEventListener("pointermove", ({ pointerId, clientX }) => {
        if (!handle.hasPointerCapture(pointerId)) return;
        const { stretch, onDrag, shortest } = this.#draftState;
        const limits =
          edge === "start_s" ? [0, stretch.end_s - shortest] : [stretch.start_s + shortest, this.#duration];
        onDrag({ ...stretch, [edge]: clamp(this.#timeAt(clientX), ...limits) });
      });
    }
  }

  #timeAt(clientX) {
    const { left, width } = this.#track.getBoundingClientRect();
    return clamp((clientX - left) / width, 0, 1) * this.#duration;
  }

  #place({ start_s, end_s }) {
    return { left: percent(start_s / this.#duration), width: percent((end_s - start_s) / this.#duration) };
  }

  #cover(node, stretch) {
    node.hidden = !stretch;
    if (stretch) Object.assign(node.style, this.#place(stretch));
  }

  #setZoom(zoom) {
    const { clientWidth } = this.#scroller;
    const most = Math.max(Math.min(this.#duration * MOST_PIXELS_A_SECOND, MOST_PIXELS) / clientWidth, 1);
    this.#zoom = clamp(zoom, 1, most);
    this.#track.style.width = percent(this.#zoom);
    this.zoomButtons[0].setAttribute("aria-disabled", this.#zoom <= 1);
    this.zoomButtons[1].setAttribute("aria-disabled", this.#zoom >= most);
    this.#showTicks(this.#zoom * clientWidth);
  }

  /** What lies under `clientX` stays there: by default the position if it is in view, and otherwise the middle. */
  #zoomTo(zoom, clientX = undefined) {
    const { left, right } = this.#scroller.getBoundingClientRect();
    const cursorX = this.#cursor.getBoundingClientRect().left;
    const isInView = !this.#cursor.hidden && cursorX >= left && cursorX <= right;
    const x = clientX ?? (isInView ? cursorX : (left + right) / 2);
    const share = this.#timeAt(x) / this.#duration;
    this.#setZoom(zoom);
    this.#scroller.scrollLeft = share * this.#track.offsetWidth - (x - left);
  }

  #showTicks(pixels) {
    const duration = this.#duration;
    const step = TIME_STEPS.find((one) => (one / duration) * pixels >= TICK_SPACING) ?? TIME_STEPS.at(-1);
    // The last label needs room to its right.
    const ticks = Math.ceil((duration * (1 - (0.7 * TICK_SPACING) / pixels)) / step);
    const text = (seconds) => (duration < 100 || step < 1 ? `${seconds} s` : clock(seconds));
    const label = (_, index) =>
      element("span", { style: { left: percent((index * step) / duration) } }, text(index * step));
    fill(this.#axis, Array.from({ length: ticks }, label));
  }

  /** `attention` is an analysis's `saliency`, or null. */
  showPicture(picture, attention) {
    const overlay = attention && saliency(attention);
    fill(this.#image, spectrogram(picture, !this.#hearers), overlay);
    this.#image.style.width = percent(picture.duration_s / this.#duration);
    fill(this.#frequencies, frequencyLabels(picture));
    if (!overlay) return;
    // On screen the overlay can be taken off, to see the sound beneath it.
    const onchange = ({ target }) => (overlay.hidden = !target.checked);
    const box = this.#hearers && element("input", { type: "checkbox", checked: "", onchange });
    this.node.append(element("figcaption", {}, element("label.check", {}, box, this.#saliencyNote)));
  }

  showProblem(message) {
    this.node.append(element("figcaption", {}, `The sound can't be drawn or played here. ${message}`));
  }

  showMarks({ lanes }) {
    const spans = (kind, lane) =>
      lane.spans.map((span) =>
        element(`div.${kind}.series-${lane.series}`, {
          style: this.#place(span),
          title: lane.name,
          "data-verdict": span.verdict ?? undefined,
          onclick: () => this.#hearers?.onSpan(span),
        }),
      );
    const outlined = lanes.filter((lane) => lane.outlined && this.#duration <= LONGEST_OUTLINED_S);
    fill(
      this.#outlines,
      outlined.map((lane) => spans("outline", lane)),
    );
    const row = (lane) => element("div.lane", {}, element("span.lane-name", {}, lane.name), spans("mark", lane));
    fill(this.#lanes, lanes.map(row));
  }

  showChosen(stretch) {
    this.#cover(this.#chosen, stretch);
  }

  /** A stretch whose ends can be dragged, no closer than `shortest`. `onDrag` gets the new one. */
  showDraft(stretch, onDrag, shortest) {
    this.#draftState = { stretch, onDrag, shortest };
    this.#cover(this.#draft, stretch);
  }

  /** Brings a stretch to the middle, and zooms in until it is about this wide. */
  reveal({ start_s, end_s }, leastPixels = 32) {
    const { clientWidth } = this.#scroller;
    const share = (end_s - start_s) / this.#duration;
    // Some seconds around it must stay in view.
    const wanted = Math.min(leastPixels / (share * clientWidth), this.#duration / 3);
    if (wanted > this.#zoom) this.#setZoom(wanted);
    this.#scroller.scrollLeft = ((start_s + end_s) / 2 / this.#duration) * this.#track.offsetWidth - clientWidth / 2;
  }

  showPosition(seconds, isPlaying) {
    this.#cursor.hidden = !seconds && !isPlaying;
    this.#cursor.style.left = percent(seconds / this.#duration);
    if (this.#cursor.hidden || this.#isTouched) return;
    const x = this.#cursor.offsetLeft - this.#scroller.scrollLeft;
    if (x < 0 || x > this.#scroller.clientWidth) this.#scroller.scrollLeft += x - 20;
  }
}
