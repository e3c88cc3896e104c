// What every view shares, and the way to have them drawn again.

export const state = {
  /** @type {Status | null} */
  status: null,
  statusAt: 0,
  lost: false,
  /** @type {{text: string, failed: boolean} | null} */
  notice: null,
};

export const changes = new EventTarget();

let due = false;

export function redraw() {
  if (due) return;
  due = true;
  queueMicrotask(() => {
    due = false;
    changes.dispatchEvent(new Event("change"));
  });
}

const noticeMS = 4000;

/** A failure stays until it is dismissed or something works. @param {string} text */
export function notify(text, failed = false) {
  const notice = { text, failed };
  state.notice = notice;
  if (!failed) setTimeout(() => state.notice === notice && dismiss(), noticeMS);
  redraw();
}

export function dismiss() {
  state.notice = null;
  redraw();
}

/** A value that outlives the page, unless the browser forbids storage. @param {string} name */
export function remembered(name) {
  let value = "";
  try {
    value = localStorage.getItem(`driftless.${name}`) ?? "";
  } catch {
    // It starts empty.
  }
  return {
    get: () => value,
    set(/** @type {string} */ next) {
      value = next;
      try {
        localStorage.setItem(`driftless.${name}`, next);
      } catch {
        // It lasts for this visit.
      }
    },
  };
}
