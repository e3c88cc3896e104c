// What plays now: its cover and the transport, beside its rooms and its queue.

import { send } from "./api.js";
import { h } from "./dom.js";
import { shown } from "./drafts.js";
import { clock, dotted } from "./format.js";
import { troubleOf } from "./play.js";
import { queue, repeatButton, shuffleButton } from "./queue.js";
import { otherRooms, volumes } from "./rooms.js";
import { state } from "./state.js";
import { addressOf, isActive } from "./target.js";
import { cover, empty, iconButton, noSpeakers, slider, titled, warning } from "./widgets.js";

/** @import { Target } from "./target.js" */

/** @param {Group} group @param {string} command */
const control = (group, command, more = {}) => send("control", { to: addressOf(group), command, ...more });

/** @param {Group} group */
const playPause = (group) =>
  group.state === "paused"
    ? iconButton("play", "Resume", () => control(group, "resume"), { primary: true })
    : iconButton("pause", "Pause", () => control(group, "pause"), { primary: true });

/** @param {Group} group */
const next = (group) => iconButton("next", "Next track", () => control(group, "next"), { off: !group.has_next });

/** @param {Group} group */
function stateOf(group) {
  if (group.waiting_for) return `Waiting for ${group.waiting_for}`;
  if (group.state === "starting") return `Starting on ${group.name}`;
  return `${group.state === "paused" ? "Paused" : "Playing"} on ${group.name}`;
}

/** @param {Group} group */
function progress(group) {
  const since = group.state === "playing" && !state.lost ? (performance.now() - state.statusAt) / 1000 : 0;
  const length = group.duration_s;
  const id = `seek ${group.udn} ${group.request} ${group.track}`;
  const value = Math.floor(Math.min(group.position_s + since, length ?? Infinity));
  return h("div.progress", {},
    length !== null && slider({
      id, label: "Position", value, max: Math.max(1, Math.ceil(length) - 1), disabled: !group.seekable,
      text: (at) => `${clock(at)} of ${clock(length)}`, set: (seconds) => control(group, "seek", { seconds }),
    }),
    h("div.ends.quiet", {}, h("span", {}, clock(shown(id, value))), h("span", {}, length === null ? "Live" : clock(length))));
}

/** A station's name, unless that is the title already. @param {Group} group */
const stationBeside = (group) => group.station !== group.title && group.station;

/** Stops only the chosen room, if others play the same. @param {Target} target @param {Group} group */
const stop = ({ isRoom, name, to }, group) =>
  isRoom && group.rooms?.length !== 1
    ? iconButton("stop", `Stop in ${name}`, () => send("control", { to, command: "stop" }))
    : iconButton("stop", "Stop", () => control(group, "stop"));

/** @param {Target} target @param {Group} group */
const nowPlaying = (target, group) => [
  cover(group.cover),
  h("div.track", {},
    h("p.eyebrow", {}, stateOf(group)),
    h("h2", {}, group.title || "Untitled"),
    h("p.quiet", {}, dotted(group.artist, group.album, stationBeside(group)))),
  progress(group),
  h("div.transport", {},
    h("div.modes", {}, shuffleButton(group), repeatButton(group)),
    iconButton("previous", "Previous track", () => (group.has_previous ? control(group, "previous") : control(group, "seek", { seconds: 0 })),
      { off: !group.has_previous && !group.seekable }),
    playPause(group), next(group), stop(target, group)),
];

/** @param {Status} status @param {Target} target */
export function playingView(status, target) {
  if (!status.speakers.length) return noSpeakers();
  const { group } = target;
  const hasQueue = group !== undefined && group.tracks > 0;
  const trouble = group && troubleOf(group);
  return h("div.columns", {},
    h("section.now", { "aria-label": "Now playing" },
      isActive(group) ? nowPlaying(target, group) : empty("note", "Nothing is playing",
        h("p", {}, `Choose some music for ${target.name}, or send it from a DLNA app.`),
        h("a.button.primary", { href: "#library" }, "Choose music"),
        hasQueue && h("button", { onclick: () => control(group, "resume") }, "Play the queue again")),
      h("div", { role: "status" }, trouble && warning(trouble))),
    h("div.stack", {}, volumes(status, target), otherRooms(status, target), group && queue(group)));
}

/** The transport in brief, for the other views. @param {Target} target */
export const miniPlayer = ({ group }) =>
  isActive(group) && h("aside.mini", { "aria-label": "Now playing" },
    h("a.item", { href: "#playing" }, cover(group.cover), titled(group.title || "Untitled", dotted(stateOf(group), stationBeside(group)))),
    playPause(group), next(group));

/** What a screen reader is told when it changes. @param {Target} target */
export const announcement = ({ group, name }) =>
  isActive(group) ? `${stateOf(group)}: ${group.title}` : `Nothing is playing on ${name}`;
