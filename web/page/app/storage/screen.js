// The core's layout of the examination on screen, by which the next visit shows it before the engine has started.
// It is only a copy: the engine lays everything out again, and a release never reads another's.
import { site } from "../site.js";
import { write } from "./database.js";
import { recall } from "./state.js";

/** @returns {Promise<Layouts | undefined>} */
export async function recallScreen() {
  const screen = await recall("screen");
  return screen?.release === site.release ? screen.layouts : undefined;
}

/**
 * @param {string} examination its id
 * @param {Layouts} layouts
 */
export function rememberScreen(examination, layouts) {
  return write(async ({ examinations, state }) => {
    // Another tab may have erased it meanwhile.
    if (await examinations.getKey(examination)) await state.put({ release: site.release, layouts }, "screen");
  }).catch(() => {});
}
