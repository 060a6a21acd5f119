// Refusals and warnings, each with the way to the control that settles it.

import { button, filePicker, notice } from "./controls.js";
import { h } from "./dom.js";
import { blockAt, editBlock, setSetting, withSettings } from "./edits.js";
import { addFiles } from "./server.js";
import { goTo, state, update } from "./store.js";
import { READ_OPTIONS, capitalised, wordsFor } from "./words.js";

const TO_BE_CHOSEN = ["HEADER", "EPSG:N", "CODE"]; // what a hint says where only the user knows the value
const FOLDER = /^data[-\d]*[\\/]/gm;
const IN_THE_FORM =
  /\b(max_distance|max_changes|total_facilities|transport_cost|unserved_cost|closing_cost|opening_cost|fixed_cost|handling_cost|min_load|min_population|demand_factor|circuity|round_distances|years|at_sea|outside_zones|missing_pairs|time_limit|capacit(?=y|ies)|(?<=facility )holds|count\b|service)/g;

/** @param {Message} message @param {"bad" | "doubt"} kind @param {Study} study */
export function told(message, kind, study) {
  const parts = message.parts.map((part) => (typeof part === "string" ? part : remedy(part, message, study)));
  if (typeof parts[0] === "string") parts[0] = withoutFolder(parts[0]);
  const ways = waysTo(message, study);
  return notice(kind, h("p", {}, parts), ways.length > 0 && h("div.row", {}, ways));
}

/** The study's refusal, if it has one. @param {Study} study */
export const refusal = (study) => study.draft.error && told(study.draft.error, "bad", study);

/** A sentence of the solver's, with the way to each setting that it names.
 * @param {string} text @param {"bad" | "doubt" | "news"} kind @param {Child[]} more */
export function withSettingsNamed(text, kind, ...more) {
  const ways = [...settingsIn(text), ...more];
  return notice(kind, h("p", {}, withoutFolder(text)), ways.length > 0 && h("div.row", {}, ways));
}

/** A file's name keeps its first letter. @param {string} text */
const withoutFolder = (text) => (text.search(FOLDER) === 0 ? text : capitalised(text)).replace(FOLDER, "");

/** @param {string} text */
function settingsIn(text) {
  const named = new Set([...text.replace(/"[^"]*"/g, "").matchAll(IN_THE_FORM)].map(([name]) => name));
  return [...named]
    .map((name) => name.replace(/^(capacit|holds)$/, "capacity"))
    .map((name) => button(`Go to ${wordsFor(name).toLowerCase()}`, () => goTo("study", name), { class: "small" }));
}

/** @param {Message} message @param {Study} study */
function waysTo(message, { draft }) {
  const block = blockAt(draft.statements ?? [], message);
  const text = message.parts.filter((part) => typeof part === "string").join(" ");
  if (text.startsWith("no such file")) return [filePicker("Choose that file", addFiles, { class: "small" })];
  if (text.includes("--existing")) return [button("Add a table", () => goTo("data", "add"), { class: "small" })];
  if (block?.file !== undefined && block.file !== "towns") {
    const isShown = state.screen === "data" && isAt(message, state.spot);
    return isShown ? [] : [button("Show the table", () => showTable(message), { class: "small" })];
  }
  const ways = settingsIn(block?.value === undefined ? text : `${block.name} ${text}`);
  if (message.line && state.screen !== "text") {
    ways.push(button(`Show line ${message.line}`, () => goTo("text", "text"), { class: "small" }));
  }
  return ways;
}

/** @param {Spot} one @param {Spot | null} other */
export const isAt = (one, other) => one.statement === other?.statement && one.join === other.join;

/** @param {Spot} spot @param {string} [control] */
export function showTable({ statement, join }, control) {
  update({ spot: { statement, join } });
  goTo("data", control);
}

/** A change that a hint names, as a button that makes it. @param {Remedy} change @param {Spot} spot @param {Study} study */
function remedy({ settings = {}, where, country, join }, spot, study) {
  const made = (/** @type {string} */ label, /** @type {() => unknown} */ action) =>
    button(label, action, { class: "remedy", disabled: !!study.job });
  if (country === "CODE") return made("the country", () => goTo("study", "country"));
  if (country) return made(`Country: ${country}`, () => setSetting("country", country));
  if (where) {
    const label = `Only rows where ${where.header} is${where.equal ? "" : " not"} ${where.values}`;
    return made(label, () => editBlock(spot, (block) => ({ ...block, where: [...(block.where ?? []), where] })));
  }
  if (join) {
    const joining = (/** @type {Statement} */ block) => ({
      ...block,
      joins: [...(block.joins ?? []), { name: "join", file: block.file, settings: join }],
    });
    return made(`Join the sheet ${join.sheet}`, () => editBlock(spot, joining));
  }
  const [names, values] = [Object.keys(settings), Object.values(settings)];
  if (values.some((one) => TO_BE_CHOSEN.includes(String(one)))) {
    const control = names[0] in READ_OPTIONS ? names[0] : "columns";
    return made(names.map(wordsFor).join(" and "), () => showTable(spot, control));
  }
  return made(names.map((name) => inWords(name, settings[name])).join(", "), () =>
    editBlock(spot, (block) => {
      const earlier = "ignore" in settings && block.settings?.ignore;
      return withSettings(block, earlier ? { ignore: `${earlier}\n${settings.ignore}` } : settings);
    }),
  );
}

/** @param {string} name @param {Value} value */
function inWords(name, value) {
  const [label, values] = READ_OPTIONS[name] ?? [wordsFor(name)];
  if (value === null) return `${label}: none`;
  const isConstant = typeof value === "number" && !name.endsWith("_row");
  return `${label}: ${values?.[String(value)]?.toLowerCase() ?? value}${isConstant ? " each" : ""}`;
}
