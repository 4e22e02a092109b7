// What the page remembers between visits beside its examinations. It works on without any of it.
import { read, write } from "./database.js";

/** @import { Filing } from "../examination/filing.js" */
/**
 * @typedef {object} State
 * @property {string} open the id of the examination on screen
 * @property {Filing} filing
 * @property {string} input the id of the chosen microphone
 * @property {string} inputLabel
 * @property {string} model the id of the chosen model
 * @property {Model[]} ownModels
 * @property {{ release: string, layouts: Layouts }} screen see screen.js
 */

/**
 * @template {keyof State} Key
 * @param {Key} key
 * @returns {Promise<State[Key] | undefined>}
 */
export function recall(key) {
  return read(({ state }) => /** @type {Promise<State[Key]>} */ (state.get(key))).catch(() => undefined);
}

/**
 * Gives whether the store took them.
 * @param {Partial<State>} values
 */
export function remember(values) {
  const writing = write(({ state }) =>
    Promise.all(Object.entries(values).map(([key, value]) => state.put(value, key))),
  );
  return writing.then(Boolean, () => false);
}

/** @param {Filing} filing */
export const rememberFiling = (filing) => remember({ open: filing.visit, filing });

/**
 * A database may have only `open`, and then only the visit is known.
 * @returns {Promise<Partial<Filing> | undefined>}
 */
export async function recallFiling() {
  const [visit, filing] = await Promise.all([recall("open"), recall("filing")]);
  return filing?.visit === visit ? filing : { visit };
}

/**
 * Changes the list of the user's own models in one transaction, since another tab may have added to it.
 * @param {(models: Model[]) => Model[]} change
 */
export function changeOwnModels(change) {
  return write(async ({ state }) => {
    await state.put(change(/** @type {Model[] | undefined} */ (await state.get("ownModels")) ?? []), "ownModels");
  });
}
