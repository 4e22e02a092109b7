// The listener's changes to a recording, each as an edit for `Examination.edit`. They never touch the model's answer.

/**
 * @param {Stretch & { label: string }} one
 * @param {Stretch & { label: string }} other
 */
const isSameMark = (one, other) =>
  one.label === other.label && one.start_s === other.start_s && one.end_s === other.end_s;

/**
 * A `verdict` of null takes the mark back. `model` is the one that found it.
 * @param {Stretch & { label: string }} finding
 * @param {Verdict | null} verdict
 * @param {string | null} [model]
 * @returns {Edit}
 */
export function setVerdict({ label, start_s, end_s }, verdict, model = null) {
  const mark = { start_s, end_s, label, model };
  return ({ record }) => {
    const others = record.review.marks.filter((other) => !isSameMark(other, mark));
    record.review = { ...record.review, marks: verdict ? [...others, { ...mark, verdict }] : others };
  };
}

/**
 * Null takes it back.
 * @param {Review["whole"]} whole
 * @returns {Edit}
 */
export function setWhole(whole) {
  return ({ record }) => (record.review = { ...record.review, whole });
}

/**
 * @param {string | null} site
 * @returns {Edit}
 */
export function setSite(site) {
  return ({ record }) => Object.assign(record, { site, site_source: "user" });
}

/**
 * @param {string} notes
 * @returns {Edit}
 */
export function setNotes(notes) {
  return ({ record }) => (record.notes = notes);
}

/**
 * Makes an earlier analysis the one that is shown.
 * @param {{ analysed: string }} analysis
 * @returns {Edit}
 */
export function showAnalysis({ analysed }) {
  return (kept) => {
    /** @param {Analysis} analysis */
    const isChosen = (analysis) => analysis.analysed === analysed;
    kept.analyses = [...kept.analyses.filter((analysis) => !isChosen(analysis)), ...kept.analyses.filter(isChosen)];
  };
}
