// The study as text. It is saved as it is typed, and an error is shown at its line.

import { button, notice, remark } from "../controls.js";
import { find, h } from "../dom.js";
import { isAsking, refusal } from "../messages.js";
import { act } from "../server.js";
import { state, update } from "../store.js";
import { formOrText } from "./study.js";

const PAUSE_MS = 700;

/** What is typed and not yet saved, by study; and the text that it began from.
 * @type {Map<string | null, {text: string, from: string, failed?: boolean}>} */
const unsaved = new Map();
let [timer, lastSaved] = [0, ""];

export const hasUnsavedText = () => unsaved.size > 0;

/** Save what was typed.
 * @param {boolean} overwrite Whether to write over a change that another tab has made. Undo brings that back. */
async function save(overwrite = false) {
  clearTimeout(timer);
  const id = state.id;
  const own = unsaved.get(id);
  if (!own || (own.failed && !overwrite)) return;
  let text = own.text;
  const done = await act(
    "write",
    (/** @type {Study} */ study) => {
      if (!overwrite && study.draft.text !== own.from) throw new Error("the text was changed elsewhere meanwhile");
      own.from = text = own.text;
      return { text, goes_on: study.revision === lastSaved };
    },
    "Reading the study",
  );
  [own.failed, lastSaved] = [!done, done?.revision ?? ""];
  if (done && own.text === text && unsaved.get(id) === own) unsaved.delete(id);
  update();
}

/** @param {Study} study */
export function textScreen(study) {
  const error = isAsking(study) ? null : study.draft.error;
  const own = unsaved.get(state.id);
  const text = own?.text ?? study.draft.text;
  const lines = text.split("\n");
  const wrong = (error?.line ?? study.draft.statements?.[error?.statement ?? -1]?.line ?? 0) - 1;
  const oninput = (/** @type {any} */ event) => {
    unsaved.set(state.id, Object.assign(own ?? { from: study.draft.text }, { text: event.target.value }));
    clearTimeout(timer);
    timer = setTimeout(save, PAUSE_MS);
    update();
  };
  const showError = () => {
    const lineStart = lines.slice(0, wrong).reduce((sum, line) => sum + line.length + 1, 0);
    const start = lineStart + (error?.column || 1) - 1;
    find(".editor").scrollTop = find(".editor .wrong").offsetTop - 100;
    find(".editor textarea").focus({ preventScroll: true });
    find(".editor textarea").setSelectionRange(start, start + (error?.width ?? 0));
  };
  const discard = () => {
    unsaved.delete(state.id);
    update({ toast: null });
  };
  const widest = lines.reduce((most, line) => Math.max(most, line.length), 0);
  return h(
    "div.writing",
    {},
    formOrText(),
    h(
      "div.editor",
      {},
      h("pre", { "aria-hidden": true }, lines.map((_, k) => k + 1).join("\n")),
      wrong >= 0 && h("div.wrong", { style: `--line: ${wrong}; min-width: ${widest + 12}ch` }),
      h("textarea", {
        value: text,
        rows: lines.length + 1,
        cols: widest + 4,
        wrap: "off",
        spellcheck: "false",
        readonly: !!study.job,
        "aria-label": "The study's text",
        "aria-invalid": !!error,
        "data-control": "text",
        oninput,
        onblur: () => void save(),
      }),
    ),
    own?.failed &&
      notice(
        "doubt",
        h(
          "p",
          {},
          "Your text is not saved yet. If you save it over a change made elsewhere, Undo brings that change back.",
        ),
        h(
          "div.row",
          {},
          button("Save mine", () => save(true), { class: "small" }),
          button("Discard mine", discard, { class: "small" }),
        ),
      ),
    refusal(study),
    remark(
      own ? "Not saved yet. " : "Saved. ",
      wrong >= 0
        ? button(`Go to the error, on line ${wrong + 1}`, showError, { class: "link" })
        : "Every table and setting of the .irs language can be written here.",
    ),
  );
}
