// Optimistic updates. A draft is a value that the user has entered in a control. It is shown in place of the source's
// value until the source has had time to report the change, so that the control does not jump back.

import { redraw } from "./state.js";

const draftLifetimeMS = 1500;

/**
 * The drafts, by control ID. Each is a new object, so that a timer can tell if its draft was replaced.
 * @type {Map<string, {value: any}>}
 */
const drafts = new Map();
/**
 * An entry for each control that has a request in flight. It holds the next request to send, or null.
 * @type {Map<string, (() => Promise<boolean>) | null>}
 */
const pending = new Map();

/**
 * Returns the value that a control should show: its draft if it has one, or else what the source reported.
 * @template T @param {string} id @param {T} reported @returns {T}
 */
export const shown = (id, reported) => drafts.get(id)?.value ?? reported;

/** @param {string} id */
export const hasDraft = (id) => drafts.has(id);

/** @param {string} id @param {unknown} value */
export function setDraft(id, value) {
  drafts.set(id, { value });
  redraw();
}

/** @param {string} id */
export function dropDraft(id) {
  drafts.delete(id);
  redraw();
}

/**
 * Drops a draft after draftLifetimeMS, unless it is replaced first. A request in flight postpones that.
 * @param {string} id
 */
export function expireDraft(id) {
  const draft = drafts.get(id);
  setTimeout(() => {
    if (drafts.get(id) !== draft) return;
    if (pending.has(id)) expireDraft(id);
    else dropDraft(id);
  }, draftLifetimeMS);
}

/**
 * Sends a control's requests one at a time. Of those that are made meanwhile, only the latest is sent.
 * @param {string} id @param {() => Promise<boolean>} request
 */
export async function sendLatest(id, request) {
  const busy = pending.has(id);
  pending.set(id, request);
  if (busy) return;
  for (let next = pending.get(id); next; next = pending.get(id)) {
    pending.set(id, null);
    await next();
  }
  pending.delete(id);
}

/**
 * Shows a value at once as a draft, and sends the request that sets it.
 * @param {string} id @param {unknown} value @param {() => Promise<boolean>} request
 */
export function commit(id, value, request) {
  setDraft(id, value);
  expireDraft(id);
  sendLatest(id, request);
}
