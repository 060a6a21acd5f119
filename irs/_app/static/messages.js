// Errors, questions and warnings, each with the buttons that settle it or lead to where it can be settled.
// What a message offers follows from its kind and its settings. Its words are only ever shown.

import { button, filePicker, notice, remark } from "./controls.js";
import { isInTheForm, labelOf } from "./declared.js";
import { h } from "./dom.js";
import { blockAt, editBlock, editRows, setSetting, settingIn, withSettings } from "./edits.js";
import { addFiles } from "./server.js";
import { goTo, say, state, update } from "./store.js";
import { READ_OPTIONS, capitalised, counted } from "./words.js";

const ADDING_UP = ["ignore", "accept"]; // the options that hold a value on each line
const FOLDER = /^data[-\d]*[\\/]/gm;

/** Show a message about the study's text or data, with its remedies as buttons among its words.
 * @param {Message} message @param {"bad" | "doubt"} kind @param {Study} study */
export function told(message, kind, study) {
  const parts = message.parts.map((part) => (typeof part === "string" ? part : remedy(part, message, study)));
  if (typeof parts[0] === "string") parts[0] = withoutFolder(parts[0]);
  const buttons = buttonsFor(message, study);
  return notice(kind, h("p", {}, parts), buttons.length > 0 && h("div.row", {}, buttons));
}

/** Say whether only open questions keep the study from being solved. @param {Study} study */
export const isAsking = (study) => study.draft.is_asking;

/** Show what keeps the study from being solved: an error, and all of its open questions. @param {Study} study */
export function refusal(study) {
  const { error, doubts, statements } = study.draft;
  if (!error) return null;
  const questions = doubts.map((one) => told(one, "doubt", study));
  if (!isAsking(study)) return [told(error, "bad", study), !settingIn(statements ?? [], "guess") && questions];
  return h(
    "section.doubts",
    { "aria-label": "Open questions" },
    h("h2", {}, `${counted(doubts.length, "question")} before this can be solved`),
    remark(
      "Your data can be read in more than one way, and the plan could differ.",
      study.plan.is_waiting && " Your last plan is kept, and is shown again once this is settled.",
    ),
    questions,
    button("Go on with the guesses", () => setSetting("guess", true)),
  );
}

/** List the questions that a guess has settled. Each can still be answered. @param {Study} study */
export function guesses(study) {
  const { error, doubts } = study.draft;
  if (error || !doubts.length) return null;
  return h(
    "section.doubts",
    { "aria-label": "Guesses" },
    h("h2", {}, `This rests on ${counted(doubts.length, "guess", "guesses")}`),
    h(
      "div.guessed",
      {},
      doubts.map((one) => told(one, "doubt", study)),
    ),
    button("Stop guessing", () => setSetting("guess", undefined), { class: "small", disabled: !!study.job }),
  );
}

/** Show a finding of the solver's, with a button that leads to each setting that it is about.
 * @param {Pick<Finding, "text" | "settings">} finding @param {"bad" | "doubt" | "news"} kind @param {Child[]} more */
export function findingNotice({ text, settings }, kind, ...more) {
  const buttons = [...goToButtons(settings), ...more];
  return notice(kind, h("p", {}, withoutFolder(text)), buttons.length > 0 && h("div.row", {}, buttons));
}

/** Take the study's data folder out of the paths in a message, and capitalise it unless it starts with a file's name.
 * @param {string} text */
const withoutFolder = (text) => (text.search(FOLDER) === 0 ? text : capitalised(text)).replace(FOLDER, "");

/** Make a button for each of these settings, tables or facility columns that the form has. @param {string[]} names */
const goToButtons = (names) =>
  [...new Set(names)]
    .filter(isInTheForm)
    .map((name) => button(`Go to ${labelOf(name).toLowerCase()}`, () => goTo("study", name), { class: "small" }));

/** Make the buttons that lead to where a message can be settled. @param {Message} message @param {Study} study */
function buttonsFor(message, { draft }) {
  const block = blockAt(draft.statements ?? [], message);
  if (message.kind === "no_such_file") return [filePicker("Choose that file", addFiles, { class: "small" })];
  if (message.kind === "unknown_facilities") {
    return [button("Add a table", () => goTo("data", "add"), { class: "small" })];
  }
  if (block?.file !== undefined && block.file !== "towns") {
    const isShown = state.screen === "data" && isAt(message, state.spot);
    return isShown ? [] : [button("Show the table", () => showTable(message), { class: "small" })];
  }
  const buttons = goToButtons(block?.value === undefined ? message.settings : [block.name, ...message.settings]);
  if (message.line && state.screen !== "text") {
    buttons.push(button(`Show line ${message.line}`, () => goTo("text", "text"), { class: "small" }));
  }
  return buttons;
}

/** Say whether two spots are the same block of the text. @param {Spot} one @param {Spot | null} other */
export const isAt = (one, other) => one.statement === other?.statement && one.join === other.join;

/** Go to a table on the data screen, and put the focus on one of its controls.
 * @param {Spot} spot @param {string} [control] */
export function showTable({ statement, join }, control) {
  update({ spot: { statement, join } });
  goTo("data", control);
}

/** Make the button that applies a remedy. If only the user knows the value, the button leads to its control instead.
 * @param {Remedy} change @param {Spot} spot @param {Study} study */
function remedy({ settings = {}, where, country, join, place, open }, spot, study) {
  const made = (/** @type {string} */ label, /** @type {() => unknown} */ action) =>
    button(label, action, { class: "remedy", disabled: !!study.job });
  if (country && open) return made("the country", () => goTo("study", "country"));
  if (country) return made(`Country: ${country}`, () => setSetting("country", country));
  if (place) return made(place.place, () => settlePlace(place, study));
  if (where) {
    const label = `Only rows where ${where.header} is${where.equal ? "" : " not"} ${where.values.join(" or ")}`;
    return made(label, () => editBlock(spot, (block) => ({ ...block, where: [...(block.where ?? []), where] })));
  }
  if (join) {
    const joining = (/** @type {Statement} */ block) => ({
      ...block,
      joins: [...(block.joins ?? []), { name: "join", file: block.file, settings: join }],
    });
    return made(`Join the sheet ${join.sheet}`, () => editBlock(spot, joining));
  }
  const names = Object.keys(settings);
  const table = study.draft.statements?.[spot.statement ?? -1]?.name;
  const label = (/** @type {string} */ name) => READ_OPTIONS[name]?.[0] ?? labelOf(name, table);
  if (open) {
    const control = names[0] in READ_OPTIONS ? names[0] : "columns";
    return made(names.map(label).join(" and "), () => showTable(spot, control));
  }
  return made(names.map((name) => inWords(name, label(name), settings[name])).join(", "), () =>
    editBlock(spot, (block) => withSettings(block, { ...settings, ...addedUp(block, settings) })),
  );
}

/** Return the new values of the options that add up, each after those that the block has.
 * @param {Statement} block @param {Record<string, Value>} settings */
function addedUp({ settings: earlier = {} }, settings) {
  const lines = (/** @type {string} */ name) => new Set(`${earlier[name]}\n${settings[name]}`.split("\n"));
  const names = ADDING_UP.filter((name) => earlier[name] && name in settings);
  return Object.fromEntries(names.map((name) => [name, [...lines(name)].join("\n")]));
}

/** Put a row into the table places, replacing any row for the same text.
 * @param {{text: string, place: string}} row @param {Study} study */
function settlePlace(row, { draft }) {
  const index = (draft.statements ?? []).findIndex((one) => one.name === "places");
  if (index >= 0 && !draft.statements?.[index].rows) {
    return say(`Add the row "${row.text}", "${row.place}" to your own table of places.`, true);
  }
  return editRows("places", index, (rows) => [...rows.filter((one) => String(one.text) !== row.text), row]);
}

/** Say what a remedy sets an option or a column to. @param {string} name @param {string} label @param {Value} value */
function inWords(name, label, value) {
  const values = READ_OPTIONS[name]?.[1];
  if (name === "accept") return "It is right as read";
  if (name === "ignore") return `Ignore the column ${String(value).split("\n").at(-1)}`;
  if (value === null) return `${label}: none`;
  const isConstant = typeof value === "number" && !(name in READ_OPTIONS);
  return `${label}: ${values?.[String(value)]?.toLowerCase() ?? value}${isConstant ? " each" : ""}`;
}
