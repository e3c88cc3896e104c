// Starting music. The source takes a track before it has opened it, so a failure comes later.

import { call, send } from "./api.js";
import { notify } from "./state.js";

const pollMS = 300;

/** Why a group stopped or skipped, if it did. @param {Group} group */
export const troubleOf = ({ failure, problems }) => [failure, problems?.at(-1)].filter(Boolean).join(": ");

/**
 * Asks the group itself, which need not be the one that is shown.
 * @param {Playing} playing
 */
async function reportFailure(playing) {
  /** @type {Group | null} */
  const group = await call(`groups/${encodeURIComponent(playing.group)}`).catch(() => null);
  if (group?.request !== playing.request) return;
  if (group.failure) notify(troubleOf(group), true);
  else if (group.state === "starting") setTimeout(() => reportFailure(playing), pollMS);
}

/** @param {object} request @param {string} done */
export const start = (request, done) => send("play", request, done, reportFailure);
