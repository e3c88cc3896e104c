// The Library view, which browses and searches. The folder, search, order and page are kept in the URL's fragment, so
// that the browser's Back button works.

import { Resource } from "./api.js";
import { fieldOf, h, submit } from "./dom.js";
import { clock, count, dotted } from "./format.js";
import { icon } from "./icons.js";
import { linkForm } from "./link.js";
import { pager, pageSize } from "./pager.js";
import { enqueue, start } from "./play.js";
import { redraw } from "./state.js";
import { cover, empty, failure, iconButton, titled, warning } from "./widgets.js";

/** @import { Target } from "./target.js" */

const debounceMS = 250;

/** @type {Record<string, import("./icons.js").IconName>} */
const kindIcons = { track: "note", album: "album", artist: "artist", composer: "artist", playlist: "playlist", folder: "folder" };

const orders = [["", "Usual order"], ["title", "Title"], ["artist", "Artist"], ["year", "Oldest first"], ["-year", "Newest first"]];

/** @type {Resource<Listing>} */
const fetched = new Resource();

/** @type {string | null} the text in the search field, until it has been searched for */
let typed = null;
let debounceTimer = 0;

/** @param {Record<string, string>} params */
const linkTo = (params) => `#library?${new URLSearchParams(params)}`;

/** Puts the typed text into the URL. Refining a search replaces its history entry, so Back leaves the search. */
function search() {
  clearTimeout(debounceTimer);
  if (typed === null || !location.hash.startsWith("#library")) return;
  const address = linkTo(typed ? { search: typed } : {});
  if (location.hash.includes("search=")) history.replaceState(null, "", address);
  else history.pushState(null, "", address);
  typed = null;
  redraw();
}

/** @param {string} words */
function searchForm(words) {
  const oninput = (/** @type {Event} */ event) => {
    typed = fieldOf(event).value;
    clearTimeout(debounceTimer);
    debounceTimer = setTimeout(search, debounceMS);
  };
  return h("form.search", { role: "search", onsubmit: submit(search) }, icon("search"),
    h("input", { type: "search", "aria-label": "Search the library", placeholder: "Search tracks, albums, people and years", value: typed ?? words, oninput }));
}

/** @param {URLSearchParams} params */
function orderChoice(params) {
  const onchange = (/** @type {Event} */ event) =>
    location.assign(linkTo({ ...Object.fromEntries(params), sort: fieldOf(event).value, start: "0" }));
  return h("label.field", {}, "Sort by", h("select", { value: params.get("sort") ?? "", onchange },
    orders.map(([value, label]) => h("option", { value }, label))));
}

/** Tells an object from others with its title. @param {LibraryObject} object */
const credits = ({ kind, artist, composer, year }) =>
  dotted(artist, kind !== "composer" && composer !== artist && composer, kind !== "year" && year !== undefined && String(year));

/** @param {Target} target @param {LibraryObject} object @param {LibraryObject} [within] the container whose later tracks follow */
function play(target, object, within) {
  const what = within ? { library: within.id, from: object.id } : { library: object.id };
  return start({ to: target.to, ...what }, `Playing ${object.title} on ${target.name}`);
}

/** @param {Target} target @param {LibraryObject} object */
const queueButtons = (target, { id, title }) => [
  Boolean(target.group?.tracks) && iconButton("addNext", `Put ${title} next in the queue`, () => enqueue(target, { library: id }, title, true)),
  iconButton("add", `Add ${title} to the queue`, () => enqueue(target, { library: id }, title)),
];

/** @param {Target} target @param {LibraryObject} object @param {LibraryObject} [within] */
function row(target, object, within) {
  const thumbnail = cover(object.cover, kindIcons[object.kind] ?? "library");
  const main = object.kind === "track"
    ? h("button.item", { onclick: () => play(target, object, within) }, h("span.visually-hidden", {}, "Play "), thumbnail,
      titled(object.title, dotted(credits(object), within?.kind !== "album" && object.album)),
      object.duration_s !== null && h("span.quiet", {}, clock(object.duration_s)))
    : h("a.item", { href: linkTo({ id: object.id }) }, thumbnail, titled(object.title, dotted(credits(object), contents(object))));
  return [main, object.kind !== "view" && queueButtons(target, object)];
}

/** Says how much a container holds, such as "12 tracks". @param {LibraryObject} container */
const contents = ({ kind, children }) => count(children, kind === "album" || kind === "playlist" ? "track" : "item");

/** @param {Target} target @param {LibraryObject} container */
const heading = (target, container) =>
  h("div.row.heading", {},
    h("a.button.round", { href: linkTo({ id: container.parent }), "aria-label": "Up one level" }, icon("back")),
    h("h2", {}, titled(container.title, dotted(credits(container), contents(container)))),
    queueButtons(target, container),
    iconButton("play", `Play all of ${container.title}`, () => play(target, container), { primary: true }));

/** Names the symbolic links that the library does not follow. @param {Library} library */
function leftOutLinks({ links = [], link_count: total = 0 }) {
  const outside = "it leads outside the music folders. To add it, give the source the folder that it leads to as another --music.";
  const lines = links.map((link) =>
    `The link “${link.name}” is left out: ${link.broken ? "it leads nowhere. Is its disk mounted?" : outside}`);
  if (total > links.length) lines.push(`More links that are left out: ${total - links.length}.`);
  return lines.map((line) => warning(line));
}

/** @param {Library} library @param {Target} target @param {URLSearchParams} params */
function browser(library, target, params) {
  const words = params.get("search") ?? "";
  const query = new URLSearchParams({ start: params.get("start") ?? "0", count: String(pageSize) });
  for (const name of ["id", "search", "sort"]) if (params.get(name)?.trim()) query.set(name, params.get(name)?.trim() ?? "");
  fetched.want(`library?${query}`, library.tracks, library.scanning);
  const listing = !fetched.error && fetched.value;
  const isSearch = fetched.route.includes("search=");
  const inOwnOrder = !isSearch && !fetched.route.includes("sort=");
  const goToPage = (/** @type {number} */ to) => location.assign(linkTo({ ...Object.fromEntries(params), start: String(to) }));
  return h("section.stack", { "aria-label": "Library" },
    searchForm(words),
    library.scanning && h("p.quiet", {}, `Reading your music: ${count(library.seen, "file")} so far.`),
    library.missing && warning(`No music is in ${library.missing.join(", ")}. Is the disk mounted?`),
    !isSearch && !params.get("id") && leftOutLinks(library),
    failure(fetched),
    fetched.error && h("a.button", { href: "#library" }, "Go to the top of the library"),
    h("p.visually-hidden", { role: "status" }, listing && isSearch && count(listing.total, "result")),
    listing && h("div.card", {},
      !isSearch && listing.container.parent && heading(target, listing.container),
      listing.total > 1 && (isSearch || (listing.container.parent && listing.container.kind !== "album")) && orderChoice(params),
      listing.total === 0 && (isSearch
        ? empty("search", "Nothing found", h("p", {}, "Try fewer words, or another spelling."))
        : empty("folder", "Nothing here", h("p", {}, "Music that you add to the source’s folders appears here."))),
      h("ul.list", {}, (listing.objects ?? []).map((object, i) =>
        h("li", { key: `${i} ${object.id}` }, row(target, object, inOwnOrder ? listing.container : undefined)))),
      pager(listing, goToPage)));
}

/** @param {Status} status @param {Target} target @param {URLSearchParams} params */
export const libraryView = ({ library, missing }, target, params) =>
  h("div.columns.wide-first", {},
    library ? browser(library, target, params) : empty("library", "No music folder",
      h("p", {}, "Start the source with ", h("code", {}, "--music FOLDER"), " to browse your own music here. Links play without one.")),
    linkForm(target, missing));
