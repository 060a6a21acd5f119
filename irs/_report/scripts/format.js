// Writes numbers and titles, and finds elements.

import { html } from "./graphics/elements.js";

export const INK = "#1c2733";
export const SOFT = "#5b6878";

/** Write a figure with the report's rounding for its kind. @param {Units} units @param {Kind} kind @param {number | null} value */
export function number(units, kind, value) {
  const digits = units.digits[kind];
  return value?.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits }) ?? "-";
}

/** @param {number} share */
export const percent = (share) => `${(100 * share).toFixed(1)}%`;

/** Add a unit to a title, if there is one. @param {string} words @param {string} unit */
export const titled = (words, unit) => (unit ? `${words} (${unit})` : words);

/** @param {string} words */
export const capitalised = (words) => words[0].toUpperCase() + words.slice(1);

/** Remove case and accents from a text, for a search. @param {string} text */
export const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

/** Make a dot of a colour, to stand before a name. @param {string} colour */
export const swatch = (colour) => html("span", { class: "swatch", style: `background:${colour}` });

/** Return the first element that fits a selector, or null. @param {string} selector @returns {any} */
export const find = (selector) => document.querySelector(selector);
