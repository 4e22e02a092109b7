// The sites on the chest, as the core lists them. A site whose level is not known shares another's spot on the map.
import { site } from "../site.js";

export const SITES = site.chest;
const byId = new Map(SITES.map((one) => [one.id, one]));

export const SPOTS = SITES.filter((one) => one.spot === one.id);
/** The twelve sites through which the page leads, in their order. */
export const ROUND = SPOTS.filter((one) => one.level).map((one) => one.id);

/** @param {string | null | undefined} id */
export const siteOf = (id) => byId.get(id ?? "");

/** @param {string | null | undefined} id */
export const siteName = (id) => siteOf(id)?.name ?? "No site";

/** @param {{ record: RecordingRecord }} recording */
export const spotOf = ({ record }) => siteOf(record.site)?.spot;

/** @param {{ record: RecordingRecord }[]} recordings */
export const spotsOf = (recordings) => recordings.flatMap((recording) => spotOf(recording) ?? []);

/**
 * A recording's site, or else its file's name.
 * @param {{ record: RecordingRecord }} recording
 */
export const titleOf = ({ record }) => siteOf(record.site)?.name ?? record.file;

/**
 * The same place on the patient's other side.
 * @param {string | null} id
 */
export function oppositeOf(id) {
  const { face, side, level } = siteOf(id) ?? {};
  return SITES.find((one) => side && one.face === face && one.level === level && one.side && one.side !== side)?.id;
}
