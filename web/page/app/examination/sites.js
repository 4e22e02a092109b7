// The sites on the chest, as the core lists them. A site whose level is not known shares another's spot on the map.
import { site } from "../site.js";

export const SITES = site.chest;
const byId = new Map(SITES.map((one) => [one.id, one]));

export const SPOTS = SITES.filter((one) => one.spot === one.id);
export const siteOf = (id) => byId.get(id);
export const spotOf = ({ record }) => siteOf(record.site)?.spot;

/** A recording's site, or else its file's name. */
export const titleOf = ({ record }) => siteOf(record.site)?.name ?? record.file;

/** The first site of the usual round that has no recording, counting on from the latest one that has. */
export function nextSite(recordings) {
  const round = SPOTS.filter((one) => one.side).map((one) => one.id);
  const done = recordings.map(spotOf).filter(Boolean);
  const from = round.indexOf(done.at(-1)) + 1;
  return [...round.slice(from), ...round.slice(0, from)].find((id) => !done.includes(id));
}

/** The same place on the patient's other side. */
export function oppositeOf(id) {
  const { face, side, level } = siteOf(id) ?? {};
  return SITES.find((one) => side && one.face === face && one.level === level && one.side && one.side !== side)?.id;
}
