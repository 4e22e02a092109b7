// The recorder's choice of input, which lasts until the user changes it, and its meter.
import { listMicrophones } from "../audio/microphone.js";
import { byId, element, fill, option, percent } from "../dom.js";
import { recall, remember } from "../storage/state.js";

/** @import { Input } from "../audio/microphone.js" */

const METER_RANGE_DB = 60;
// The meter falls slowly, so that a brief peak can be read.
const METER_FALL = 0.9;

let heldPeak = 0;

/** @param {Samples} [samples] without them the meter is emptied */
export function showLevel(samples) {
  heldPeak = samples?.reduce((peak, sample) => Math.max(peak, Math.abs(sample)), heldPeak * METER_FALL) ?? 0;
  const decibels = Math.round(Math.max(20 * Math.log10(heldPeak), -METER_RANGE_DB));
  byId("level").style.setProperty("--level", percent(1 + decibels / METER_RANGE_DB));
  byId("level").setAttribute("aria-valuenow", String(Math.min(decibels, 0)));
  byId("level-text").textContent = heldPeak >= 0.8 ? "Too loud" : `${decibels} dB`;
}

/** @param {() => void} onChange */
export function setUpInputPicker(onChange) {
  const select = byId("microphones");
  /** @type {Input | undefined} */
  let chosen;
  Promise.all([recall("input"), recall("inputLabel")]).then(([deviceId, label = ""]) => {
    if (deviceId) chosen ??= { deviceId, label };
  });

  /**
   * Lists the inputs, with the one that is open. While none is, any can be chosen.
   * @param {string} [openId]
   */
  async function show(openId) {
    const devices = await listMicrophones().catch(() => []);
    const isListed = devices.some(({ deviceId }) => deviceId === openId);
    const options = devices.map(({ deviceId, label }) => option(deviceId, label || "Microphone"));
    fill(select, !isListed && element("option", { value: "", disabled: "" }, "Choose an input"), options);
    select.value = (isListed && openId) || "";
    byId("input-choice").hidden = !devices.length && !chosen;
    // A browser that lists no inputs yet must still offer a way out of a missing one.
    if (!devices.length) select.append(option("default", "The device's usual input"));
  }

  select.addEventListener("change", () => {
    const isUsual = select.value === "default";
    chosen = isUsual ? undefined : { deviceId: select.value, label: select.selectedOptions[0].text };
    remember({ input: chosen?.deviceId ?? "", inputLabel: chosen?.label ?? "" });
    onChange();
  });
  return { show, chosen: () => chosen };
}
