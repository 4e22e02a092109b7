// Starts Pyodide with the driver imported. A first start leaves an image of Python's memory, which later ones resume.
import { LaennecError } from "../errors.js";
import { packSparse, unpackSparse } from "./sparse.js";
import { address, discard, importScript, recall, remember } from "./store.js";

/** @type {Settings} */
let settings;
/** @type {PythonObject} */
let interpreter;
/** @type {Record<string, PythonObject>} */
const modules = {};

const engines = () => new URL(".", address(settings.scripts.pyodide)).href;

// Pyodide fetches these two itself. Answering for the network lets them come from the store, with progress.
/** @param {Record<string, Promise<Content>>} files */
function answerFetches(files) {
  const fetchFromNetwork = globalThis.fetch;
  globalThis.fetch = async (asked, options) => {
    const content = await files[String(asked).slice(engines().length)];
    if (!content || content instanceof URL) return fetchFromNetwork(content ?? asked, options);
    return new Response(content, { headers: { "Content-Type": "application/wasm" } });
  };
  return () => (globalThis.fetch = fetchFromNetwork);
}

/**
 * Pyodide only logs a failure to make its WebAssembly instance, and then waits for ever. This hears of it.
 * @param {() => Promise<PythonObject>} start
 */
async function unlessInstantiationFails(start) {
  const { instantiate, instantiateStreaming } = WebAssembly;
  /** @type {(reason: unknown) => void} */
  let reject;
  const failure = new Promise((_, rejectFailure) => (reject = rejectFailure));
  /** @type {(original: typeof instantiate | typeof instantiateStreaming) => (...all: PythonObject[]) => unknown} */
  const watched =
    (original) =>
    (source, imports, ...rest) => {
      const instance = Reflect.apply(original, undefined, [source, imports, ...rest]);
      // The small modules with which it tries the browser's features import nothing, and may fail.
      if (imports?.["GOT.mem"]) instance.catch(reject);
      return instance;
    };
  Object.assign(WebAssembly, {
    instantiate: watched(instantiate),
    instantiateStreaming: watched(instantiateStreaming),
  });
  /** @param {PromiseRejectionEvent} event */
  const onRejection = (event) => reject(event.reason);
  addEventListener("unhandledrejection", onRejection);
  try {
    return await Promise.race([start(), failure]);
  } finally {
    Object.assign(WebAssembly, { instantiate, instantiateStreaming });
    removeEventListener("unhandledrejection", onRejection);
  }
}

const importPyodide = () => Promise.all([settings.scripts.pyodide, settings.scripts.pyodideModule].map(importScript));

/** @param {object} options */
async function load(options) {
  const [{ loadPyodide }, { default: createPyodideModule }] = await importPyodide();
  const all = {
    createPyodideModule,
    indexURL: engines(),
    packageBaseUrl: engines(),
    lockFileContents: { info: settings.pyodide, packages: {} },
    ...options,
  };
  return unlessInstantiationFails(() => loadPyodide(all));
}

/** @param {Bytes} snapshot */
async function resume(snapshot) {
  try {
    return await load({ _loadSnapshot: unpackSparse(snapshot) });
  } catch {
    await discard(settings.snapshot);
    return undefined;
  }
}

async function boot() {
  const pyodide = await load({ _makeSnapshot: true });
  pyodide.runPython("import web.driver.engine");
  // Taken before any recording is opened, so it holds none.
  remember(settings.snapshot, packSparse(pyodide.makeMemorySnapshot()));
  return pyodide;
}

/**
 * `wasm` and `archive` are promises from `readFiles`.
 * @param {Settings} given
 * @param {Promise<Content>} wasm
 * @param {Promise<Content>} archive
 */
export async function startPython(given, wasm, archive) {
  settings = given;
  const restoreFetch = answerFetches({ "pyodide.asm.wasm": wasm, "python_stdlib.zip": archive });
  try {
    const [snapshot] = await Promise.all([recall(settings.snapshot), importPyodide()]);
    const resumed = snapshot && (await resume(snapshot));
    interpreter = resumed ?? (await boot());
    return { resumed: Boolean(resumed) };
  } finally {
    restoreFetch();
  }
}

/**
 * One of the driver's modules, once Python has started.
 * @param {string} name
 */
export function pythonModule(name) {
  if (!interpreter) throw new LaennecError("The analysis engine has not started.");
  modules[name] ??= interpreter.pyimport(name);
  return modules[name];
}
