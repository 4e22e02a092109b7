// Laennec for an app of one's own. index.d.ts describes it.
import { Engine } from "./engine.js";
import { LaennecError } from "./errors.js";
import { CLOSED, Model } from "./model.js";
import { modelSource } from "./model-source.js";
import { settings } from "./settings.js";

export { LaennecError };

const NO_BROWSER = "Laennec's JavaScript library runs in a browser's page. Elsewhere, use its Python library.";

/**
 * One engine serves all models, and lasts while any is open or being opened.
 * @type {{ engine: Engine, started: Promise<unknown>, users: number } | undefined}
 */
let shared;
let lastId = 0;

/** @param {(progress: Progress) => void} onProgress */
function joinEngine(onProgress) {
  if (!shared) {
    // Bundlers know a worker by exactly this form.
    const engine = new Engine(new Worker(new URL("./worker/worker.js", import.meta.url), { type: "module" }));
    shared = { engine, started: engine.start({ settings }, { onProgress }), users: 0 };
  }
  const joined = shared;
  joined.users++;
  function leave() {
    if (--joined.users) return;
    joined.engine.stop(new LaennecError(CLOSED));
    shared = undefined;
  }
  return { ...joined, leave };
}

/** @type {typeof import("./index.js").load} */
export async function load(model = settings.models[0].id, { onProgress } = {}) {
  if (!globalThis.Worker) throw new LaennecError(NO_BROWSER);
  const source = { ...(await modelSource(model, settings.models)), id: `${++lastId}` };
  /** @param {Progress} progress */
  const hear = ({ done = 0, total }) => total && onProgress?.(done, total);
  const { engine, started, leave } = joinEngine(hear);
  try {
    await started;
    return new Model(engine, source.id, await engine.ask("openModel", source, { onProgress: hear }), leave);
  } catch (error) {
    leave();
    throw error;
  }
}
