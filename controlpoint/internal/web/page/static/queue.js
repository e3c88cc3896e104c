import { Resource, send } from "./api.js";
import { h } from "./dom.js";
import { clock, count } from "./format.js";
import { icon } from "./icons.js";
import { pager, pageSize } from "./pager.js";
import { redraw } from "./state.js";
import { addressOf } from "./target.js";
import { failure, titled } from "./widgets.js";

/** @type {Resource<Queue>} */
const fetched = new Resource();

// The page that was turned to, in one queue. Otherwise it is that of the track that plays.
let turned = { queue: "", start: 0 };

/** @param {Group} group @param {QueueEntry} entry @param {number} track */
function row(group, entry, track) {
  const current = track === group.track;
  const onclick = () => send("control", { to: addressOf(group), command: "jump", track });
  return h("li", { key: track }, h("button.item", { "aria-current": current, onclick },
    h("span.number", {}, current ? icon("loud") : String(track)),
    titled(entry.title, entry.artist),
    entry.duration_s !== null && h("span.quiet", {}, clock(entry.duration_s))));
}

/** @param {Group} group */
export function queue(group) {
  const identity = `${group.udn} ${group.request}`;
  const start = turned.queue === identity ? turned.start : Math.floor(Math.max(0, group.track - 1) / pageSize) * pageSize;
  const route = `groups/${encodeURIComponent(group.udn)}/queue`;
  fetched.want(`${route}?start=${start}&count=${pageSize}`, group.request, group.tracks, group.title);
  const part = fetched.route.startsWith(route) && fetched.value;
  const turn = (/** @type {number} */ to) => {
    turned = { queue: identity, start: to };
    redraw();
  };
  return h("section.card", { "aria-label": "Queue" },
    h("div.ends", {}, h("h2", {}, "Queue"), h("span.quiet", {}, count(group.tracks, "track"))),
    failure(fetched),
    part && [pager(part, turn), h("ol.list", {}, (part.tracks ?? []).map((entry, i) => row(group, entry, part.start + i + 1)))]);
}
