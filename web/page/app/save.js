// Handing a file to the user.
import { element } from "./dom.js";
import { askCore } from "./engine.js";
import { messageOf } from "./format.js";
import { showBanner } from "./views/status.js";

/**
 * @param {string} name
 * @param {BlobPart} content
 * @param {string} type
 */
export function save(name, content, type) {
  const href = URL.createObjectURL(new Blob([content], { type }));
  element("a", { href, download: name }).click();
  // Safari asks before it saves, and needs the address until the user has answered.
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/**
 * @template {"result_as_json" | "results_as_json" | "results_as_csv"} Question
 * @param {string} name
 * @param {Question} question
 * @param {Questions[Question][0]} subject
 */
async function saveText(name, question, subject) {
  try {
    save(name, await askCore(question, subject), name.endsWith(".csv") ? "text/csv" : "application/json");
  } catch (error) {
    showBanner("save", messageOf(error));
  }
}

/** @param {Recording[]} recordings */
const judged = (recordings) => recordings.filter(({ analysis }) => analysis).map(({ document }) => document);
/** @param {Recording} recording */
const stemOf = ({ record }) => record.file.replace(/\.[^.]*$/, "");

// These save what the command line writes for the same results.

/** @param {Recording} recording */
export const saveJson = (recording) => saveText(`${stemOf(recording)}.json`, "result_as_json", recording.document);
/** @param {Recording} recording */
export const saveCsv = (recording) => saveText(`${stemOf(recording)}.csv`, "results_as_csv", judged([recording]));
/** @param {Recording[]} recordings */
export const saveAllJson = (recordings) => saveText("examination.json", "results_as_json", judged(recordings));
/** @param {Recording[]} recordings */
export const saveAllCsv = (recordings) => saveText("examination.csv", "results_as_csv", judged(recordings));

/** @param {Recording} recording */
export async function saveAudio(recording) {
  try {
    const file = await recording.file();
    save(file.name, file, file.type);
  } catch (error) {
    showBanner("save", messageOf(error));
  }
}
