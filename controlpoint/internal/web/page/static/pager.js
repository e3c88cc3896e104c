// Pagination of long lists.

import { h } from "./dom.js";

export const pageSize = 100;

/**
 * Returns the Earlier and Later buttons, or false if the whole list fits on one page.
 * @param {{start: number, total: number}} page @param {(start: number) => void} go
 */
export function pager({ start, total }, go) {
  const end = Math.min(start + pageSize, total);
  const step = (/** @type {string} */ label, /** @type {number} */ to, /** @type {boolean} */ disabled) =>
    h("button", { "aria-disabled": disabled, onclick: disabled ? null : () => go(to) }, label);
  return (start > 0 || end < total) && h("div.pager", {},
    step("Earlier", Math.max(0, start - pageSize), start === 0),
    h("span.quiet", { role: "status" }, `${start + 1}–${end} of ${total.toLocaleString("en")}`),
    step("Later", end, end >= total));
}
