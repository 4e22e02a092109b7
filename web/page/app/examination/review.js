// The listener's changes to a recording, each as an edit for `Examination.edit`. They never touch the model's answer.

const isSameMark = (one, other) => ["label", "start_s", "end_s"].every((field) => one[field] === other[field]);

/** `verdict` is "confirmed", "rejected" or "added"; null takes the mark back. `model` is the one that found it. */
export function setVerdict({ label, start_s, end_s }, verdict, model = null) {
  const mark = { start_s, end_s, label, verdict, model };
  return ({ record }) => {
    const others = record.review.marks.filter((other) => !isSameMark(other, mark));
    record.review = { ...record.review, marks: verdict ? [...others, mark] : others };
  };
}

/** `whole` is {heard, listened_for}, two lists of sounds; null takes it back. */
export function setWhole(whole) {
  return ({ record }) => (record.review = { ...record.review, whole });
}

export function setSite(site) {
  return ({ record }) => Object.assign(record, { site, site_source: "user" });
}

export function setNotes(notes) {
  return ({ record }) => (record.notes = notes);
}

/** Makes an earlier analysis the one that is shown. */
export function showAnalysis({ analysed }) {
  return (kept) => {
    const isChosen = (analysis) => analysis.analysed === analysed;
    kept.analyses = [...kept.analyses.filter((analysis) => !isChosen(analysis)), ...kept.analyses.filter(isChosen)];
  };
}
