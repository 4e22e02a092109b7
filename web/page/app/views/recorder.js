// The recording dialog. It captures and keeps a take, whatever its live view does, for the destination that it shows.
import { openMicrophone } from "../audio/microphone.js";
import { pausePlayback } from "../audio/player.js";
import { byId, fill, onClick, percent } from "../dom.js";
import { nameOf } from "../examination/patients.js";
import { newRecord } from "../examination/recording.js";
import { clock, localTime, messageOf } from "../format.js";
import { storageProblem } from "../storage/room.js";
import { Take } from "../storage/takes.js";
import { offerSites } from "./chest-map.js";
import { setUpInputPicker, showLevel } from "./input-picker.js";
import { followLive } from "./live.js";
import { currentModel, modelLabel } from "./model-picker.js";
import { openSheet } from "./sheets.js";
import { hideToast } from "./status.js";

/** @typedef {"stopped" | "interrupted" | "cancelled" | "changed"} Ending "changed" is for a change of input */
/** @typedef {(header: Header, take: { record: RecordingRecord, audio: Blob }, ending: Ending) => Promise<void>} KeepTake */
/** @typedef {{ microphone?: { stop(): void }, take?: Take, live?: ReturnType<typeof followLive> }} Capture */

const LONGEST_S = 300;
const ENOUGH_S = 15;
const PROCESSED = "This browser kept its voice processing on, which can remove lung sounds. Prefer a recorded file.";
const NO_SOUND = "The microphone stopped before any sound came. Check it, then try again.";

const fileName = () => `recording-${localTime(new Date()).replace("T", "-").replaceAll(":", "")}.wav`;

/** @param {number} seconds */
function showTime(seconds) {
  byId("recorded-time").textContent = clock(seconds);
  byId("recorded-time").style.setProperty("--done", percent(Math.min(seconds / ENOUGH_S, 1)));
}

/** @param {string} message */
function showProblem(message) {
  fill(byId("recorder-problem"), message).hidden = !message;
  byId("recorder-body").scrollTop = 0;
}

/**
 * Gives `record`, which opens the dialog for a take, and `check`, which opens it with only the meter.
 * @param {Workspace} workspace
 * @param {KeepTake} keepTake
 */
export function setUpRecorder(workspace, keepTake) {
  const dialog = byId("recorder");
  const sites = offerSites(byId("recorder-site"));
  const inputs = setUpInputPicker(() => {
    end("changed");
    start();
  });
  /** @type {Destination | undefined} */
  let destination;
  /** @type {Capture | undefined} */
  let capture;

  /** @param {"opening" | "on" | "failed"} state */
  function showState(state) {
    const titles = { opening: "Starting…", on: destination ? "Recording" : "Check the input", failed: "Not recording" };
    dialog.dataset.state = state;
    byId("recorder-title").textContent = titles[state];
    byId("stop").disabled = state !== "on";
    byId("stop").hidden = state === "failed" || !destination;
    byId("retry").hidden = state !== "failed";
  }

  /**
   * Ends the capture. With no `ending`, its take is dropped.
   * @param {Ending} [ending]
   * @param {Interruption | null} [interruption]
   */
  function end(ending, interruption = null) {
    const { microphone, take, live } = capture ?? {};
    const header = destination?.header;
    capture = undefined;
    microphone?.stop();
    take?.finish((audio) => {
      const record = { ...take.record, size: audio.size, interruption };
      return ending && header && keepTake(header, { record, audio }, ending);
    });
    live?.close();
  }

  /**
   * @param {Ending} [ending]
   * @param {Interruption} [interruption]
   */
  function finish(ending, interruption) {
    // First, so that what is said of the take is not said inside the dialog.
    dialog.close();
    end(ending, interruption);
  }

  /** @param {Samples} samples */
  function hear(samples) {
    const { take, live } = capture ?? {};
    take?.add(samples);
    live?.add(samples);
    showLevel(samples);
    if (!take) return;
    showTime(take.seconds);
    if (take.seconds >= LONGEST_S) finish("stopped", "limit");
  }

  /** @param {string} message */
  function fail(message) {
    end();
    showState("failed");
    showProblem(message);
    inputs.show();
  }

  /** @param {Interruption} reason */
  function interrupt(reason) {
    if (capture?.take?.seconds) finish("interrupted", reason);
    else fail(NO_SOUND);
  }

  /**
   * @param {Destination} destination
   * @param {Layout} layout
   */
  function beginTake({ header, place }, layout) {
    const record = newRecord(header.id, { file: fileName(), size: 0, origin: "microphone", ...place });
    const take = new Take(header, record, layout, (error) =>
      showProblem(`${storageProblem(error)} This take lasts only while the page is open.`),
    );
    return { take, live: followLive(take) };
  }

  async function start() {
    /** @type {Capture} */
    const attempt = {};
    capture = attempt;
    showState("opening");
    showProblem("");
    showLevel();
    showTime(0);
    try {
      const microphone = await openMicrophone(inputs.chosen(), { onSamples: hear, onInterrupted: interrupt });
      // The dialog may have been closed while the browser was asking for permission.
      if (attempt !== capture) return microphone.stop();
      attempt.microphone = microphone;
      if (destination) Object.assign(attempt, beginTake(destination, microphone.layout));
      showState("on");
      byId("stop").focus();
      if (microphone.isProcessed) showProblem(PROCESSED);
      await inputs.show(microphone.deviceId);
    } catch (error) {
      if (attempt === capture) fail(messageOf(error));
    }
  }

  /** @param {Destination} [chosen] */
  function open(chosen) {
    if (dialog.open) return;
    // The last dialog's "close" event may still be on its way.
    end("cancelled");
    destination = chosen;
    pausePlayback();
    hideToast();
    dialog.classList.toggle("is-check", !chosen);
    dialog.classList.toggle("is-first", !workspace.examination.recordings.length);
    byId("recorder-patient").textContent = chosen ? nameOf(chosen.header) : "Nothing is kept.";
    byId("recorder-model").textContent = `Model: ${modelLabel(currentModel())}`;
    byId("recorder-cancel").textContent = chosen ? "Cancel" : "Close";
    sites.value = chosen?.place.site ?? "";
    openSheet(dialog);
    start();
  }

  onClick("stop", () => finish("stopped"));
  onClick("retry", start);
  sites.addEventListener("change", () => {
    if (!destination) return;
    destination.place = { site: sites.value || null, site_source: "user" };
    capture?.take?.amend(destination.place);
    workspace.aimAt(destination.place.site);
  });
  dialog.addEventListener("close", () => dialog.open || end("cancelled"));
  workspace.on("forgotten", () => {
    finish();
    destination = undefined;
    fill(byId("recorder-patient"));
  });
  return { record: open, check: () => open() };
}
