// Elements from plain descriptions. Users' text only ever becomes a text node or an attribute's value.
// An element is changed in place, so that focus, scrolling and a half-made click survive each new state.

const SVG = new Set(["svg", "path", "circle", "line", "text"]);

/** @type {WeakMap<Node, Tree>} */
const described = new WeakMap();

/** @param {string} tag With any classes, as div.card @param {Record<string, any>} props @param {Child[]} children */
export function h(tag, props = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const all = [...classes, props.class].filter(Boolean).join(" ");
  return /** @type {Tree} */ ({ tag: name, props: all ? { ...props, class: all } : props, children: flat(children) });
}

/** @param {any[]} children @returns {(Tree | string)[]} What is left out keeps its place, as an empty text. */
const flat = (children) => children.flat(Infinity).map((one) => (one?.tag ? one : String(one || "")));

/** @param {Element} parent @param {Child} wanted @param {boolean} settled No change is on its way to the server. */
export function patch(parent, wanted, settled) {
  const old = [...parent.childNodes];
  const keyed = new Map(old.map((node) => [described.get(node)?.props.key, node]));
  const unkeyed = old.filter((node) => described.get(node)?.props.key === undefined);
  let next = 0;
  const nodes = flat([wanted]).map((tree) => {
    const key = typeof tree === "string" ? undefined : tree.props.key;
    const node = key === undefined ? unkeyed[next++] : keyed.get(key);
    keyed.delete(key);
    return patched(node, tree, settled);
  });
  const kept = new Set(nodes);
  for (const node of old) if (!kept.has(node)) node.remove();
  let place = parent.firstChild;
  for (const node of nodes) {
    if (node === place) place = place.nextSibling;
    else parent.insertBefore(node, place);
  }
}

/** @param {any} node @param {Tree | string} tree @param {boolean} settled @returns {ChildNode} */
function patched(node, tree, settled) {
  if (typeof tree === "string") {
    if (!(node instanceof Text)) return new Text(tree);
    if (node.data !== tree) node.data = tree;
    return node;
  }
  if (described.get(node)?.tag !== tree.tag) {
    node = document.createElementNS(`http://www.w3.org/${SVG.has(tree.tag) ? "2000/svg" : "1999/xhtml"}`, tree.tag);
  }
  const was = described.get(node)?.props;
  described.set(node, tree);
  for (const name of Object.keys({ ...was, ...tree.props })) {
    if (was?.[name] !== tree.props[name]) setProperty(node, name, tree.props[name]);
  }
  patch(node, tree.children, settled);
  const isTyping = node === document.activeElement && tree.tag === "input" && node.value !== was?.value;
  const follows = !was || tree.tag === "option" || (settled && !isTyping);
  if (follows && "value" in tree.props && node.value !== tree.props.value) node.value = tree.props.value;
  if ((settled || !was) && "checked" in tree.props) node.checked = tree.props.checked;
  return node;
}

/** @param {any} node @param {string} name @param {any} value */
function setProperty(node, name, value) {
  if (name.startsWith("on")) node[name] = value ?? null;
  else if (name === "style") node.style.cssText = value ?? "";
  else if (name === "initial") node.setAttribute("value", value ?? "");
  else if (name === "key" || name === "checked" || (name === "value" && node.localName !== "option")) return;
  else if (value === undefined || value === null || (value === false && !name.startsWith("aria-"))) {
    node.removeAttribute(name);
  } else node.setAttribute(name, String(value));
}

/** @param {string} selector @returns {any} */
export const find = (selector) => document.querySelector(selector);
