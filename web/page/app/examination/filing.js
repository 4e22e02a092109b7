// Where the next recording goes. The screen shows this state, only `after` changes it, and the database keeps it.
// It knows nothing of the page or the store, so tests/web/unit/ can try it on any sequence of actions.

/**
 * @typedef {object} Filing
 * @property {string} visit the id of the examination that is on screen
 * @property {"blank" | "current" | "viewed"} standing a viewed one was opened or imported, and only to be looked at
 * @property {number} activeAt when it was last begun, chosen or added to
 * @property {string | null} site
 * @property {"user" | "offer" | null} source who chose the site
 * @property {string | null} awaited the recording whose answer decides whether the round goes on
 */

/**
 * @typedef {{ type: "begin", visit: string, keepsSite?: boolean }
 *   | { type: "view", visit: string }
 *   | { type: "describe", now: number }
 *   | { type: "agree", now: number }
 *   | { type: "aim", site: string | null }
 *   | { type: "file", now: number, awaited: string | null }
 *   | { type: "judge", recording: string, isUsable: boolean, round: string[], recorded: string[] }
 *   | { type: "restore", visit: string, before: Filing }
 *   | { type: "restart", kept: Filing }} Action
 */

/** After this long, the examination that is still on screen is probably not the next recording's. */
export const SAME_VISIT_MS = 6 * 3600_000;

const NO_SITE = { site: null, source: null };

/**
 * @param {string} visit
 * @returns {Filing}
 */
export const blankFiling = (visit) => ({ visit, standing: "blank", activeAt: 0, ...NO_SITE, awaited: null });

/**
 * Whether the user must say that a recording belongs to this visit before one joins it.
 * @param {Filing} filing
 * @param {number} now
 */
export function mustAsk({ standing, activeAt }, now) {
  return standing === "viewed" || (standing === "current" && Math.abs(now - activeAt) > SAME_VISIT_MS);
}

/**
 * The first site of the round that has no recording, counting on from `last`. Null ends the round.
 * @param {string[]} round
 * @param {string[]} recorded
 * @param {string | null} last
 */
export function nextSite(round, recorded, last) {
  const from = round.indexOf(last ?? "") + 1;
  return [...round.slice(from), ...round.slice(0, from)].find((site) => !recorded.includes(site)) ?? null;
}

/**
 * The state after an action. Throws rather than file a recording that should have been asked about.
 * @param {Filing} filing
 * @param {Action} action
 * @returns {Filing}
 */
export function after(filing, action) {
  switch (action.type) {
    case "begin":
      return { ...blankFiling(action.visit), ...(action.keepsSite && { site: filing.site, source: filing.source }) };
    case "view":
      return action.visit === filing.visit ? filing : { ...blankFiling(action.visit), standing: "viewed" };
    case "describe":
      // A note on an old visit does not make it today's.
      return filing.standing === "blank" ? { ...filing, standing: "current", activeAt: action.now } : filing;
    case "agree":
      return { ...filing, standing: "current", activeAt: action.now };
    case "aim":
      return { ...filing, site: action.site, source: action.site ? "user" : null, awaited: null };
    case "file":
      if (mustAsk(filing, action.now)) throw new Error("The user has not said that it belongs to this visit.");
      return { ...filing, standing: "current", activeAt: action.now, awaited: filing.site && action.awaited };
    case "judge": {
      if (action.recording !== filing.awaited) return filing;
      if (!action.isUsable) return { ...filing, awaited: null };
      const site = nextSite(action.round, action.recorded, filing.site);
      return { ...filing, site, source: site ? "offer" : null, awaited: null };
    }
    case "restore": {
      // An undo brings back only the visit that it took off the screen, and only in place of a blank one.
      const comesBack = action.visit === action.before.visit && filing.standing === "blank";
      return comesBack ? { ...action.before, awaited: null } : filing;
    }
    case "restart":
      // The user may have begun before the database answered.
      return filing.standing === "blank" && !filing.site ? { ...action.kept, awaited: null } : filing;
  }
}
