// The recording dialog: site, time, level and choice of input. It captures and keeps a take, whatever its live view does.
import { listMicrophones, openMicrophone } from "../audio/microphone.js";
import { pausePlayback } from "../audio/player.js";
import { byId, element, fill, percent } from "../dom.js";
import { clock } from "../format.js";
import { recallState, rememberState } from "../storage/database.js";
import { storageProblem } from "../storage/room.js";
import { Take } from "../storage/takes.js";
import { offerSites } from "./chest-map.js";
import { followLive } from "./live.js";

const LONGEST_S = 300;
const ENOUGH_S = 15;
const METER_RANGE_DB = 60;
// The meter falls slowly, so that a brief peak can be read.
const METER_FALL = 0.9;
const PROCESSED = "This browser kept its voice processing on, which can remove lung sounds. Prefer a recorded file.";
const NO_SOUND = "The microphone stopped before any sound came. Check it, then try again.";

function fileName() {
  const local = new Date(Date.now() - new Date().getTimezoneOffset() * 60_000);
  return `recording-${local.toISOString().slice(0, 19).replace("T", "-").replaceAll(":", "")}.wav`;
}

/**
 * `onTake({record, audio}, ending)` must keep the take. The ending is "stopped", "interrupted", "cancelled" or
 * "changed", for a change of input. Gives the function that opens the dialog.
 */
export function setUpRecorder(workspace, onTake) {
  const dialog = byId("recorder");
  const inputs = byId("microphones");
  const sites = offerSites(byId("recorder-site"));
  const stopButton = byId("stop");
  let lastInput;
  let capture;
  let heldPeak = 0;
  recallState("input").then((deviceId) => (lastInput ??= deviceId));

  function showSound(peak, seconds) {
    heldPeak = seconds ? Math.max(peak, heldPeak * METER_FALL) : 0;
    const decibels = Math.round(Math.max(20 * Math.log10(heldPeak), -METER_RANGE_DB));
    byId("level").style.setProperty("--level", percent(1 + decibels / METER_RANGE_DB));
    byId("level").setAttribute("aria-valuenow", Math.min(decibels, 0));
    byId("level-text").textContent = heldPeak >= 0.8 ? "Too loud" : `${decibels} dB`;
    byId("recorded-time").textContent = clock(seconds);
    byId("recorded-time").style.setProperty("--done", percent(Math.min(seconds / ENOUGH_S, 1)));
  }

  function showProblem(message) {
    fill(byId("recorder-problem"), message).hidden = !message;
  }

  /** Ends the capture. With no `ending`, its take is dropped. */
  function end(ending, interruption = null) {
    const { microphone, take, live } = capture ?? {};
    capture = undefined;
    microphone?.stop();
    take?.finish(
      (audio) => ending && onTake({ record: { ...take.record, size: audio.size, interruption }, audio }, ending),
    );
    live?.close();
  }

  function finish(ending, interruption) {
    end(ending, interruption);
    dialog.close();
  }

  function hear(samples) {
    const { take, live } = capture;
    take.add(samples);
    live.add(samples);
    showSound(
      samples.reduce((highest, sample) => Math.max(highest, Math.abs(sample)), 0),
      take.seconds,
    );
    if (take.seconds >= LONGEST_S) finish("stopped");
  }

  function interrupt(reason) {
    if (capture?.take?.seconds) return finish("interrupted", reason);
    end();
    stopButton.disabled = true;
    showProblem(NO_SOUND);
  }

  async function showInputs(deviceId) {
    const option = (device) => element("option", { value: device.deviceId }, device.label || "Microphone");
    fill(inputs, (await listMicrophones()).map(option));
    if (deviceId) inputs.value = deviceId;
    inputs.parentElement.hidden = false;
  }

  const chosenSite = () => ({ site: sites.value || null, site_source: "user" });

  async function start(deviceId) {
    const attempt = {};
    capture = attempt;
    stopButton.disabled = true;
    showProblem("");
    showSound(0, 0);
    try {
      const microphone = await openMicrophone(deviceId, { onSamples: hear, onInterrupted: interrupt });
      // The dialog may have been closed while the browser was asking for permission.
      if (attempt !== capture) return microphone.stop();
      workspace.prepareToAdd();
      const record = workspace.newRecord({ file: fileName(), origin: "microphone", ...chosenSite() });
      const onUnkept = (error) => showProblem(`${storageProblem(error)} This take lasts only while the page is open.`);
      attempt.microphone = microphone;
      attempt.take = new Take(workspace.examination.header, record, microphone.layout, onUnkept);
      attempt.live = followLive(attempt.take);
      stopButton.disabled = false;
      stopButton.focus();
      if (microphone.isProcessed) showProblem(PROCESSED);
      await showInputs(microphone.deviceId);
    } catch (error) {
      if (attempt === capture) showProblem(error.message);
    }
  }

  stopButton.addEventListener("click", () => finish("stopped"));
  sites.addEventListener("change", () => capture?.take?.amend(chosenSite()));
  inputs.addEventListener("change", () => {
    end("changed");
    lastInput = inputs.value;
    rememberState("input", lastInput);
    start({ exact: lastInput });
  });
  dialog.addEventListener("close", () => dialog.open || end("cancelled"));
  workspace.addEventListener("forgotten", () => finish());
  return () => {
    pausePlayback();
    sites.value = workspace.target?.site ?? "";
    dialog.showModal();
    start(lastInput && { ideal: lastInput });
  };
}
