// A minimal virtual DOM. Views describe elements with h, and patch changes only the nodes that differ, so the focus and
// any drag survive an update. Strings become only text nodes or attribute values, and are never parsed as HTML.

const svgTags = new Set(["svg", "path", "line"]);
/** The props that are set as DOM properties, not attributes, because the user changes them too. */
const domProperties = new Set(["value", "checked"]);

/** The key and props with which each node was last rendered. @type {WeakMap<Node, {key: string, props: Props}>} */
const rendered = new WeakMap();

/**
 * Describes an element.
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
 * Flattens nested children into a map by key. A key is the child's path in the nested arrays, with its `key` prop in
 * place of its index if it has one. Falsy children keep their index, so a conditional child does not shift the rest.
 * @param {Child[]} children
 * @param {Map<string, View | string>} into
 */
function flattenWithKeys(children, path = "", into = new Map()) {
  children.forEach((child, i) => {
    if (!child) return;
    if (typeof child === "string") into.set(`${path}/${i}`, child);
    else if ("tag" in child) into.set(`${path}/${child.tag}:${child.props.key ?? i}`, child);
    else flattenWithKeys(child, `${path}/${i}`, into);
  });
  return into;
}

/** @param {View | string} view */
function create(view) {
  if (typeof view === "string") return document.createTextNode(view);
  return svgTags.has(view.tag) ? document.createElementNS("http://www.w3.org/2000/svg", view.tag) : document.createElement(view.tag);
}

/**
 * Brings an element's children and props into line with a view. `old` holds its previous props.
 * @param {HTMLElement} element @param {View} view @param {Props} old
 */
function update(element, { props, children }, old) {
  patch(element, children); // first, as a select's value needs its options
  for (const name of Object.keys({ ...old, ...props })) {
    const value = props[name];
    if (name === "key" || domProperties.has(name) || value === old[name]) continue;
    if (name.startsWith("on")) Reflect.set(element, name, value ?? null);
    else if (name.startsWith("--")) element.style.setProperty(name, value);
    else if (value === null || value === undefined || (value === false && !name.startsWith("aria-"))) element.removeAttribute(name);
    else element.setAttribute(name, String(value));
  }
  for (const name of domProperties) {
    if (name in props && String(Reflect.get(element, name)) !== String(props[name])) Reflect.set(element, name, props[name]);
  }
}

/**
 * Makes the child nodes of parent match children, and reuses the nodes whose keys are unchanged.
 * @param {Element} parent @param {Child[]} children
 */
export function patch(parent, children) {
  const wanted = flattenWithKeys(children);
  const present = new Map([...parent.childNodes].map((node) => [rendered.get(node)?.key ?? "", node]));
  for (const [key, node] of present) if (!wanted.has(key)) node.remove();
  let next = parent.firstChild;
  for (const [key, view] of wanted) {
    const node = present.get(key) ?? create(view);
    if (typeof view !== "string") update(/** @type {HTMLElement} */ (node), view, rendered.get(node)?.props ?? {});
    else if (node.nodeValue !== view) node.nodeValue = view;
    rendered.set(node, { key, props: typeof view === "string" ? {} : view.props });
    if (node === next) next = node.nextSibling;
    else parent.insertBefore(node, next);
  }
}

/** Returns the form field whose handler received an event. @param {Event} event */
export const fieldOf = (event) => /** @type {HTMLInputElement} */ (event.currentTarget);

/** Returns a submit handler that runs action in place of the browser's own submission. @param {() => unknown} action */
export const submit = (action) => (/** @type {Event} */ event) => {
  event.preventDefault();
  action();
};
