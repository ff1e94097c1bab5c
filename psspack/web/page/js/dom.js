// Describes elements with `h`, and brings the page into line with a description. Elements are kept wherever
// possible, so focus, typing and scrolling survive a redraw. Text only ever becomes text nodes.

const SVG_TAGS = new Set(["svg", "path"]);
const PROPERTIES = new Set(["checked", "disabled", "selected"]);

/** Describes an element. The tag may carry classes, as in "button.primary". A child may be a real node. */
export function h(selector, attributes, ...children) {
  const [tag, ...classes] = selector.split(".");
  const className = [...classes, ...[attributes?.class].flat()].filter(Boolean).join(" ");
  return { tag, attributes: { ...attributes, class: className || null }, children: flatten(children) };
}

// A child that is left out stays as an empty text, so that its siblings keep their places.
const flatten = (children) =>
  children.flat(Infinity).map((child) => (child && typeof child === "object" ? child : textOf(child)));
const textOf = (child) => (child || child === 0 ? String(child) : "");

function patchChildren(parent, children) {
  const old = [...parent.childNodes];
  const keyed = new Map(old.filter((node) => node.described?.key).map((node) => [node.described.key, node]));
  const nodes = children.map((child, place) => {
    const key = child.attributes?.key;
    return patch(key ? keyed.get(key) : old[place]?.described?.key ? null : old[place], child);
  });
  const kept = new Set(nodes);
  for (const node of old) if (!kept.has(node) && node.parentNode === parent) node.remove();
  let next = parent.firstChild;
  for (const node of nodes) {
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
  }
}

function patch(node, child) {
  if (child instanceof Node) return child;
  if (typeof child === "string") {
    if (node?.nodeType !== Node.TEXT_NODE) return document.createTextNode(child);
    if (node.data !== child) node.data = child;
    return node;
  }
  const isNew = !node?.described || node.localName !== child.tag;
  if (isNew) {
    const space = SVG_TAGS.has(child.tag) ? "http://www.w3.org/2000/svg" : "http://www.w3.org/1999/xhtml";
    node = document.createElementNS(space, child.tag);
  }
  patchChildren(node, child.children);
  const before = node.described ?? {};
  for (const name of Object.keys({ ...before, ...child.attributes })) {
    setAttribute(node, name, child.attributes[name], before[name]);
  }
  node.described = child.attributes;
  if (isNew && child.attributes.created) queueMicrotask(() => child.attributes.created(node));
  return node;
}

function setAttribute(node, name, value, before) {
  if (name === "value" && node.localName !== "option") {
    const isTyping = node === document.activeElement && node.type === "text" && node.value !== textOf(before);
    if (!isTyping && node.value !== textOf(value)) node.value = textOf(value);
  } else if (PROPERTIES.has(name)) node[name] = Boolean(value);
  else if (name.startsWith("on")) node[name] = value;
  else if (name === "style") Object.assign(node.style, value);
  else if (value === before || name === "key" || name === "created") return;
  else if (value == null || (value === false && !name.startsWith("aria-"))) node.removeAttribute(name);
  else node.setAttribute(name, value);
}

let describePage = () => [];
let isScheduled = false;

/** Shows what `describe` returns, now and after each `redraw`. */
export function mount(describe) {
  describePage = describe;
  redraw();
}

export function redraw() {
  if (isScheduled) return;
  isScheduled = true;
  queueMicrotask(() => {
    isScheduled = false;
    patchChildren(document.getElementById("app"), flatten([describePage()]));
  });
}
