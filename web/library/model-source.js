// From what a caller gives `load` to something that the worker can open.
import { LaennecError } from "./errors.js";
import { asBlob } from "./sources.js";

/** @param {string} text */
const isAddress = (text) => /\/|\.onnx$/i.test(text);

/** @param {string | URL} address */
async function fetched(address) {
  try {
    const response = await fetch(address);
    if (response.status === 404) return undefined;
    if (response.ok) return await response.blob();
  } catch {
    // A browser does not tell why.
  }
  throw new LaennecError(`The model '${address}' could not be downloaded. Connect, then try again.`, "ModelError");
}

/**
 * @param {unknown} model a name, an address, or a file's bytes
 * @param {ModelSource[]} packaged
 * @returns {Promise<Omit<ModelSource, "id">>}
 */
export async function modelSource(model, packaged) {
  if (typeof model !== "string" && !(model instanceof URL)) {
    const file = asBlob(model);
    if (file) return { file };
    throw new LaennecError("Give a model's name, or an .onnx file: its address, a Blob or its bytes.", "ModelError");
  }
  const named = packaged.find(({ id }) => id === model) ?? packaged.find(({ fileName }) => fileName === model);
  if (named) return named;
  const file = (model instanceof URL || isAddress(model)) && (await fetched(model));
  if (file) return { file };
  const names = packaged.map(({ id }) => id).join(", ");
  throw new LaennecError(`The model '${model}' was not found. Give an .onnx file, or one of: ${names}.`, "ModelError");
}
