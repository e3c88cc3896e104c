// The form that plays or queues a pasted URL.

import { h } from "./dom.js";
import { dropDraft, shown } from "./drafts.js";
import { enqueue, start } from "./play.js";
import { input, warning } from "./widgets.js";

const adviceOnMissing = {
  ffmpeg: "Many stations and .m4a files are AAC, which does not play until you install ffmpeg on the source.",
  libmpg123: "Some MP3 does not play until you install libmpg123 on the source.",
};

/** @param {import("./target.js").Target} target @param {Status["missing"]} missing */
export function linkForm(target, missing = []) {
  const onsubmit = async (/** @type {SubmitEvent} */ event) => {
    event.preventDefault();
    const append = event.submitter?.getAttribute("name") === "append";
    const music = { tracks: [{ url: shown("link", "").trim(), title: "" }] };
    const taken = append ? enqueue(target, music, "the link") : start({ to: target.to, ...music }, `Playing the link on ${target.name}`);
    if (await taken) dropDraft("link");
  };
  return h("form.card.stack", { onsubmit },
    h("h2", {}, "Play a link"),
    h("label.field", {}, "URL of a station, stream or file",
      input("link", "", { inputmode: "url", autocapitalize: "off", spellcheck: "false", required: true, placeholder: "https://" })),
    h("div.row", {}, h("button.primary", {}, "Play link"), h("button", { name: "append" }, "Add to queue")),
    missing.map((name) => warning(adviceOnMissing[name])));
}
