// Where this browser plays to: a group or one speaker.

import { fieldOf, h } from "./dom.js";
import { redraw, remembered } from "./state.js";

/** @typedef {{udn: string, name: string, to: string, group?: Group}} Target */

export const everywhere = "Everywhere";

const chosen = remembered("target");

/** @param {Group} group */
export const addressOf = (group) => (group.saved ? group.udn : group.name);

/** @param {Group | undefined} group @returns {group is Group & {state: "starting" | "playing" | "paused"}} */
export const isActive = (group) => group !== undefined && group.state !== "stopped";

/** @param {Group} group */
const isLoneSpeaker = (group) => !group.saved && group.name !== everywhere && group.speakers.length === 1;

/** @param {Status} status @returns {Target[]} */
const groupTargets = (status) =>
  status.groups.filter((group) => !isLoneSpeaker(group)).map((group) => ({ udn: group.udn, name: group.name, to: addressOf(group), group }));

/** @param {Status} status @returns {Target[]} */
const speakerTargets = (status) =>
  status.speakers.map(({ udn, name, group: feeder }) => ({
    udn, name, to: udn,
    group: status.groups.find((group) => group.name === feeder) ?? status.groups.find((group) => isLoneSpeaker(group) && group.speakers[0] === name),
  }));

let followed = "";

/** Until one is chosen it is whatever plays, and stays there when that ends. @param {Status} status @returns {Target} */
export function currentTarget(status) {
  const all = [...groupTargets(status), ...speakerTargets(status)];
  const last = all.find(({ udn }) => udn === followed);
  const target = all.find(({ udn }) => udn === chosen.get()) ?? [last, ...all].find((each) => isActive(each?.group)) ?? last ?? all[0];
  followed = target?.udn ?? "";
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
