import { h } from "./dom.js";

export const pageSize = 100;

/** Steps through a long list. @param {{start: number, total: number}} part @param {(start: number) => void} go */
export function pager({ start, total }, go) {
  const end = Math.min(start + pageSize, total);
  const step = (/** @type {string} */ label, /** @type {number} */ to, /** @type {boolean} */ off) =>
    h("button", { "aria-disabled": off, onclick: off ? null : () => go(to) }, label);
  return (start > 0 || end < total) && h("div.pager", {},
    step("Earlier", Math.max(0, start - pageSize), start === 0),
    h("span.quiet", { role: "status" }, `${start + 1}–${end} of ${total.toLocaleString("en")}`),
    step("Later", end, end >= total));
}
