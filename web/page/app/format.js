// Numbers and dates as the page writes them.

/** @param {number} seconds */
export function clock(seconds) {
  const whole = Math.floor(seconds);
  return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`;
}

/** @param {number} bytes */
export function fileSize(bytes) {
  if (bytes < 1e6) return `${Math.ceil(bytes / 1e3)} kB`;
  return bytes < 1e9 ? `${(bytes / 1e6).toFixed(1)} MB` : `${(bytes / 1e9).toFixed(1)} GB`;
}

/**
 * @param {number} number
 * @param {string} noun
 */
export const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;

/** @type {Intl.DateTimeFormat | undefined} */
let dates;

/** @param {Date | string} date */
export function dateAndTime(date) {
  dates ??= new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });
  return dates.format(new Date(date));
}

/**
 * The day and the time apart, both short, for under a chart.
 * @param {string} date
 */
export function dayAndTime(date) {
  const moment = new Date(date);
  const year = moment.getFullYear() === new Date().getFullYear() ? undefined : "numeric";
  return [
    moment.toLocaleDateString(undefined, { day: "numeric", month: "short", year }),
    moment.toLocaleTimeString(undefined, { timeStyle: "short" }),
  ];
}

/**
 * The time on this device's clock, as in 2026-03-14T09:30:00, for a file's name.
 * @param {Date | string} date
 */
export function localTime(date) {
  const moment = new Date(date);
  return new Date(moment.getTime() - moment.getTimezoneOffset() * 60_000).toISOString().slice(0, 19);
}

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));
