// Raw samples from a microphone or a plugged-in stethoscope.
import { inRelease } from "../engine.js";

// Voice processing takes breath sounds for noise, and removes them.
const VOICE_PROCESSING = ["echoCancellation", "noiseSuppression", "autoGainControl", "voiceIsolation"];

/** @type {Record<string, string>} */
const REASONS = {
  NotAllowedError: "The microphone is blocked. Allow it for this site in the browser's settings, then try again.",
  NotFoundError: "No microphone was found. Plug in the stethoscope, then try again.",
  NotReadableError: "The microphone is in use by another app. Close that app, then try again.",
};

/** The input that the user chose: its id, and its name for when it is missing. */
/** @typedef {{ deviceId: string, label: string }} Input */

/**
 * Never another input than the chosen one. As a mere wish, Chrome would pass it over.
 * @param {Input | undefined} input
 */
async function openStream(input) {
  if (!navigator.mediaDevices) throw new Error("Browsers allow the microphone only on a page served over HTTPS.");
  const audio = Object.fromEntries(VOICE_PROCESSING.map((name) => [name, false]));
  const device = input && { deviceId: { exact: input.deviceId } };
  return navigator.mediaDevices.getUserMedia({ audio: { ...audio, ...device } }).catch(({ name }) => {
    if (input && ["OverconstrainedError", "NotFoundError"].includes(name)) {
      const missing = input.label ? `“${input.label}”` : "The input that you chose";
      throw new Error(`${missing} is not connected. Plug it in and try again, or choose another input.`);
    }
    throw new Error(REASONS[name] ?? `The microphone could not be opened (${name}).`);
  });
}

export async function listMicrophones() {
  const devices = (await navigator.mediaDevices?.enumerateDevices()) ?? [];
  // Until the microphone is allowed, they have no ids.
  return devices.filter((device) => device.kind === "audioinput" && device.deviceId);
}

/** Keeps the screen on, since a phone that locks takes the microphone away. Gives the function that lets it go. */
function stayAwake() {
  /** @type {Promise<WakeLockSentinel | undefined> | undefined} */
  let lock;
  // The browser drops the lock whenever the page is hidden.
  const request = () => {
    if (!document.hidden) lock = navigator.wakeLock?.request("screen").catch(() => undefined);
  };
  request();
  document.addEventListener("visibilitychange", request);
  return () => {
    document.removeEventListener("visibilitychange", request);
    lock?.then((held) => held?.release());
  };
}

/**
 * Captures until `stop`. `onSamples` gets interleaved floats, laid out as the answer's `layout` says. At the first
 * break in the sound, `onInterrupted` gets "muted", "ended" or "suspended", and no more samples come.
 * @param {Input | undefined} input
 * @param {{ onSamples(samples: Samples): void, onInterrupted(reason: Interruption): void }} hearers
 */
export async function openMicrophone(input, { onSamples, onInterrupted }) {
  // Made at once, while the tap still counts; at the device's own rate, since browsers differ on others.
  // Nothing is played, and the longer buffers ride out the moments in which a slow phone is busy with the live view.
  const context = new AudioContext({ latencyHint: "playback" });
  /** @type {MediaStream | undefined} */
  let stream;
  const release = () => {
    for (const track of stream?.getTracks() ?? []) track.stop();
    if (context.state !== "closed") context.close();
  };
  try {
    stream = await openStream(input);
    await context.audioWorklet.addModule(inRelease("audio/microphone-tap.js"));
    await context.resume();
  } catch (error) {
    release();
    throw error;
  }

  const [track] = stream.getAudioTracks();
  const settings = track.getSettings();
  // Both channels are kept, since a stethoscope may be wired to either; the core chooses.
  const layout = { sampleRate: context.sampleRate, channels: Math.min(settings.channelCount || 1, 2), bits: 32 };
  const tap = new AudioWorkletNode(context, "microphone-tap", {
    channelCount: layout.channels,
    channelCountMode: "explicit",
  });
  const letSleep = stayAwake();
  const listening = new AbortController();
  const stop = () => {
    if (listening.signal.aborted) return;
    listening.abort();
    tap.port.onmessage = null;
    letSleep();
    release();
  };
  /** @param {Interruption} reason */
  const interrupt = (reason) => {
    stop();
    onInterrupted(reason);
  };
  const { signal } = listening;
  track.addEventListener("mute", () => interrupt("muted"), { signal });
  track.addEventListener("ended", () => interrupt("ended"), { signal });
  context.addEventListener("statechange", () => context.state === "running" || interrupt("suspended"), { signal });
  tap.port.onmessage = ({ data }) => (data === "gap" ? interrupt("ended") : onSamples(data));
  // The tap's output is silent, but some browsers run only nodes that lead to the speakers.
  context.createMediaStreamSource(stream).connect(tap).connect(context.destination);

  const isProcessed = Object.entries(settings).some(([name, value]) => VOICE_PROCESSING.includes(name) && value);
  return { deviceId: settings.deviceId, layout, isProcessed, stop };
}
