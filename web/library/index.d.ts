import type { ErrorName, LoadOptions, Model } from "./types.js";

export type * from "./types.js";

/** What every failure that bad input can cause is. Its message names the cause, and is fit to show to a user. */
export class LaennecError extends Error {
  name: ErrorName;
}

/**
 * Starts the engine if need be, and opens a model, which must pass its self-test on this device.
 * @param model the name of one in this package, or a compiled .onnx file: its address, or its bytes. Default: "sounds".
 */
export function load(model?: string | URL | Blob | ArrayBuffer | Uint8Array, options?: LoadOptions): Promise<Model>;
