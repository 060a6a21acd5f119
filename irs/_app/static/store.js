// The page's state, and moving between screens.

import { find } from "./dom.js";

/** @type {State} */
export const state = {
  home: null,
  id: null,
  screen: "home",
  study: null,
  failure: "",
  offline: false,
  pending: 0,
  busy: "",
  toast: null,
  spot: null,
  selected: null,
  adding: false,
  addedTier: null,
  preview: null,
  question: "sweep",
  chosen: null,
};

let render = () => {};
let isDue = false;

/** @param {() => void} draw */
export const renderWith = (draw) => (render = draw);

/** Change the state and draw the page again. Several changes in a row are drawn once.
 * @param {Partial<State>} changes */
export function update(changes = {}) {
  Object.assign(state, changes);
  if (isDue) return;
  isDue = true;
  queueMicrotask(() => {
    isDue = false;
    render();
  });
}

const TOAST_MS = 9000;

/** Show a short message. Good news fades; bad news stays until it is dismissed or the next action starts.
 * @param {string} text @param {boolean} bad */
export function say(text, bad = false) {
  const toast = { text, bad };
  update({ toast });
  if (!bad) setTimeout(() => state.toast === toast && update({ toast: null }), TOAST_MS);
}

/** @param {string} id @param {string} screen */
export const addressOf = (id, screen) => `#${encodeURIComponent(id)}${screen && `/${screen}`}`;

/** Show a screen, and put the focus on one of its controls. @param {string} screen @param {string} [control] */
export function goTo(screen, control) {
  if (screen !== state.screen) history.pushState(null, "", addressOf(state.id ?? "", screen));
  update({ screen });
  if (control) queueMicrotask(() => reveal(find(`[data-control="${CSS.escape(control)}"]`)));
}

/** Unfold the sections around an element, scroll to it, focus it and flash it. @param {HTMLElement | null} element */
function reveal(element) {
  for (let one = element; one; one = one.parentElement) if (one instanceof HTMLDetailsElement) one.open = true;
  element?.scrollIntoView({ block: "center" });
  element?.focus({ preventScroll: true });
  element?.animate({ boxShadow: ["0 0 0 6px #f6c343", "0 0 0 0 transparent"] }, 1200);
}
