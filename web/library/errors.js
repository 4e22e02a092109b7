// What the library rejects with.

/** Its message names the cause, and is fit to show to a user. */
export class LaennecError extends Error {
  /**
   * @param {string} message
   * @param {import("./types.js").ErrorName} [name] which of the Python library's errors it is
   */
  constructor(message, name = "LaennecError") {
    super(message);
    this.name = name;
  }
}

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));
