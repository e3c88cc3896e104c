// The target: the group or speaker that this browser controls and plays to.

import { fieldOf, h } from "./dom.js";
import { redraw, remembered } from "./state.js";

/** @typedef {{udn: string, name: string, to: string, group?: Group, isRoom?: boolean}} Target `to` is how API requests name it */

export const everywhere = "Everywhere";

const chosen = remembered("target");

/**
 * Returns how API requests name what a group plays, on the rooms that have it now. A saved group that has stopped goes
 * by its own UDN, so that it starts again on its members.
 * @param {Group} group
 */
export const addressOf = (group) => (group.saved && !isActive(group) ? group.udn : group.zone);

/** Returns every queue that the source has, whether it plays or not. @param {Status} status */
const zonesOf = (status) => [...status.groups, ...(status.stopped ?? [])];

/** Returns the zone that has a room, if any. @param {Status} status @param {string} room */
export const zoneWith = (status, room) => zonesOf(status).find((zone) => zone.rooms?.includes(room));

/** Returns where new music for a group goes: to its members, unless other rooms have joined it. @param {Group} group */
function destinationOf(group) {
  const hasGuests = isActive(group) && group.rooms?.some((room) => !group.speakers.includes(room));
  return hasGuests ? group.zone : group.udn;
}

/** @param {Group | undefined} group @returns {group is Group & {state: "starting" | "playing" | "paused"}} */
export const isActive = (group) => group !== undefined && group.state !== "stopped";

/** Whether a group is only the ad hoc one that the source makes to play to a single speaker. @param {Group} group */
const isLoneSpeaker = (group) => !group.saved && group.name !== everywhere && group.speakers.length === 1;

/** @param {Status} status @returns {Target[]} */
const groupTargets = (status) =>
  zonesOf(status).filter((group) => !isLoneSpeaker(group)).map((group) => ({ udn: group.udn, name: group.name, to: destinationOf(group), group }));

/** @param {Status} status @returns {Target[]} */
const speakerTargets = (status) =>
  status.speakers.map(({ udn, name }) => ({ udn, name, to: udn, group: zoneWith(status, name), isRoom: true }));

let previousUDN = "";

/**
 * Returns the target that the user chose. Until there is one, the target is whatever is playing, and it stays the same
 * when that playback ends.
 * @param {Status} status @returns {Target}
 */
export function currentTarget(status) {
  const all = [...groupTargets(status), ...speakerTargets(status)];
  const last = all.find(({ udn }) => udn === previousUDN);
  const target = all.find(({ udn }) => udn === chosen.get()) ?? [last, ...all].find((each) => isActive(each?.group)) ?? last ?? all[0];
  previousUDN = target?.udn ?? "";
  return target ?? { udn: "", name: everywhere, to: everywhere };
}

/** @param {Status} status @param {Target} target */
export function targetPicker(status, target) {
  const onchange = (/** @type {Event} */ event) => {
    chosen.set(fieldOf(event).value);
    redraw();
  };
  const options = (/** @type {string} */ label, /** @type {Target[]} */ targets) =>
    h("optgroup", { label }, targets.map(({ udn, name }) => h("option", { key: udn, value: udn }, name)));
  return h("label.picker", {}, h("span.quiet", {}, "Play on"),
    h("select", { value: target.udn, onchange }, options("Groups", groupTargets(status)), options("Speakers", speakerTargets(status))));
}
