// Formatting of numbers and times for display.

/** Formats a duration as M:SS or H:MM:SS. @param {number} seconds */
export function clock(seconds) {
  const whole = Math.max(0, Math.floor(seconds));
  const hours = Math.floor(whole / 3600);
  const minutes = Math.floor(whole / 60) % 60;
  const rest = whole % 60;
  return hours ? `${hours}:${twoDigits(minutes)}:${twoDigits(rest)}` : `${minutes}:${twoDigits(rest)}`;
}

/** @param {number} n */
const twoDigits = (n) => String(n).padStart(2, "0");

/**
 * Formats a number with at most one decimal (none from 100 up), a true minus sign, and no negative zero.
 * @param {number} n
 */
export const figure = (n) => (Number(n.toFixed(Math.abs(n) < 100 ? 1 : 0)) || 0).toLocaleString("en").replace("-", "−");

/** Formats microseconds as µs or, from 1000 up, as ms. @param {number} us */
export const micros = (us) => (Math.abs(us) < 1000 ? `${figure(us)} µs` : `${figure(us / 1000)} ms`);

/** @param {number} n */
export const ppm = (n) => `${figure(n)} ppm`;

/** Formats a count with its noun, such as "1 track" or "2 tracks". @param {number} n @param {string} noun */
export const count = (n, noun) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;

/** @param {number} seconds */
export function ago(seconds) {
  if (seconds < 90) return `${Math.round(seconds)} s ago`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min ago` : `${Math.round(seconds / 3600)} h ago`;
}

/** Joins the parts that are not empty with a middle dot. @param {(string | false | undefined)[]} parts */
export const dotted = (...parts) => parts.filter(Boolean).join(" · ");
