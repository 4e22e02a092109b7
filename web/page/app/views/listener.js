// Listening to a recording: its timeline, the playback controls, and stepping through its findings.
import { Player } from "../audio/player.js";
import { button, element, fill, icon, iconButton, refill } from "../dom.js";
import { clock } from "../format.js";
import { addingForm, verdictButtons, wholeReview } from "./review.js";
import { Timeline } from "./timeline.js";

// A finding is heard with this much on each side, and is never played for less than the shortest.
const CONTEXT_S = 0.75;
const SHORTEST_S = 2.5;
const FINDINGS_AT_FIRST = 8;
const FINDINGS_AT_A_TIME = 100;
const HEADPHONES = "Use headphones: a phone's speaker hardly gives the lowest sounds.";

/** @param {Stretch & { label: string }} finding */
const keyOf = (finding) => `${finding.label} ${finding.start_s} ${finding.end_s}`;

/**
 * The part to play for a stretch.
 * @param {Stretch} stretch
 * @param {number} duration
 * @returns {[number, number]}
 */
export function withContext({ start_s, end_s }, duration) {
  const margin = Math.max(CONTEXT_S, (SHORTEST_S - (end_s - start_s)) / 2);
  const from = Math.max(Math.min(start_s - margin, duration - SHORTEST_S), 0);
  return [from, Math.min(Math.max(end_s + margin, from + SHORTEST_S), duration)];
}

/**
 * @param {Player} player
 * @param {Timeline} timeline
 * @param {number} duration
 */
function transport(player, timeline, duration) {
  const play = button("round.primary", () => player.toggle());
  const slider = element("input", { type: "range", max: duration, step: "any", "aria-label": "Position" });
  slider.addEventListener("input", () => player.seek(slider.valueAsNumber));
  const time = element("span.time");
  const loop = iconButton("loop", "Loop", () => {
    player.isLooping = !player.isLooping;
    update();
  });

  function update() {
    const action = player.isPlaying ? "Pause" : "Play";
    if (play.getAttribute("aria-label") !== action) {
      fill(play, icon(action.toLowerCase())).setAttribute("aria-label", action);
    }
    loop.setAttribute("aria-pressed", String(player.isLooping));
    slider.value = String(player.position);
    slider.setAttribute("aria-valuetext", clock(player.position));
    time.textContent = `${clock(player.position)} / ${clock(duration)}`;
    timeline.showPosition(player.position, player.isPlaying);
  }
  player.addEventListener("change", update);
  player.addEventListener("error", () => (time.textContent = "Can't be played."));
  update();
  return element("div.transport", {}, play, element("div.position", {}, slider, time), loop, timeline.zoomButtons);
}

/**
 * `edit` changes the recording; without it there is no review. Gives `node`, `update()` and `close()`.
 * @param {Audible} recording
 * @param {(change: Edit) => void} [edit]
 */
export function listener(recording, edit) {
  const duration = recording.view.duration_s;
  const media = recording.media();
  const player = new Player(media);
  const timeline = new Timeline(recording.view, {
    onTime: (seconds) => player.play(seconds),
    onSpan: (span) => (span.finding === null ? player.play(...withContext(span, duration)) : choose(span.finding)),
  });
  const stepper = element("div.stepper");
  const list = element("ul.findings");
  const more = button("link", () => {
    listed += FINDINGS_AT_A_TIME;
    showList();
    list.children[listed - FINDINGS_AT_A_TIME].querySelector("button")?.focus();
  });
  const whole = element("div.whole-review");
  const adding = edit && addingForm(recording, timeline, player, edit, (mark) => (chosenKey = keyOf(mark)));
  /** @type {SoundView} */
  let view;
  let chosenKey = "";
  let listed = FINDINGS_AT_FIRST;

  const chosenIndex = () => view.findings.findIndex((finding) => keyOf(finding) === chosenKey);

  /** @param {number} index */
  function choose(index) {
    const finding = view.findings[(index + view.findings.length) % view.findings.length];
    chosenKey = keyOf(finding);
    showChoice();
    timeline.reveal(finding);
    player.play(...withContext(finding, duration));
  }

  function showChoice() {
    const index = chosenIndex();
    const finding = view.findings[index];
    const total = view.findings.length;
    const steps = [
      iconButton("previous", "Previous finding", () => choose(Math.max(index, 0) - 1)),
      iconButton("next", "Next finding", () => choose(index + 1)),
    ];
    for (const [which, control] of steps.entries()) control.dataset.key = `step ${which}`;
    const title = element("strong", {}, finding?.name ?? view.findings_title);
    const words = element("p", {}, title, finding ? `${finding.text} · ${index + 1} of ${total}` : `${total} marked`);
    refill(stepper, steps[0], words, steps[1], edit && finding && verdictButtons(finding, view, edit));
    stepper.hidden = !total;
    timeline.showChosen(finding);
    for (const [which, control] of list.querySelectorAll("button").entries()) {
      control.setAttribute("aria-pressed", String(which === index));
    }
  }

  function showList() {
    /**
     * @param {Finding} finding
     * @param {number} index
     */
    const item = (finding, index) => {
      const onclick = () => {
        choose(index);
        timeline.node.scrollIntoView({ block: "nearest" });
      };
      const words = [finding.name, " ", element("small", {}, finding.text), element("small.state", {}, finding.state)];
      const control = button(`series-${finding.series}`, onclick, icon("play"), element("span", {}, words));
      Object.assign(control.dataset, { key: keyOf(finding), verdict: finding.verdict ?? "" });
      return element("li", {}, control);
    };
    refill(list, view.findings.slice(0, listed).map(item)).hidden = !view.findings.length;
    fill(more, `Show more (${view.findings.length - listed})`).hidden = listed >= view.findings.length;
    showChoice();
  }

  function update() {
    if (!recording.view || view === recording.view) return;
    view = recording.view;
    timeline.showMarks(view);
    showList();
    if (edit) refill(whole, wholeReview(recording, edit));
  }

  const attention = recording.analysis?.saliency;
  recording.drawn.then((picture) => timeline.showPicture(picture, attention));
  media.catch((error) => recording.picture || timeline.showProblem(error.message));
  update();
  const node = element(
    "div.listener",
    {},
    timeline.node,
    transport(player, timeline, duration),
    adding?.form,
    stepper,
    edit && [
      element("p.headphones.muted", {}, icon("headphones"), HEADPHONES),
      list,
      element("div.list-actions", {}, adding?.opener, more),
      whole,
    ],
  );
  return { node, update, close: () => player.close() };
}
