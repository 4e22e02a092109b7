// A patient is the visits that share a name or code. This matches names, groups visits and searches them.

/**
 * @typedef {object} Patient
 * @property {string} key the same for all the ways of writing the name
 * @property {string} name as the latest visit has it; empty for a visit without one, which is a patient by itself
 * @property {Listed[]} visits newest first
 */

/** @type {Record<string, string>} */
const PLAIN_LETTERS = { ß: "ss", æ: "ae", œ: "oe", ø: "o", ł: "l", đ: "d", ħ: "h", ı: "i", ς: "σ", "’": "'" };

/**
 * Text without its case, accents and spacing. Marks stay in the scripts in which they make another letter.
 * @param {string} text
 */
export function nameKey(text) {
  return (
    text
      .normalize("NFKD")
      .toLowerCase()
      .replace(/([\p{Script=Latin}\p{Script=Greek}])\p{Mark}+/gu, "$1")
      .replace(/[ßæœøłđħıς’]/g, (letter) => PLAIN_LETTERS[letter])
      // "Ward 1 12" is not "Ward 11 2".
      .replace(/(\d)\s+(?=\d)/g, "$1\u0000")
      .replace(/[\s\p{Format}]/gu, "")
  );
}

/** @param {{ name: string }} named */
export const nameOf = ({ name }) => name.trim() || "Unnamed patient";

/** @param {Header} header */
export const patientKey = ({ name, id }) => (nameKey(name) ? `name ${nameKey(name)}` : `visit ${id}`);

/** @param {RecordingRecord[]} records */
export const living = (records) => records.filter((record) => !record.deleted);

/**
 * The patient seen last comes first.
 * @param {Listed[]} visits
 */
export function patientsOf(visits) {
  /** @type {Map<string, Patient>} */
  const patients = new Map();
  for (const visit of visits.toSorted((one, other) => other.created.localeCompare(one.created))) {
    const key = patientKey(visit);
    const patient = patients.get(key) ?? { key, name: visit.name.trim(), visits: [] };
    patient.visits.push(visit);
    patients.set(key, patient);
  }
  return [...patients.values()];
}

/**
 * The visits that have this text in their name, their notes, or a recording's notes.
 * @param {Listed[]} visits
 * @param {string} text
 */
export function search(visits, text) {
  const sought = nameKey(text);
  return visits.filter(({ name, notes, records }) =>
    [name, notes, ...living(records).map((record) => record.notes)].some((one) => nameKey(one).includes(sought)),
  );
}

/**
 * Whether it has a recording that has never left this device.
 * @param {Listed} visit
 */
export function isUnshared({ shared = "", imported = "", records }) {
  return living(records).some(({ added }) => added > shared && added > imported);
}
