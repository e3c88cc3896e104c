// Views describe elements, and patch changes only what differs, so focus and drags outlive an update.
// A string is only ever a text node or an attribute's value.

const svgTags = new Set(["svg", "path", "line"]);
const liveProperties = new Set(["value", "checked"]);

/** @type {WeakMap<Node, {key: string, props: Props}>} */
const drawn = new WeakMap();

/**
 * @param {string} selector a tag, and classes after dots
 * @param {Props} props attributes, on… handlers, and a `key` for the members of a list
 * @param {Child[]} children
 * @returns {View}
 */
export function h(selector, props = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  return { tag, props: { ...props, class: [...classes, props.class].filter(Boolean).join(" ") || null }, children };
}

/**
 * Keys children by their place, which one that comes and goes does not shift.
 * @param {Child[]} children
 * @param {Map<string, View | string>} into
 */
function keyed(children, place = "", into = new Map()) {
  children.forEach((child, i) => {
    if (!child) return;
    if (typeof child === "string") into.set(`${place}/${i}`, child);
    else if ("tag" in child) into.set(`${place}/${child.tag}:${child.props.key ?? i}`, child);
    else keyed(child, `${place}/${i}`, into);
  });
  return into;
}

/** @param {View | string} view */
function create(view) {
  if (typeof view === "string") return document.createTextNode(view);
  return svgTags.has(view.tag) ? document.createElementNS("http://www.w3.org/2000/svg", view.tag) : document.createElement(view.tag);
}

/** @param {HTMLElement} element @param {View} view @param {Props} old */
function update(element, { props, children }, old) {
  patch(element, children); // first, as a select's value needs its options
  for (const name of Object.keys({ ...old, ...props })) {
    const value = props[name];
    if (name === "key" || liveProperties.has(name) || value === old[name]) continue;
    if (name.startsWith("on")) Reflect.set(element, name, value ?? null);
    else if (name.startsWith("--")) element.style.setProperty(name, value);
    else if (value === null || value === undefined || (value === false && !name.startsWith("aria-"))) element.removeAttribute(name);
    else element.setAttribute(name, String(value));
  }
  for (const name of liveProperties) {
    if (name in props && String(Reflect.get(element, name)) !== String(props[name])) Reflect.set(element, name, props[name]);
  }
}

/** @param {Element} parent @param {Child[]} children */
export function patch(parent, children) {
  const wanted = keyed(children);
  const present = new Map([...parent.childNodes].map((node) => [drawn.get(node)?.key ?? "", node]));
  for (const [key, node] of present) if (!wanted.has(key)) node.remove();
  let next = parent.firstChild;
  for (const [key, view] of wanted) {
    const node = present.get(key) ?? create(view);
    if (typeof view !== "string") update(/** @type {HTMLElement} */ (node), view, drawn.get(node)?.props ?? {});
    else if (node.nodeValue !== view) node.nodeValue = view;
    drawn.set(node, { key, props: typeof view === "string" ? {} : view.props });
    if (node === next) next = node.nextSibling;
    else parent.insertBefore(node, next);
  }
}

/** The field that an event came from. @param {Event} event */
export const fieldOf = (event) => /** @type {HTMLInputElement} */ (event.currentTarget);

/** @param {() => unknown} action */
export const submit = (action) => (/** @type {Event} */ event) => {
  event.preventDefault();
  action();
};
