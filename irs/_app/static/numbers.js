// Asking about typed numbers that have two readings. 250.000 is a quarter of a million in Berlin, and 250 in Boston.

import { button, input } from "./controls.js";
import { find, h, patch } from "./dom.js";
import { update } from "./store.js";

const TWO_READINGS = /^([-+]?[1-9]\d{0,2})[.,](\d{3})$/;

/**
 * Return the text in a form that has one reading, and ask the user if it has two.
 * @param {string} typed @returns {Promise<string | null>} Null if the user gives no answer.
 */
export async function unambiguous(typed) {
  const [text, whole, rest] = typed.trim().match(TWO_READINGS) ?? [];
  if (!text) return typed;
  /** @type {HTMLDialogElement} */
  const dialog = find("#question");
  const [large, small] = [whole + rest, String(Number(`${whole}.${rest}`))];
  const choices = [
    button(`${whole} ${rest} (thousands)`, () => dialog.close(large)),
    button(`${small} (decimals)`, () => dialog.close(small)),
    button("Cancel", () => dialog.close(), { class: "quiet" }),
  ];
  // The focus is on the question, so that the Enter which ended the typing cannot also answer it.
  const question = h("h2", { tabindex: -1, autofocus: true }, `Which number is ${text}?`);
  patch(dialog, [question, h("div.row", {}, choices)], true);
  dialog.returnValue = "";
  dialog.showModal();
  await new Promise((resolve) => dialog.addEventListener("close", resolve, { once: true }));
  return dialog.returnValue || null;
}

/** Make an `input` for an amount. It returns to its old value if the user cancels the question.
 * @type {typeof input} */
export const numberInput = (value, change, props = {}) =>
  input(value, change, {
    ...props,
    onchange: async (/** @type {any} */ { target }) => {
      const meant = await unambiguous(target.value);
      target.value = meant ?? String(value ?? "");
      if (meant === null) update();
      else change(meant);
    },
  });
