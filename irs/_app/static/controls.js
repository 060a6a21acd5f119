// The buttons, fields, tables and other parts that all screens are made of.

import { h } from "./dom.js";

/** @param {Child} label @param {() => unknown} action @param {Record<string, any>} props */
export const button = (label, action, props = {}) =>
  h("button", { type: "button", onclick: () => void action(), ...props }, label);

/** @param {string} label @param {Tree} control @param {string} [help] */
export const field = (label, control, help) =>
  h("div.field", {}, h("label", {}, h("span", {}, label), control), help && h("small", {}, help));

/** Make a text box that calls `change` when the user leaves it or presses Enter.
 * @param {Value | undefined} value @param {(typed: string) => unknown} change @param {Record<string, any>} props */
export const input = (value, change, props = {}) =>
  h("input", {
    value: String(value ?? ""),
    autocomplete: "off",
    spellcheck: "false",
    onchange: (/** @type {any} */ event) => void change(event.target.value),
    ...props,
  });

/**
 * Make a drop-down list that calls `change` with each choice. A value that is not among the options is added to them.
 * @param {[value: string, label: string][]} options @param {Value | undefined} value
 * @param {(chosen: string) => unknown} change @param {Record<string, any>} props
 */
export function select(options, value, change, props = {}) {
  const own = String(value ?? "");
  const all = options.some(([one]) => one === own) ? options : [...options, [own, own]];
  const onchange = (/** @type {any} */ event) => void change(event.target.value);
  return h(
    "select",
    { value: own, onchange, ...props },
    all.map(([one, label]) => h("option", { value: one }, label)),
  );
}

/** Make a form whose controls keep what is typed until the user submits it.
 * @param {(values: Record<string, string>, form: HTMLFormElement) => unknown} submit
 * @param {Record<string, any>} props @param {Child[]} children */
export function form(submit, props, ...children) {
  const onsubmit = (/** @type {any} */ event) => {
    event.preventDefault();
    submit(/** @type {any} */ (Object.fromEntries(new FormData(event.target))), event.target);
  };
  return h("form", { onsubmit, autocomplete: "off", ...props }, children);
}

/** Make a drop-down list for use within a `form`.
 * @param {string} name @param {[string, string][]} options @param {Record<string, any>} props */
export const choice = (name, options, props = {}) =>
  h(
    "select",
    { name, ...props },
    options.map(([value, label]) => h("option", { value, key: value }, label)),
  );

/** @param {Child} label @param {(files: File[]) => unknown} take @param {Record<string, any>} props */
export function filePicker(label, take, props = {}) {
  const onchange = (/** @type {any} */ event) => {
    if (event.target.files.length) take([...event.target.files]);
    event.target.value = "";
  };
  return h("label.button", props, label, h("input.unseen", { type: "file", multiple: true, onchange }));
}

/** @param {"bad" | "doubt" | "news"} kind @param {Child[]} children */
export const notice = (kind, ...children) =>
  h(`div.notice.${kind}`, { role: kind === "bad" ? "alert" : null }, children);

/** @param {string} title @param {string} words What to do next. @param {Child[]} actions */
export const empty = (title, words, ...actions) =>
  h("div.empty", {}, h("h2", {}, title), h("p", {}, words), h("div.row", {}, actions));

/** @param {string} title @param {Child[]} children */
export const section = (title, ...children) => h("section.part", { key: title }, h("h2", {}, title), children);

/** Make a section that is closed at first, and shows only its title and gist.
 * @param {string} title @param {string} gist @param {Child[]} children */
export const folded = (title, gist, ...children) =>
  h("details.part", { key: title }, h("summary", {}, h("h2", {}, title), h("span", {}, gist)), children);

/** @param {Child[]} children */
export const fields = (...children) => h("div.fields", {}, children);

/** @param {Child[]} children */
export const remark = (...children) => h("p.remark", {}, children);

/** Make a row of buttons that switch between views. Each option is its label, whether it is on, and its action.
 * @param {string} label @param {[Child, boolean, () => unknown][]} options */
export const switcher = (label, options) =>
  h(
    "div.switcher",
    { role: "group", "aria-label": label },
    options.map(([words, isOn, choose]) => button(words, choose, { "aria-pressed": isOn })),
  );

/** Wrap content in a scrolling box, which can take the focus so that the keyboard scrolls it.
 * @param {string} label @param {Child} inner */
export const scrolled = (label, inner) => h("div.scroll", { tabindex: 0, role: "region", "aria-label": label }, inner);

/**
 * Make a table. `words` lists the columns that hold text, and `marked` the rows that are shown in bold.
 * @param {Pick<Grid, "title" | "headings" | "words" | "marked"> & {rows: Child[][]}} grid
 * @param {(row: number) => [isChosen: boolean, choose: () => unknown] | null} [choosing] For rows that can be chosen.
 */
export function table({ title, headings, rows, words, marked = [] }, choosing) {
  const style = (/** @type {number} */ column) => (words.includes(column) ? "words" : null);
  const head = headings.map((text, k) => h("th", { class: style(k), scope: "col" }, text));
  const body = rows.map(([first, ...others], row) => {
    const [isChosen, choose] = choosing?.(row) ?? [];
    const lead = choose ? h("button.plain", { type: "button", "aria-pressed": isChosen }, first) : first;
    const look = [choose && "choosable", isChosen && "chosen", marked.includes(row) && "marked"];
    return h(
      "tr",
      { class: look.filter(Boolean).join(" "), onclick: choose && (() => void choose()) },
      [lead, ...others].map((cell, k) => h("td", { class: style(k) }, cell)),
    );
  });
  return scrolled(title, h("table", {}, h("thead", {}, h("tr", {}, head)), h("tbody", {}, body)));
}

/** Make a list of topics, each with its text beside it. @param {[string, string][]} pairs */
export const facts = (pairs) =>
  h(
    "dl.facts",
    {},
    pairs.map(([topic, words]) => [h("dt", {}, topic), h("dd", {}, words)]),
  );

const ICONS = {
  undo: "M9 14 4 9l5-5M4 9h10a6 6 0 0 1 0 12h-3",
  redo: "m15 14 5-5-5-5m5 5H10a6 6 0 0 0 0 12h3",
  close: "m6 6 12 12M18 6 6 18",
  pin: "M9 3h6l-1 7 4 4H6l4-4zm3 11v7",
  plus: "M12 5v14M5 12h14",
  down: "m6 9 6 6 6-6",
  upload: "M12 16V4m-5 5 5-5 5 5M4 16v4h16v-4",
};

/** @param {keyof ICONS} name */
export const icon = (name) =>
  h("svg.icon", { viewBox: "0 0 24 24", "aria-hidden": true }, h("path", { d: ICONS[name] }));

/** @param {keyof ICONS} name @param {string} label @param {() => unknown} action @param {Record<string, any>} props */
export const iconButton = (name, label, action, props = {}) =>
  button(icon(name), action, { class: "quiet", title: label, "aria-label": label, ...props });

export const spinner = () => h("span.spinner", { "aria-hidden": true });
