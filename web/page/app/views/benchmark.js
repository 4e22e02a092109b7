// "Benchmark this device": times the page's own analysis, and gives the figures as text to copy.
import { byId } from "../dom.js";
import { ask } from "../engine.js";
import { fileSize, messageOf } from "../format.js";
import { site } from "../site.js";
import { openSheet } from "./sheets.js";

const RUNS = 5;
const STAGES = ["total", "read", "classify", "draw"];

/** @param {number[]} numbers */
const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];
/**
 * @param {string} name
 * @param {(string | number)[]} cells
 */
const row = (name, cells) =>
  name.padEnd(16) + cells.map((cell, index) => String(cell).padStart(STAGES[index].length + 2)).join("");

/** @param {NonNullable<Awaited<Started>>} startUp */
function heading(startUp) {
  return [
    `Laennec ${site.version} (${site.release})`,
    navigator.userAgent,
    `${navigator.hardwareConcurrency ?? "?"} logical processors; threads are ${crossOriginIsolated ? "allowed for large models" : "not allowed"}`,
    `Ready ${Math.round(startUp.ms)} ms after opening (${startUp.resumed ? "repeat" : "first"} visit)`,
    "",
    `Milliseconds, median of ${RUNS} runs after a first:`,
    row("", STAGES),
  ];
}

/**
 * The milliseconds of each of the STAGES.
 * @param {Model} model
 * @param {File} file
 * @param {AbortSignal} signal
 */
async function timeOnce(model, file, signal) {
  const startedAt = performance.now();
  let answeredAt = startedAt;
  let drawnAt = startedAt;
  /** @type {Outcome | undefined} */
  let answer;
  /** @param {Progress} progress */
  function onProgress({ outcome, picture }) {
    if (outcome) [answer, answeredAt] = [outcome, performance.now()];
    if (picture) drawnAt = performance.now();
  }
  await ask("analyse", { model, file }, { signal, onProgress });
  const result = answer?.analysis.result;
  if (result?.status === "error") throw new Error(String(result.message));
  return { ...answer?.timings, draw: drawnAt - answeredAt, total: drawnAt - startedAt };
}

/**
 * @param {Model} model
 * @param {File} file
 * @param {AbortSignal} signal
 */
async function measure(model, file, signal) {
  await ask("openModel", model, { signal });
  /** @type {Record<string, number>[]} */
  const timings = [];
  for (let run = 0; run <= RUNS; run++) {
    signal.throwIfAborted();
    const timing = await timeOnce(model, file, signal);
    if (run) timings.push(timing);
  }
  return row(
    model.name,
    STAGES.map((stage) => Math.round(median(timings.map((timing) => timing[stage] ?? 0)))),
  );
}

/**
 * @param {Started} started
 * @param {() => Model} currentModel
 */
export function setUpBenchmark(started, currentModel) {
  const dialog = byId("benchmark");
  const output = byId("benchmark-result");
  const status = byId("benchmark-status");
  const all = byId("benchmark-all");
  const runButton = byId("benchmark-run");
  const copyButton = byId("benchmark-copy");
  /** @type {AbortController} */
  let job;

  /** @param {AbortController} job */
  async function run({ signal }) {
    const startUp = await started;
    if (!startUp) throw new Error("The engine did not start on this device.");
    const lines = heading(startUp);
    const file = await ask("stretchedExample", { seconds: 20, sampleRate: 44100 });
    for (const model of all.checked ? site.models : [currentModel()]) {
      signal.throwIfAborted();
      status.textContent = `Timing ${model.name}…`;
      lines.push(await measure(model, file, signal).catch((error) => `${model.name}: ${error.message}`));
    }
    signal.throwIfAborted();
    output.value = lines.join("\n");
    output.hidden = copyButton.hidden = false;
  }

  runButton.addEventListener("click", async () => {
    runButton.disabled = true;
    job = new AbortController();
    status.textContent = await run(job).then(
      () => "Done.",
      (error) => (job.signal.aborted ? "" : messageOf(error)),
    );
    runButton.disabled = false;
  });
  copyButton.addEventListener("click", async () => {
    output.select();
    try {
      await navigator.clipboard.writeText(output.value);
      status.textContent = "Copied.";
    } catch {
      status.textContent = "The browser does not let the page copy. The text is selected: copy it yourself.";
    }
  });
  dialog.addEventListener("close", () => job?.abort());
  byId("open-benchmark").addEventListener("click", () => openSheet(dialog));
  const others = site.models.slice(1).reduce((total, model) => total + model.size, 0);
  byId("benchmark-all-text").textContent = `Time every model (downloads up to ${fileSize(others)})`;
  all.parentElement?.toggleAttribute("hidden", !others);
}
