// Numbers, texts and elements. Users' text only ever becomes a text node, or is escaped for Plotly.

export const INK = "#1c2733";
export const SOFT = "#5b6878";
export const LINE = "#e6eaef";

/** @param {Units} units @param {Kind} kind @param {number | null} value */
export function number(units, kind, value) {
  const digits = units.digits[kind];
  return value?.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits }) ?? "-";
}

/** @param {string} words @param {string} unit */
export const titled = (words, unit) => (unit ? `${words} (${unit})` : words);

/** @param {string} name Of a part of the cost. */
export const capitalised = (name) => name[0].toUpperCase() + name.slice(1).replace("_", "-");

/** Plotly reads a little HTML in its labels. @param {string} text */
export const plain = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");

/** Without case and accents, for a search. @param {string} text */
export const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {Record<string, string>} attributes @param {(Node | string)[]} children
 */
export function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

/** @param {string} tag @param {Record<string, string | number>} attributes @param {(Node | string)[]} children */
export function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * @template {Element} Made
 * @param {Made} node @param {Record<string, string | number>} attributes @param {(Node | string)[]} children
 */
export function filled(node, attributes, children = []) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, String(value));
  node.append(...children);
  return node;
}

/** @param {string} colour */
export const swatch = (colour) => html("span", { class: "swatch", style: `background:${colour}` });

/** @param {string} selector @returns {any} The first element that fits, or null. */
export const find = (selector) => document.querySelector(selector);
