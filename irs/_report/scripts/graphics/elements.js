// Makes elements. Users' text only ever becomes a text node or the value of an attribute, so it is never markup.

/** @typedef {Record<string, string | number>} Attributes */

/**
 * Make an HTML element.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {Attributes} attributes @param {(Node | string)[]} children
 */
export function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

/** Make an SVG element. @param {string} tag @param {Attributes} attributes @param {(Node | string)[]} children */
export function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * @template {Element} Made
 * @param {Made} element @param {Attributes} attributes @param {(Node | string)[]} children
 */
function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/**
 * Show a tooltip beside a pixel of its parent, on the side that has more room. Hide it if there is no content.
 * @param {HTMLElement} tooltip @param {(Node | string)[]} content @param {[number, number]} pixel
 */
export function showTooltip(tooltip, content, [x, y]) {
  tooltip.replaceChildren(...content);
  tooltip.hidden = content.length === 0;
  if (tooltip.hidden) return;
  const { clientWidth, clientHeight } = /** @type {HTMLElement} */ (tooltip.parentElement);
  tooltip.style.left = `${x > clientWidth / 2 ? x - tooltip.offsetWidth - 14 : x + 14}px`;
  tooltip.style.top = `${Math.max(0, Math.min(y - 12, clientHeight - tooltip.offsetHeight))}px`;
}

/** Make the content of a tooltip: a bold title, and lines under it. @param {(Node | string)[]} title @param {string[]} lines */
export function tooltipContent(title, lines) {
  return [html("b", {}, ...title), ...lines.map((line) => html("div", {}, line))];
}

/** Return where a pointer is, in pixels from an element's top left corner.
 * @param {Element} element @param {{clientX: number, clientY: number}} event @returns {[number, number]} */
export function pointerIn(element, { clientX, clientY }) {
  const { left, top } = element.getBoundingClientRect();
  return [clientX - left, clientY - top];
}
