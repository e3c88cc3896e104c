// One speaker's settings. Each takes effect at once, so that it can be judged by ear.

import { send } from "./api.js";
import { fieldOf, h } from "./dom.js";
import { commit, dropDraft, hasDraft, shown } from "./drafts.js";
import { input } from "./widgets.js";

/** @type {Record<string, string>} */
export const roles = {
  "stereo": "Stereo",
  "mono": "Mono",
  "left": "Left",
  "right": "Right",
  "front": "Front pair",
  "centre": "Centre",
  "lfe": "Subwoofer",
  "surround-left": "Surround left",
  "surround-right": "Surround right",
  "back-left": "Back left",
  "back-right": "Back right",
  "back-centre": "Back centre",
  "all": "All channels",
  "binaural": "Headphones (binaural)",
  "transaural": "Virtual surround (transaural)",
  "television": "Television",
};

/** Returns the draft ID of one setting of one speaker. @param {Speaker} speaker @param {keyof Speaker} setting */
const idOf = (speaker, setting) => `${setting} ${speaker.udn}`;

/**
 * Sends a setting to the source. The field shows it meanwhile, and reverts if the source refuses it.
 * @param {Speaker} speaker @param {keyof Speaker} setting @param {string | number} value @param {string} text as its field shows it
 */
function change(speaker, setting, value, text = String(value)) {
  const id = idOf(speaker, setting);
  commit(id, text, async () => {
    const accepted = await send("speaker", { speaker: speaker.udn, [setting]: value });
    if (!accepted) dropDraft(id);
    return accepted;
  });
}

/**
 * A field that is sent on Enter or on losing the focus. It shows the setting divided by scale. Numbers use a text
 * input too, because a number input does not expose a half-typed value.
 * @param {Speaker} speaker @param {"name" | "delay_us" | "distance_m" | "gain_db" | "max_volume"} setting @param {string} label
 */
function field(speaker, setting, label, scale = 1) {
  const id = idOf(speaker, setting);
  const reported = speaker[setting];
  const text = typeof reported === "string" ? reported : String(Number((reported / scale).toFixed(3)));
  const onchange = (/** @type {Event} */ event) => {
    const element = fieldOf(event);
    const value = typeof reported === "string" ? element.value.trim() : parse(element.value) * scale;
    if (element.reportValidity()) change(speaker, setting, value, element.value);
  };
  const onblur = () => hasDraft(id) && shown(id, "") === text && dropDraft(id);
  const pattern = typeof reported === "string" ? null : setting === "max_volume" ? "\\d+" : "[+\\-]?\\d*[.,]?\\d+";
  return h("label.field", {}, label, input(id, text, { required: true, pattern, enterkeyhint: "done", title: pattern && "A number", onchange, onblur }));
}

/** Parses a number with a decimal point or a decimal comma. @param {string} text */
const parse = (text) => Number(text.replace(",", "."));

/**
 * The buttons that step the delay, in ms. A third-party renderer (`stock` in the API) gets coarser steps.
 * @param {Speaker} speaker
 */
function nudges(speaker) {
  const nudge = (/** @type {number} */ ms) => {
    const typed = parse(shown(idOf(speaker, "delay_us"), String(speaker.delay_us / 1000)));
    const us = Math.round((Number.isNaN(typed) ? speaker.delay_us : typed * 1000) + ms * 1000);
    change(speaker, "delay_us", us, String(us / 1000));
  };
  const steps = speaker.stock ? [-100, -10, -1, 1, 10, 100] : [-10, -1, -0.1, 0.1, 1, 10];
  return h("div.nudges", { role: "group", "aria-label": "Nudge the delay" }, steps.map((ms) => {
    const text = `${ms < 0 ? "−" : "+"}${Math.abs(ms)}`;
    return h("button", { "aria-label": `${text} ms, ${ms < 0 ? "earlier" : "later"}`, onclick: () => nudge(ms) }, text);
  }));
}

/** @param {Speaker} speaker */
export function settings(speaker) {
  const choices = Object.entries(roles).filter(([role]) => speaker.stock || role !== "television");
  const onchange = (/** @type {Event} */ event) => change(speaker, "role", fieldOf(event).value);
  return h("div.stack", {},
    h("div.fields", {},
      field(speaker, "name", "Name"),
      h("label.field", {}, "Role", h("select", { value: shown(idOf(speaker, "role"), speaker.role), onchange },
        choices.map(([value, label]) => h("option", { value }, label))))),
    field(speaker, "delay_us", "Delay (ms)", 1000),
    nudges(speaker),
    h("p.quiet", {}, "Nudge while music plays. If this speaker sounds before the others, add delay."),
    h("div.fields.narrow", {},
      field(speaker, "distance_m", "Distance (m)"), field(speaker, "gain_db", "Trim (dB)"), field(speaker, "max_volume", "Volume limit")));
}
