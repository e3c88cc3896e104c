// Parts that several views use.

import { send } from "./api.js";
import { fieldOf, h } from "./dom.js";
import { hold, release, sendLatest, shown } from "./drafts.js";
import { icon } from "./icons.js";
import { redraw } from "./state.js";

/** @import { IconName } from "./icons.js" */

/**
 * One that is off stays focusable, so that reaching the last track does not lose the keyboard's place.
 * @param {IconName} name @param {string} label @param {() => unknown} action
 */
export const iconButton = (name, label, action, { off = false, primary = false } = {}) =>
  h("button.round", { type: "button", class: primary && "primary", "aria-label": label, title: label, "aria-disabled": off, onclick: off ? null : action }, icon(name));

/** @param {IconName} name @param {string} title @param {Child[]} advice */
export const empty = (name, title, ...advice) => h("div.empty", {}, icon(name), h("h2", {}, title), advice);

/** @param {string} text */
export const warning = (text) => h("p.warning", {}, icon("warning"), h("span", {}, text));

/** @param {{error: string, retry: () => void}} resource */
export const failure = ({ error, retry }) =>
  error && h("div.row.wrap", { role: "alert" }, warning(error), h("button", { onclick: retry }, "Try again"));

export const noSpeakers = () =>
  empty("speaker", "No speakers yet",
    h("p", {}, "Run ", h("code", {}, "driftless speaker"), " on a box on this network, and it appears here by itself."),
    h("p", {}, "If one is running already, ", h("code", {}, "driftless doctor"), " says what is in the way."));

/** @param {string} title @param {Child} detail */
export const titled = (title, detail) => h("span.titled", {}, h("span.title", {}, title), detail && h("span.quiet", {}, detail));

/** @type {Set<string>} */
const brokenCovers = new Set();

/** @param {string | undefined} path @param {IconName} otherwise */
export function cover(path, otherwise = "note") {
  if (!path || brokenCovers.has(path)) return h("span.cover", {}, icon(otherwise));
  const onerror = () => {
    brokenCovers.add(path);
    redraw();
  };
  return h("span.cover", {}, h("img", { loading: "lazy", alt: "", src: path, onerror }));
}

/**
 * @param {object} options
 * @param {string} options.id
 * @param {string} options.label
 * @param {number} options.value
 * @param {number} options.max
 * @param {(value: number) => Promise<boolean>} options.set
 * @param {(value: number) => string} [options.text]
 * @param {boolean} [options.whileDragged] whether to set it before it is let go
 * @param {boolean} [options.disabled]
 */
export function slider({ id, label, value, max, set, text, whileDragged, disabled }) {
  const now = shown(id, value);
  const letGo = () => release(id);
  const moved = (/** @type {Event} */ event) => {
    const to = fieldOf(event).valueAsNumber;
    const finished = event.type === "change";
    hold(id, to);
    if (finished) letGo();
    if (finished || whileDragged) sendLatest(id, () => set(to));
  };
  return h("input", {
    type: "range", min: 0, max, value: now, disabled, "aria-label": label, "aria-valuetext": text?.(now), "--fill": `${(100 * now) / max}%`,
    onpointerdown: () => hold(id, now), oninput: moved, onchange: moved, onpointerup: letGo, onpointercancel: letGo, onblur: letGo,
  });
}

/** @param {string} name @param {string} to @param {Volume} now */
export function volume(name, to, now, disabled = false) {
  const id = `volume ${to}`;
  const set = (/** @type {number} */ level) => send("volume", { to, volume: level });
  return h("div.volume", { class: now.muted && "muted" },
    iconButton(now.muted ? "muted" : "loud", `${now.muted ? "Unmute" : "Mute"} ${name}`, () => send("volume", { to, muted: !now.muted }), { off: disabled }),
    slider({ id, label: `Volume of ${name}`, value: now.volume, max: 100, set, whileDragged: true, disabled }),
    h("span.level", { "aria-hidden": true }, String(shown(id, now.volume))));
}

/** A field whose text is kept as a draft. @param {string} id @param {string} live @param {Props} props */
export const input = (id, live, props) =>
  h("input", { autocomplete: "off", ...props, value: shown(id, live), oninput: (/** @type {Event} */ event) => hold(id, fieldOf(event).value) });
