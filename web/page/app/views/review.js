// The listener's own judgement: of one finding, of a stretch that the model missed, and of the whole recording.
import { button, element, icon } from "../dom.js";
import { setVerdict, setWhole } from "../examination/review.js";
import { note } from "./result.js";

const NEW_MARK_S = 1;
const SHORTEST_MARK_S = 0.1;

/**
 * @param {string} key
 * @param {boolean} isOn
 * @param {() => void} onclick
 * @param {...Child} children
 */
function toggle(key, isOn, onclick, ...children) {
  const control = button("small.toggle", onclick, ...children);
  control.setAttribute("aria-pressed", String(isOn));
  control.dataset.key = key;
  return control;
}

/**
 * A second tap takes a verdict back.
 * @param {Finding} finding
 * @param {SoundView} view
 * @param {(change: Edit) => void} edit
 */
export function verdictButtons(finding, view, edit) {
  if (!finding.is_reviewable) return undefined;
  if (!finding.is_models) {
    return element(
      "div.verdicts",
      {},
      button(
        "small.once",
        () => edit(setVerdict(finding, null)),
        icon("bin"),
        finding.verdict === "added" ? "Remove my mark" : "Take back my verdict",
      ),
    );
  }
  /**
   * @param {Verdict} verdict
   * @param {string} symbol
   * @param {string} text
   */
  const choice = (verdict, symbol, text) => {
    const isOn = finding.verdict === verdict;
    return toggle(
      verdict,
      isOn,
      () => edit(setVerdict(finding, isOn ? null : verdict, view.model)),
      icon(symbol),
      text,
    );
  };
  return element("div.verdicts", {}, choice("confirmed", "tick", "Confirm"), choice("rejected", "close", "Reject"));
}

/**
 * Nothing is chosen beforehand, so that the model's answer can't become a person's by one careless tap.
 * @param {Audible} recording
 * @param {(change: Edit) => void} edit
 */
export function wholeReview({ record, view }, edit) {
  const heard = record.review.whole?.heard;
  const listenedFor = view.sounds.map(({ label }) => label);
  /** @param {string[] | null} sounds */
  const say = (sounds) => edit(setWhole(sounds && { heard: sounds, listened_for: listenedFor }));
  /** @param {SoundView["sounds"][0]} sound */
  const choice = ({ label, name }) => {
    const isOn = Boolean(heard?.includes(label));
    const sounds = heard && isOn ? heard.filter((other) => other !== label) : [...(heard ?? []), label];
    return toggle(label, isOn, () => say(sounds.length ? sounds : null), name);
  };
  const isNone = heard?.length === 0;
  const none = toggle("", isNone, () => say(isNone ? null : []), view.sounds.length > 2 ? "None" : "Neither");
  const question = "After listening to all of it, I hear";
  return [
    element("h3.eyebrow", {}, question),
    element("div.verdicts", { role: "group", "aria-label": question }, view.sounds.map(choice), none),
    view.contradiction && note(view.contradiction, "caution", "error"),
    element("p.muted", {}, "Your review is kept apart from the model's answer, and only it is shared as labels."),
  ];
}

/**
 * Gives the `form` in which a finding is added, and its `opener`. The stretch can be typed, or dragged in the picture.
 * @param {Audible} recording
 * @param {Timeline} timeline
 * @param {Player} player
 * @param {(change: Edit) => void} edit
 * @param {(mark: Stretch & { label: string }) => void} onAdded
 */
export function addingForm(recording, timeline, player, edit, onAdded) {
  const duration = recording.view.duration_s;
  /** @param {number} seconds */
  const rounded = (seconds) => Math.min(Math.round(100 * seconds), Math.floor(100 * duration)) / 100;
  const field = () => element("input", { type: "number", inputmode: "decimal", min: 0, step: "any", required: "" });
  const start = field();
  const end = field();
  const sounds = element("select");
  const stretch = () => ({ start_s: start.valueAsNumber, end_s: end.valueAsNumber });

  /** @param {Stretch} stretch */
  function show({ start_s, end_s }) {
    start.valueAsNumber = rounded(start_s);
    end.valueAsNumber = rounded(end_s);
    check();
  }

  function check() {
    const { start_s, end_s } = stretch();
    const isValid = start_s >= 0 && end_s <= duration && end_s - start_s >= SHORTEST_MARK_S - 1e-6;
    end.setCustomValidity(isValid ? "" : `The end must come after the start, and by ${rounded(duration)} s.`);
    if (isValid) timeline.showDraft({ stretch: stretch(), onDrag: show, shortest: SHORTEST_MARK_S });
  }

  function open() {
    const from = Math.max(Math.min(player.position - NEW_MARK_S / 2, duration - NEW_MARK_S), 0);
    player.pause();
    form.hidden = false;
    show({ start_s: from, end_s: from + NEW_MARK_S });
    timeline.reveal(stretch(), 90);
    sounds.focus({ preventScroll: true });
    timeline.node.scrollIntoView({ block: "start" });
  }

  function close() {
    form.hidden = true;
    timeline.showDraft(undefined);
    opener.focus({ preventScroll: true });
  }

  /** @param {Event} event */
  function onsubmit(event) {
    event.preventDefault();
    const mark = { label: sounds.value, ...stretch() };
    onAdded(mark);
    edit(setVerdict(mark, "added"));
    close();
  }

  sounds.append(...recording.view.sounds.map(({ label, name }) => element("option", { value: label }, name)));
  /**
   * @param {string} text
   * @param {HTMLElement} control
   */
  const labelled = (text, control) => element("label", {}, element("span.muted", {}, text), control);
  const listen = () => form.reportValidity() && player.play(start.valueAsNumber, end.valueAsNumber);
  /** @type {HTMLFormElement} */
  const form = element(
    "form.adding",
    { hidden: "", autocomplete: "off", "aria-label": "Add a finding", onsubmit, oninput: check },
    labelled("Sound", sounds),
    labelled("From (s)", start),
    labelled("To (s)", end),
    element(
      "div.verdicts",
      {},
      button("small.once", close, "Cancel"),
      button("small", listen, "Listen"),
      element("button.small.primary.once", {}, "Add"),
    ),
  );
  const opener = button("small", open, icon("add"), "Add a finding");
  return { form, opener };
}
