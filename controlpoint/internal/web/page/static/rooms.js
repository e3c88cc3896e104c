// The rooms around the target: those that play its music, with their volumes, and those that could.

import { send } from "./api.js";
import { h } from "./dom.js";
import { dotted } from "./format.js";
import { addressOf, isActive, zoneWith } from "./target.js";
import { iconButton, titled, volume } from "./widgets.js";

/** @import { Target } from "./target.js" */

/** @param {Status} status @param {Target} target */
export function volumes(status, { group, name, isRoom }) {
  const active = isActive(group);
  const names = active ? group.rooms ?? [] : (!isRoom && group?.speakers) || [name];
  const members = status.speakers.filter((speaker) => names.includes(speaker.name));
  const master = group && members.length > 1;
  const leave = (/** @type {Speaker} */ speaker) => send("leave", { speakers: [speaker.udn] }, `${speaker.name} has left`);
  return members.length > 0 && h("section.card", {}, h("h2", {}, "Volume"),
    master && h("div.fader.master", {}, titled(group.name, ""), volume(group.name, addressOf(group), group)),
    members.map((speaker) => h("div.fader", { key: speaker.udn },
      h("div.ends", {},
        titled(speaker.name, speaker.online ? speaker.solo && "Playing from an app" : "Offline"),
        active && master && iconButton("close", `Take ${speaker.name} out`, () => leave(speaker))),
      volume(speaker.name, speaker.udn, speaker, !speaker.online))));
}

/**
 * A row with buttons that add some rooms to a zone, or move the zone to them.
 * @param {Child} label @param {Group} zone @param {{name: string, to: string}} rooms @param {string} key
 */
function offer(label, zone, { name, to }, key) {
  const join = () => send("join", { speakers: [to], to: zone.zone }, `${name} has joined`);
  const move = () => send("move", { from: zone.zone, to }, `Moved to ${name}`);
  return h("div.row.offer", { key }, label,
    h("button", { "aria-label": `Join ${name} to ${zone.name}`, onclick: join }, "Join"),
    h("button", { "aria-label": `Move ${zone.name} to ${name}`, onclick: move }, "Move"));
}

/** @param {Status} status @param {Speaker} speaker */
function whatPlaysIn(status, speaker) {
  const zone = zoneWith(status, speaker.name);
  if (isActive(zone)) return dotted(zone.state === "paused" && "Paused", zone.title);
  return speaker.solo ? "Playing from an app" : "Silent";
}

/**
 * While the target plays, this offers its music to the other rooms. Otherwise it offers theirs to the target.
 * @param {Status} status @param {Target} target
 */
export function otherRooms(status, target) {
  const { group } = target;
  const rows = isActive(group)
    ? status.speakers.filter((speaker) => speaker.online && !group.rooms?.includes(speaker.name)).map((speaker) =>
      offer(titled(speaker.name, whatPlaysIn(status, speaker)), group, { name: speaker.name, to: speaker.udn }, speaker.udn))
    : status.groups.filter(isActive).map((zone) => offer(titled(zone.title || "Untitled", zone.rooms?.join(", ")), zone, target, zone.zone));
  const title = isActive(group) ? "Other rooms" : "Playing elsewhere";
  return rows.length > 0 && h("section.card", { "aria-label": title }, h("h2", {}, title), rows);
}
