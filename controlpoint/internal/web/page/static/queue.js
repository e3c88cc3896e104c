// A group's queue, shown one page at a time.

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

// The page that the user chose, and in which queue. Any other queue opens at the page of its current track.
let chosenPage = { queue: "", start: 0 };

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
  const start = chosenPage.queue === identity ? chosenPage.start : Math.floor(Math.max(0, group.track - 1) / pageSize) * pageSize;
  const route = `groups/${encodeURIComponent(group.udn)}/queue`;
  fetched.want(`${route}?start=${start}&count=${pageSize}`, group.request, group.tracks, group.title);
  const page = fetched.route.startsWith(route) && fetched.value;
  const goToPage = (/** @type {number} */ to) => {
    chosenPage = { queue: identity, start: to };
    redraw();
  };
  return h("section.card", { "aria-label": "Queue" },
    h("div.ends", {}, h("h2", {}, "Queue"), h("span.quiet", {}, count(group.tracks, "track"))),
    failure(fetched),
    page && [pager(page, goToPage), h("ol.list", {}, (page.tracks ?? []).map((entry, i) => row(group, entry, page.start + i + 1)))]);
}
