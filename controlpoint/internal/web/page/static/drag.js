// Dragging a row of a list to another place, by touch or with a mouse. The keyboard uses the row's buttons.

import { h } from "./dom.js";
import { icon } from "./icons.js";
import { redraw } from "./state.js";

/** @type {{id: number, fromY: number, offset: number} | null} in pixels of the page, so that it may scroll meanwhile */
let drag = null;

/** The props that show a row under the pointer while it is dragged. @param {number} id */
export const dragProps = (id) => (drag?.id === id ? { class: "dragged", "--offset": `${drag.offset}px` } : {});

function endDrag() {
  drag = null;
  redraw();
}

/**
 * The handle by which a list item is dragged. All the items must have the same height.
 * @param {number} id @param {(places: number) => unknown} moveBy is given a negative number for upwards
 */
export function dragHandle(id, moveBy) {
  const handleOf = (/** @type {Event} */ event) => /** @type {HTMLElement} */ (event.currentTarget);
  const onpointerdown = (/** @type {PointerEvent} */ event) => {
    handleOf(event).setPointerCapture(event.pointerId);
    drag = { id, fromY: event.pageY, offset: 0 };
    redraw();
  };
  const onpointermove = (/** @type {PointerEvent} */ event) => {
    if (drag?.id !== id) return;
    drag.offset = event.pageY - drag.fromY;
    redraw();
  };
  const onpointerup = (/** @type {PointerEvent} */ event) => {
    const row = handleOf(event).closest("li");
    if (drag?.id === id && row?.parentElement) {
      const rows = [...row.parentElement.children];
      const from = rows.indexOf(row);
      const to = Math.min(Math.max(from + Math.round(drag.offset / row.offsetHeight), 0), rows.length - 1);
      if (to !== from) moveBy(to - from);
    }
    endDrag();
  };
  const handlers = { onpointerdown, onpointermove, onpointerup, onpointercancel: endDrag };
  return h("span.handle", { "aria-hidden": true, ...handlers }, icon("handle"));
}
