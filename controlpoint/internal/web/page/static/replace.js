// Forgetting a speaker, and putting a new one in its place.

import { sendChange } from "./api.js";
import { fieldOf, h, submit } from "./dom.js";
import { setDraft, shown } from "./drafts.js";
import { everywhere } from "./target.js";

/** @param {Speaker} old @param {Speaker} successor */
const replace = (old, successor) =>
  confirm(`Replace ${old.name} with ${successor.name}? It gets the name, groups and settings, and the old one is forgotten.`) &&
  sendChange("replace", { old: old.udn, new: successor.udn });

/** @param {Status} status @param {Speaker} speaker */
function forget({ groups }, { name, udn }) {
  const emptied = groups.filter((group) => group.saved && group.name !== everywhere && group.speakers.join() === name);
  const alsoRemoved = emptied.map((group) => ` The group ${group.name} has no other speaker, and goes too.`).join("");
  return confirm(`Forget ${name} and its settings?${alsoRemoved}`) && sendChange("forget", { speaker: udn });
}

/** The offer to replace a speaker, if the source has seen one that looks like it. @param {Status} status @param {Speaker} old */
export function replacementOffer({ speakers }, old) {
  const successor = speakers.find((speaker) => speaker.udn === old.replacement);
  return successor && h("div.stack", {},
    h("p", {}, `Is ${successor.name} the new ${old.name}? It can take over the name, groups and settings.`),
    h("button.primary", { onclick: () => replace(old, successor) }, `Replace with ${successor.name}`));
}

/** @param {Speaker} old @param {Speaker[]} candidates */
function replaceForm(old, candidates) {
  const id = `replacement ${old.udn}`;
  const successor = candidates.find((speaker) => speaker.udn === shown(id, ""));
  const onchange = (/** @type {Event} */ event) => setDraft(id, fieldOf(event).value);
  return h("form.fields", { onsubmit: submit(() => successor && replace(old, successor)) },
    h("label.field", {}, "Replace it with", h("select", { required: true, value: successor?.udn ?? "", onchange },
      h("option", { value: "" }, "Choose a speaker"),
      candidates.map(({ udn, name }) => h("option", { key: udn, value: udn }, name)))),
    h("button", {}, "Replace"));
}

/**
 * The controls that remove a speaker. A driftless speaker has them only while it is offline, or it would come
 * straight back.
 * @param {Status} status @param {Speaker} speaker
 */
export function removal(status, speaker) {
  if (speaker.online && !speaker.stock) return null;
  const candidates = status.speakers.filter((other) => other.online && other !== speaker);
  return h("details", {}, h("summary", {}, "Replace or forget"),
    h("div.stack", {},
      candidates.length > 0 && replaceForm(speaker, candidates),
      h("button.danger", { onclick: () => forget(status, speaker) }, `Forget ${speaker.name}`)));
}
