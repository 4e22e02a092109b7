// The name of a shared zip.
import { localTime } from "../format.js";
import { patientKey } from "./patients.js";

const LONGEST_NAME = 40;

/**
 * It has the patient's name, in any script, when there is one patient, and the latest visit's date on this device.
 * @param {Header[]} headers
 */
export function zipName(headers) {
  const isOnePatient = new Set(headers.map(patientKey)).size === 1;
  const words = headers[0].name.normalize("NFC").match(/[\p{Letter}\p{Mark}\p{Number}]+/gu) ?? [];
  const name = isOnePatient && [...words.join("-")].slice(0, LONGEST_NAME).join("");
  const latest = new Date(Math.max(...headers.map(({ created }) => Date.parse(created))));
  const kind = headers.length > 1 ? "examinations" : "examination";
  return `${[kind, name, localTime(latest).slice(0, 10)].filter(Boolean).join("-")}.zip`;
}
