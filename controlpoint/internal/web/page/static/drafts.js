// What the user is setting wins over what the source says, until the source has had time to agree.

import { redraw } from "./state.js";

const echoMS = 1500;

/** @type {Map<string, {value: any}>} */
const drafts = new Map();
/** @type {Map<string, (() => Promise<boolean>) | null>} */
const waiting = new Map();

/** @template T @param {string} id @param {T} live @returns {T} */
export const shown = (id, live) => drafts.get(id)?.value ?? live;

/** @param {string} id */
export const isHeld = (id) => drafts.has(id);

/** @param {string} id @param {unknown} value */
export function hold(id, value) {
  drafts.set(id, { value });
  redraw();
}

/** @param {string} id */
export function drop(id) {
  drafts.delete(id);
  redraw();
}

/** Drops a draft soon, unless it is changed again. @param {string} id */
export function release(id) {
  const draft = drafts.get(id);
  setTimeout(() => {
    if (drafts.get(id) !== draft) return;
    if (waiting.has(id)) release(id);
    else drop(id);
  }, echoMS);
}

/**
 * Sends one request at a time for a control, and of those that pile up only the last.
 * @param {string} id @param {() => Promise<boolean>} request
 */
export async function sendLatest(id, request) {
  const busy = waiting.has(id);
  waiting.set(id, request);
  if (busy) return;
  for (let next = waiting.get(id); next; next = waiting.get(id)) {
    waiting.set(id, null);
    await next();
  }
  waiting.delete(id);
}

/** Shows a value at once, and sends it. @param {string} id @param {unknown} value @param {() => Promise<boolean>} request */
export function commit(id, value, request) {
  hold(id, value);
  release(id);
  sendLatest(id, request);
}
