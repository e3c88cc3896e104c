// The entry point. It renders the header, tabs and footer around the current view, and again on every change.

import { follow } from "./api.js";
import { h, patch } from "./dom.js";
import { icon } from "./icons.js";
import { libraryView } from "./library.js";
import { announcement, miniPlayer, playingView } from "./playing.js";
import { speakersView } from "./speakers.js";
import { changes, dismiss, redraw, state } from "./state.js";
import { syncView } from "./sync.js";
import { currentTarget, targetPicker } from "./target.js";
import { empty, iconButton, warning } from "./widgets.js";

const tickMS = 500; // the redraw interval, as the position and the charts move between status events

const tabs = /** @type {const} */ ([
  { id: "playing", title: "Playing", icon: "note", view: playingView },
  { id: "library", title: "Library", icon: "library", view: libraryView },
  { id: "speakers", title: "Speakers", icon: "speaker", view: speakersView },
  { id: "sync", title: "Sync", icon: "sync", view: syncView },
]);

const app = /** @type {HTMLElement} */ (document.getElementById("app"));

/** What is shown until the first status arrives. */
const placeholder = () =>
  state.lost
    ? empty("warning", "The source does not answer", h("p", {}, "Check that it is on, and that you are on its network. This page keeps trying."))
    : empty("sync", "Connecting…");

function notices() {
  const { notice } = state;
  return [
    h("div", { role: "status" }, notice && !notice.failed && h("p.toast", {}, h("span", {}, notice.text))),
    h("div", { role: "alert" }, notice?.failed && h("div.toast.failed", {}, h("span", {}, notice.text), iconButton("close", "Dismiss", dismiss))),
  ];
}

function layout() {
  const [id, query] = location.hash.slice(1).split("?");
  const tab = tabs.find((each) => each.id === id) ?? tabs[0];
  const { status, lost } = state;
  const target = status && currentTarget(status);
  const title = `${tab.title} · driftless`;
  if (document.title !== title) document.title = title;
  return [
    h("header", {},
      h("span.brand", {}, h("img", { src: "icon.svg", alt: "" }), "driftless"),
      h("nav", { "aria-label": "Views" }, tabs.map((each) =>
        h("a", { href: `#${each.id}`, "aria-current": each === tab && "page" }, icon(each.icon), each.title))),
      target && status.speakers.length > 0 && targetPicker(status, target)),
    h("main", { tabindex: -1 },
      h("h1.visually-hidden", {}, tab.title),
      h("div.banner", { role: "alert" }, status && lost && warning("Lost touch with the source. Reconnecting… What you see may be out of date.")),
      h("div", { key: tab.id }, target ? tab.view(status, target, new URLSearchParams(query)) : placeholder()),
      h("p.visually-hidden", { role: "status" }, target && announcement(target))),
    h("footer", {}, notices(), target && tab !== tabs[0] && miniPlayer(target)),
  ];
}

function draw() {
  const focused = document.activeElement;
  patch(app, layout());
  // Moving or removing an element takes the focus from it. Give it back, or give it to <main> if the element is gone.
  if (focused instanceof HTMLElement && focused !== document.activeElement) {
    (focused.isConnected ? focused : app.querySelector("main"))?.focus({ preventScroll: true });
  }
}

changes.addEventListener("change", draw);
addEventListener("hashchange", () => {
  dismiss();
  scrollTo(0, 0);
});
setInterval(() => document.hidden || redraw(), tickMS);
draw();
follow();
